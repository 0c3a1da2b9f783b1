"""Tables of things that register themselves by name, as their modules are imported.

A config or a model gives only such a name, never an import path, so opening one runs only code that
is installed. Modules are imported as a name is missed: parsing pays for few of them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Generic, TypeVar, dataclass_transform

from depx.process import plugins
from depx.process.errors import DepxError

T = TypeVar("T")
Class = TypeVar("Class", bound=type)
_PACKAGE = Path(__file__).parents[1]
# Where things register themselves. What saved models name comes first, so parsing imports no plan.
_PLACES = ("*/**/model.py", "saving/earlier_formats.py", "*/**/plan.py", "methods/**/*.py")


def _importers() -> Iterator[Callable[[], object]]:
    """Give a function that imports each of depx's registering modules, and then each plug-in's."""
    for place in _PLACES:
        for path in sorted(_PACKAGE.glob(place)):
            if path.stem not in ("train", "__init__"):
                parts = path.relative_to(_PACKAGE).with_suffix("").parts
                yield partial(import_module, ".".join(["depx", *parts]))
    for name in plugins.names("modules"):
        yield partial(plugins.load, "modules", name)


class Registry(Generic[T]):
    def __init__(self, what: str) -> None:
        self._what = what
        self._complete = False
        self.loaded: dict[str, T] = {}

    def add(self, name: str, entry: T) -> None:
        if self.loaded.setdefault(name, entry) != entry:
            raise DepxError(f"two modules define the {self._what} {name!r}. Uninstall one.")

    def find(self, name: str) -> T | None:
        if name not in self.loaded and not self._complete:
            for import_next in _importers():
                import_next()
                if name in self.loaded:
                    break
        return self.loaded.get(name)

    def name_of(self, entry: T) -> str | None:
        return next((name for name, known in self.loaded.items() if known is entry), None)

    def all(self) -> dict[str, T]:
        """Every entry, in order of name."""
        if not self._complete:
            for import_next in _importers():
                import_next()
            self._complete = True
        return dict(sorted(self.loaded.items()))


SAVED: Registry[type] = Registry("saved class")


def frozen_dataclass(cls: Class, eq: bool = True) -> Class:
    """Make a class a frozen dataclass, unless it is decorated as one already."""
    if "__dataclass_fields__" not in vars(cls):
        dataclass(frozen=True, eq=eq)(cls)
    return cls


@dataclass_transform(frozen_default=True, eq_default=False)
def saved(name: str) -> Callable[[Class], Class]:
    """Let a dataclass be part of a saved model. Its name and its fields' names are the format."""

    def register(cls: Class) -> Class:
        SAVED.add(name, frozen_dataclass(cls, eq=False))
        return cls

    return register
