"""Tables of things that register themselves by name, as their modules are imported.

A config or a model gives only such a name, never an import path, so opening one runs only code that
is installed. Modules are imported as a name is missed: parsing pays for few of them.
"""

import pkgutil
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Generic, TypeVar

from depx import plugins
from depx.errors import DepxError

T = TypeVar("T")
Class = TypeVar("Class", bound=type)
# The cheapest to import come first.
_PACKAGES = ("features", "models", "learners", "components", "parsers", "methods")


def _import_modules() -> Iterator[None]:
    """Import depx's own modules, then other packages', pausing after each."""
    for package in _PACKAGES:
        for module in pkgutil.iter_modules([str(Path(__file__).with_name(package))]):
            import_module(f"depx.{package}.{module.name}")
            yield
    for name in plugins.names("modules"):
        plugins.load("modules", name)
        yield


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
            any(name in self.loaded for _ in _import_modules())
        return self.loaded.get(name)

    def all(self) -> dict[str, T]:
        """Every entry, in order of name."""
        if not self._complete:
            list(_import_modules())
            self._complete = True
        return dict(sorted(self.loaded.items()))


SAVED: Registry[type] = Registry("saved class")


def saved(name: str) -> Callable[[Class], Class]:
    """Let a dataclass be part of a saved model. Its name and its fields' names are the format."""

    def register(cls: Class) -> Class:
        SAVED.add(name, cls)
        return cls

    return register


def saved_name(value: object) -> str | None:
    return next((name for name, cls in SAVED.loaded.items() if cls is type(value)), None)
