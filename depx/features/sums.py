"""Two running sums for each of very many keys, in bounded memory."""

import numpy as np

from depx.arrays import Floats, Ints, kernel

_ROW = np.dtype([("key", np.uint64), ("first", np.float32), ("second", np.float32)])
_FULL = 0.7  # the share of slots in use at which probing gets slow
_BATCH = 1 << 14


class Sums:
    """When `most` slots are full, the half of the keys with the smallest sums is forgotten."""

    def __init__(self, most: int = 1 << 24) -> None:
        self._rows = np.zeros(4 * _BATCH, _ROW)
        self._used = 0
        self._most = most

    def add(self, keys: Ints, first: Floats, second: Floats) -> None:
        """Keys must be well stirred, and not 0."""
        for start in range(0, len(keys), _BATCH):
            if self._used + _BATCH > _FULL * len(self._rows):
                self._make_room()
            batch = slice(start, start + _BATCH)
            self._used += _add(self._rows, keys[batch], first[batch], second[batch])

    def totals(self) -> tuple[Ints, Floats, Floats]:
        rows = self._rows[self._rows["key"] != 0]
        return rows["key"].copy(), rows["first"].copy(), rows["second"].copy()

    def _make_room(self) -> None:
        keys, first, second = self.totals()
        size = 2 * len(self._rows)
        if size > self._most:
            size = len(self._rows)
            kept = np.sort(np.argsort(first + second, kind="stable")[len(keys) // 2 :])
            keys, first, second = keys[kept], first[kept], second[kept]
        self._rows = np.zeros(size, _ROW)
        self._used = _add(self._rows, keys, first, second)


@kernel
def _add(rows: np.ndarray, keys: Ints, first: Floats, second: Floats) -> int:
    """Returns the number of new keys."""
    new, mask = 0, len(rows) - 1
    for i in range(len(keys)):
        at = np.int64(keys[i] >> np.uint64(32)) & mask
        while rows[at]["key"] != keys[i] and rows[at]["key"] != 0:
            at = (at + 1) & mask
        new += rows[at]["key"] == 0
        rows[at]["key"] = keys[i]
        rows[at]["first"] += first[i]
        rows[at]["second"] += second[i]
    return new
