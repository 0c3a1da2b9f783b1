"""Check that what a model's description gives each field is of the type that the field declares.

Pydantic would take a tenth of a second to import, at each start.
"""

import dataclasses
from collections.abc import Collection, Mapping
from functools import cache
from itertools import islice
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

_MOST_CHECKED = 64  # entries of a table, which may have a million
_PLAIN: dict[type, Any] = {float: (int, float), int: int, bool: bool, str: str, NoneType: NoneType}
_EARLIER = "depx.saving.earlier_formats"


def _fits_class(value: Any, kind: type) -> bool:
    """A plug-in's class, or an earlier format's, may stand for any of today's."""
    if not dataclasses.is_dataclass(value):
        return False
    module = type(value).__module__
    stands_in = module == _EARLIER or not module.startswith("depx.")
    return stands_in or not dataclasses.is_dataclass(kind) or isinstance(value, kind)


def _fits(value: Any, hint: Any) -> bool:
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return any(_fits(value, option) for option in inner)
    if kind is Literal:
        return isinstance(value, str) and value in inner
    if kind is Any or not isinstance(kind, type):
        return True
    if kind in _PLAIN:
        return isinstance(value, _PLAIN[kind])
    if kind is np.ndarray:
        return isinstance(value, np.ndarray)
    if not issubclass(kind, Collection) or dataclasses.is_dataclass(kind):
        return _fits_class(value, kind)
    is_mapping = issubclass(kind, Mapping)
    if not isinstance(value, dict if is_mapping else list):
        return False
    items = islice(value.values() if isinstance(value, dict) else value, _MOST_CHECKED)
    if kind is tuple and inner and inner[-1] is not ...:
        return len(value) == len(inner) and all(map(_fits, items, inner))
    return not inner or all(_fits(item, inner[is_mapping]) for item in items)


@cache
def _hints(cls: type) -> dict[str, Any]:
    return get_type_hints(cls) if cls.__module__.startswith("depx.") else {}


def check_fields(cls: type, fields: Mapping[str, Any]) -> None:
    for name, value in fields.items():
        if not _fits(value, _hints(cls).get(name, Any)):
            raise TypeError(f"{cls.__name__}.{name} cannot be this {type(value).__name__}")
