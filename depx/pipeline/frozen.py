"""Immutable stand-ins for the dicts and lists of a config."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")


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
    return tuple(map(freeze, value)) if isinstance(value, list) else value
