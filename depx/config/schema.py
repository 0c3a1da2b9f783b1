"""Hydra's schema, put together from the keys that modules declare, so that a typo fails at once."""

import dataclasses
import types
from collections.abc import Mapping
from functools import cache, reduce
from operator import or_
from typing import Any, get_args, get_origin, get_type_hints

from omegaconf import MISSING, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from depx.errors import DepxError
from depx.pipeline.plan import METHODS
from depx.pipeline.settings import COPIES, SECTIONS, Settings

_FEATURES = "features."  # which sets there are is open, so their keys are checked apart


def _mutable(hint: Any) -> Any:
    """The type that OmegaConf knows for one of a frozen dataclass."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is tuple:
        return list[_mutable(arguments[0])]  # type: ignore[misc]
    if origin is Mapping:
        return dict[str, Any]
    return reduce(or_, map(_mutable, arguments)) if origin is types.UnionType else hint


def _default(value: Any) -> Any:
    if isinstance(value, tuple | dict):
        kind = list if isinstance(value, tuple) else dict
        return dataclasses.field(default_factory=lambda: kind(value))
    return dataclasses.field(default=MISSING if value is dataclasses.MISSING else value)


def _subsections(section: str) -> dict[str, str]:
    """The sections directly below one, by their last name."""
    below = {}
    for name in sorted([*SECTIONS, *COPIES]):
        parent, _, last = name.rpartition(".")
        if name and parent == section and not name.startswith(_FEATURES):
            below[last] = name
    return below


@cache
def schema_of(section: str) -> type:
    """The whole config is the section with no name."""
    METHODS.all()  # which imports every module that declares keys
    fields: dict[str, tuple[Any, Any]] = {}
    # Where two classes declare one key, depx's default counts before a plug-in's.
    for cls in sorted(SECTIONS[section], key=lambda cls: not cls.__module__.startswith("depx.")):
        hints = get_type_hints(cls)
        for field in dataclasses.fields(cls):
            if field.name not in _subsections(section):
                fields.setdefault(
                    field.name, (_mutable(hints[field.name]), _default(field.default))
                )
    for last, name in _subsections(section).items():
        copy = COPIES.get(name)
        below = schema_of(copy.of if copy else name)
        if copy and copy.optional:
            fields[last] = below | None, dataclasses.field(default=None)
        else:
            fields[last] = below, dataclasses.field(default_factory=below)
    ordered = sorted(fields.items(), key=lambda item: item[0] != "name")
    class_name = "".join(part.title() for part in section.split(".")) or "Config"
    schema = dataclasses.make_dataclass(class_name, [(n, *rest) for n, rest in ordered])
    # Launchers pickle the config, and a class is pickled by its name: see __getattr__.
    schema.__module__, schema.__qualname__ = __name__, f"schema:{section.replace('.', ':')}"
    return schema


def __getattr__(name: str) -> type:
    if not name.startswith("schema:"):
        raise AttributeError(name)
    return schema_of(name.removeprefix("schema:").replace(":", "."))


def type_feature_keys(settings: Settings) -> None:
    """Give the keys that stand beside a feature set's templates their declared types."""
    for name, given in settings["features"].items():
        section = _FEATURES + name
        if section not in SECTIONS or not isinstance(given, dict):
            continue
        schema = schema_of(section)
        declared = {f.name: given[f.name] for f in dataclasses.fields(schema) if f.name in given}
        try:
            typed: Any = OmegaConf.to_container(OmegaConf.merge(schema, declared))
        except OmegaConfBaseException as error:
            cause = str(error).splitlines()[0]
            raise DepxError(f"{section}.{error.full_key}: {cause}.") from None
        given |= {key: typed[key] for key in declared}
