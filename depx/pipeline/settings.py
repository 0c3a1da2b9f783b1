"""Config keys as typed, frozen dataclasses. Each module declares its own, and reads them so.

Several classes may share a section. Hydra's schema is put together from all of them.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from depx.errors import DepxError
from depx.pipeline.frozen import freeze
from depx.registry import Class

T = TypeVar("T")
Settings = dict[str, Any]


class Copy(NamedTuple):
    of: str
    optional: bool


SECTIONS: defaultdict[str, list[type]] = defaultdict(list)
COPIES: dict[str, Copy] = {}


def keys(section: str) -> Callable[[Class], Class]:
    """Make a frozen dataclass's fields the config keys `section.FIELD`."""

    def declare(cls: Class) -> Class:
        SECTIONS[section].append(cls)
        return cls

    return declare


def copy_keys(section: str, of: str, optional: bool = False) -> None:
    """Give a section all the keys of another, as `boost.learner` has those of `learner`."""
    COPIES[section] = Copy(of, optional)


class Config:
    """One point's settings, as planning sees them."""

    def __init__(self, settings: Settings, located: Mapping[str, Any] | None = None) -> None:
        self._settings = settings
        self.located = dict(located or {})

    @property
    def replicate(self) -> int:
        """What is added to every seed."""
        return int(self._settings.get("replicate", 0))

    @property
    def first_replicate(self) -> "Config":
        """For a helper that never sees the run's training sample, or only cuts text into words."""
        if not self.replicate:
            return self
        first = Config({**self._settings, "replicate": 0})
        first.located = self.located
        return first

    def section(self, name: str) -> Mapping[str, Any]:
        """A section's keys, untyped. For those that have no schema, such as a feature set's."""
        node = self._settings
        for step in filter(None, name.split(".")):
            node = node.get(step) or {}
        return node

    def read(self, cls: type[T], section: str | None = None, **given: Any) -> T:
        """The keys that a class declared, after its `check()`, if it has one.

        With `section`, the same keys of that section, which the caller checks. Fields that are
        `given` are not read.
        """
        if section is None:
            section = next(name for name, classes in SECTIONS.items() if cls in classes)
            values = self.read(cls, section)
            if hasattr(values, "check"):
                values.check()
            return values
        node = self.section(section)
        for field in dataclasses.fields(cls):  # type: ignore[arg-type]
            if field.name in node:
                given.setdefault(field.name, freeze(node[field.name]))
            elif field.default is dataclasses.MISSING and field.name not in given:
                raise DepxError(f"{section}.{field.name} has no value. Set it.")
        return cls(**given)

    def locate(self, key: str, find: Callable[[], T]) -> T:
        """The paths that a key comes to. A run records them, and a rerun starts with its record."""
        if key not in self.located:
            self.located[key] = find()
        return self.located[key]
