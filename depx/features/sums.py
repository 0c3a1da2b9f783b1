"""Successes and trials for each of very many keys, in bounded memory."""

import numpy as np

from depx.arrays import Bools, Ints, kernel

_ROW = np.dtype([("key", np.uint64), ("successes", np.uint32), ("trials", np.uint32)])
_FULL = 0.7  # the share of slots in use at which probing gets slow
_BATCH = 1 << 14


class Sums:
    """When a table of `most` slots fills, the half of its keys with the fewest trials is lost."""

    def __init__(self, most: int = 1 << 24) -> None:
        self._rows = np.zeros(4 * _BATCH, _ROW)
        self._used = 0
        self._most = most

    def add(self, keys: Ints, is_success: Bools) -> None:
        """One trial for each key. Keys must be well stirred, and not 0."""
        rows = np.empty(len(keys), _ROW)
        rows["key"], rows["successes"], rows["trials"] = keys, is_success, 1
        for start in range(0, len(rows), _BATCH):
            if self._used + _BATCH > _FULL * len(self._rows):
                self._make_room()
            self._used += _add(self._rows, rows[start : start + _BATCH])

    def totals(self) -> tuple[Ints, Ints, Ints]:
        """The keys, their successes and their trials."""
        rows = self._rows[self._rows["key"] != 0]
        return rows["key"].copy(), rows["successes"].copy(), rows["trials"].copy()

    def _make_room(self) -> None:
        rows, size = self._rows[self._rows["key"] != 0], 2 * len(self._rows)
        if size > self._most:
            # Ties go by the key's low bits. By slot, the survivors would crowd half the table.
            rank = rows["trials"].astype(np.uint64) << np.uint64(32) | rows["key"].astype(np.uint32)
            rows, size = rows[rank > np.median(rank)], len(self._rows)
        self._rows = np.zeros(size, _ROW)
        self._used = _add(self._rows, rows)


@kernel
def _add(table: np.ndarray, rows: np.ndarray) -> int:
    """Returns the number of new keys."""
    new, mask = 0, len(table) - 1
    for row in rows:
        at = np.int64(row["key"] >> np.uint64(32)) & mask
        while table[at]["key"] != row["key"] and table[at]["key"] != 0:
            at = (at + 1) & mask
        new += table[at]["key"] == 0
        table[at]["key"] = row["key"]
        table[at]["successes"] += row["successes"]
        table[at]["trials"] += row["trials"]
    return new
