"""The table from a child's history to a bucket, which is all a decoder sees of a DLM.

A key hashes the side, the head, the previous children (nearest first) and the child. An entry is
one 64-bit word: the key's top 62 bits, then its class. The table is open-addressed.
"""

from typing import Any, NamedTuple

import numpy as np

from depx.arrays import Ints, frozen, inlined, kernel
from depx.tables import extend

CLASSES = ("PO", "PH", "PM", "PL")  # unseen; the top 10% by probability; the next 20%; the rest
AS_HEAD, AS_CHILD = 0, 1
_LOAD = 0.6
_CLASS = np.uint64(3)


class History(NamedTuple):
    units: Ints  # [as head or as child, node]
    table: Ints
    n: int
    backoff: bool


def buckets(n: int, backoff: bool) -> int:
    """With back-off, a bucket also says how long the longest known history was."""
    return 1 + 3 * n if backoff else len(CLASSES)


NO_HISTORY = History(np.zeros((2, 0), np.uint32), frozen(np.zeros(1, np.uint64)), 0, False)


@inlined
def _home(key: np.uint64, size: int) -> np.int64:
    return np.int64(((key >> np.uint64(32)) * np.uint64(size)) >> np.uint64(32))


def table_of(keys: Ints, classes: Ints) -> Ints:
    table = np.zeros(int(len(keys) / _LOAD) + 1, np.uint64)
    _insert(keys, classes, table)
    return frozen(table)


@kernel
def _insert(keys: Ints, classes: Ints, table: Ints) -> None:
    for i in range(len(keys)):
        at = _home(keys[i], len(table))
        while table[at]:
            at = (at + 1) % len(table)
        table[at] = keys[i] & ~_CLASS | np.uint64(classes[i])


@inlined
def _class_of(table: Ints, key: np.uint64) -> Any:
    at: Any = _home(key, len(table))
    for _ in range(len(table)):
        if table[at] == 0 or (table[at] ^ key) <= _CLASS:
            return np.int64(table[at] & _CLASS)
        at = at + 1 if at + 1 < len(table) else 0
    return 0


@inlined
def bucket(history: History, head: int, child: int, previous: Ints, count: int) -> int:
    """The bucket of `child` after the nodes `previous[:count]`, the latest of them first."""
    key = extend(np.uint64(child > head) << np.uint64(32), history.units[AS_HEAD, head])
    found = 0
    for order in range(history.n):
        if order:
            key = extend(key, history.units[AS_CHILD, previous[order - 1]] if order <= count else 0)
        if history.backoff or order == history.n - 1:
            seen = _class_of(history.table, extend(key, history.units[AS_CHILD, child]))
            if not seen:
                break
            found = seen + (3 * order if history.backoff else 0)
    return found
