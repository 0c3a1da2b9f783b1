"""Config keys as typed, frozen dataclasses, which Pydantic validates as they are read.

Each module declares its own. Several classes may share a section, and Hydra's schema is put
together from all of them.
"""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import (
    Annotated,
    Any,
    NamedTuple,
    NoReturn,
    TypeVar,
    dataclass_transform,
    get_type_hints,
)

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from depx.process.errors import DepxError, suggest
from depx.process.registry import Class, frozen_dataclass

K = TypeVar("K")
V = TypeVar("V")
T = TypeVar("T")
Settings = dict[str, Any]
Share = Annotated[float, Field(ge=0, le=1)]
Bits = Annotated[int, Field(ge=8, le=28)]  # a table of weights has up to 2 ** bits entries
Seed = Annotated[int, Field(ge=0, le=2**32)]
Folds = Annotated[int, Field(ge=2)]
Weight = Annotated[float, Field(ge=0, le=100)]  # how often an epoch passes over some sentences
_RULES = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, arbitrary_types_allowed=True)


class FrozenDict(dict[K, V]):
    """Unlike a mapping proxy, it can be hashed, pickled and written as JSON."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("plans and recipes cannot be changed. Make a changed copy.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[K, V]]]:
        return FrozenDict, (dict(self),)

    def plus(self, key: K, value: V) -> "FrozenDict[K, V]":
        return FrozenDict({**self, key: value})

    def without(self, key: K) -> "FrozenDict[K, V]":
        return FrozenDict({other: value for other, value in self.items() if other != key})


def freeze(value: Any) -> Any:
    """A copy with tuples for lists and FrozenDicts for dicts, at every depth."""
    if isinstance(value, Mapping):
        return FrozenDict({key: freeze(item) for key, item in value.items()})
    return tuple(map(freeze, value)) if isinstance(value, list | tuple) else value


class Copy(NamedTuple):
    of: str
    optional: bool


SECTIONS: defaultdict[str, list[type]] = defaultdict(list)
COPIES: dict[str, Copy] = {}


@dataclass_transform(frozen_default=True)
def keys(section: str) -> Callable[[Class], Class]:
    """Make a frozen dataclass's fields the config keys `section.FIELD`."""

    def declare(cls: Class) -> Class:
        SECTIONS[section].append(frozen_dataclass(cls))
        return cls

    return declare


def copy_keys(section: str, of: str, optional: bool = False) -> None:
    """Give a section all the keys of another, as `boost.learner` has those of `learner`."""
    COPIES[section] = Copy(of, optional)


@cache
def declared_default(key: str) -> Any:
    """Give the default that a key has in its class, or in that of the section that it copies."""
    section, _, name = key.rpartition(".")
    for copy, (original, _) in sorted(COPIES.items(), reverse=True):
        if f"{section}.".startswith(f"{copy}."):
            return declared_default(original + key.removeprefix(copy))
    return next(
        (getattr(cls, name) for cls in SECTIONS.get(section, ()) if hasattr(cls, name)), None
    )


@cache
def field_types(cls: type) -> dict[str, Any]:
    """Give the type of each field of a dataclass, with its bounds."""
    hints = get_type_hints(cls, include_extras=True)
    return {field.name: hints[field.name] for field in dataclasses.fields(cls)}


@cache
def _validator(cls: type, name: str) -> TypeAdapter[Any]:
    return TypeAdapter(field_types(cls)[name], config=_RULES)


def _validated(cls: type, section: str, name: str, value: Any) -> Any:
    try:
        return freeze(_validator(cls, name).validate_python(value))
    except ValidationError as error:
        faults = error.errors()
    setting = f"{section}.{name}={value}".lstrip(".")
    if all(fault["type"] == "literal_error" for fault in faults):
        valid = re.findall(r"'(.*?)'", faults[0]["ctx"]["expected"])
        raise DepxError(f"{setting} is not valid. {suggest(str(faults[0]['input']), valid)}")
    wanted = (
        fault["msg"].removeprefix("Input should be ").split(", unable")[0] for fault in faults
    )
    subject = "each item" if any(isinstance(step, int) for step in faults[0]["loc"]) else "it"
    alternatives = " or ".join(dict.fromkeys(wanted)).replace("valid tuple", "list")
    raise DepxError(f"{setting} is not valid: {subject} should be {alternatives}.")


class Config:
    """One point's settings, as planning sees them."""

    def __init__(self, settings: Settings, located: Mapping[str, Any] | None = None) -> None:
        self._settings = settings
        self.located = dict(located or {})
        self.keys_read: set[str] = set()

    @property
    def replicate(self) -> int:
        """What is added to every seed."""
        return int(self._settings.get("replicate", 0))

    @property
    def first_replicate(self) -> "Config":
        """The config for a helper that never sees the training sample, or only cuts words."""
        if not self.replicate:
            return self
        first = Config({**self._settings, "replicate": 0})
        first.located, first.keys_read = self.located, self.keys_read
        return first

    def section(self, name: str) -> Mapping[str, Any]:
        """A section's keys, untyped. For those that have no schema, such as a feature set's."""
        node = self._settings
        for step in filter(None, name.split(".")):
            node = node.get(step) or {}
        return node

    def read(self, cls: type[T], section: str | None = None, **fixed: Any) -> T:
        """Give the keys that a class declared, validated, and after its `check()` if it has one.

        `section` is another one that has the same keys. Fields that are `fixed` are not read.
        """
        if section is None:
            section = next(name for name, classes in SECTIONS.items() if cls in classes)
        node, values = self.section(section), dict(fixed)
        for field in dataclasses.fields(cls):  # type: ignore[arg-type]
            self.keys_read.add(f"{section}.{field.name}")
            if field.name in fixed:
                continue
            if field.name in node:
                values[field.name] = _validated(cls, section, field.name, node[field.name])
            elif field.default is dataclasses.MISSING:
                raise DepxError(f"{section}.{field.name} has no value. Set it.")
        settings = cls(**values)
        if hasattr(settings, "check"):
            settings.check()
        return settings

    def locate(self, key: str, find: Callable[[], T]) -> T:
        """The paths that a key comes to. A run records them, and a rerun starts with its record."""
        if key not in self.located:
            self.located[key] = find()
        return self.located[key]


def _members(value: Any) -> Iterable[Any]:
    if dataclasses.is_dataclass(value):
        return (getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, dict):
        return value.values()
    return value if isinstance(value, list | tuple) else ()


def walk(value: Any, whole: type | tuple[type, ...] = ()) -> Iterator[Any]:
    """Give a value and all that it holds, at any depth. What is of a `whole` type is not opened."""
    waiting = [value]
    while waiting:
        yield (value := waiting.pop())
        if not isinstance(value, str) and not isinstance(value, whole):
            waiting += reversed(list(_members(value)))
