"""Read each part's atoms (a word's tag, a distance, a count) off the node table."""

import numpy as np

from depx.features.columns import hashes
from depx.features.templates import (
    BETWEEN_SLOTS,
    COLLINS,
    COUNT_LIKE,
    COUNT_VALUE,
    DIRECTION,
    DISTANCE,
    GIVEN,
    WORD,
)
from depx.kernels.arrays import Ints, kernel

MAX_COUNT = 3
_VERB, _COMMA = hashes(["verb", "comma"]).tolist()
# Distances 1 to 5 stand alone; then 6-7, 8-10, 11-15, 16-25 and beyond.
_BUCKETS = np.searchsorted([0, 1, 2, 3, 4, 5, 7, 10, 15, 25], np.arange(27))
_NO_WORD = 11
DISTANCES = ("0", "1", "2", "3", "4", "5", "6-7", "8-10", "11-15", "16-25", "26+", "none")


@kernel
def fill(table: Ints, atoms: Ints, roles: Ints, start: int, end: int, out: Ints) -> None:
    """Write atom a of part `start + p` to `out[a, p]`. `roles[r, part]` is a node."""
    last = table.shape[1] - 1
    for a in range(len(atoms)):
        operation, argument = atoms[a, 0], atoms[a, 4]
        first, second, row = roles[atoms[a, 1], start:end], roles[atoms[a, 2], start:end], out[a]
        if operation == WORD:
            values = table[atoms[a, 3]]
            for p in range(len(first)):
                row[p] = values[np.uint32(first[p])]  # unsigned: no wrap-around test, so it's SIMD
        elif operation == GIVEN:
            for p in range(len(first)):
                row[p] = first[p]
        elif operation == DIRECTION:
            for p in range(len(first)):
                row[p] = first[p] < second[p]
        elif operation == DISTANCE:
            for p in range(len(first)):
                low, high = min(first[p], second[p]), max(first[p], second[p])
                bucket = _BUCKETS[np.uint32(min(high - low, 26))]
                row[p] = 2 * (_NO_WORD if low == 0 or high == last else bucket) + (high == first[p])
        elif operation == COUNT_VALUE:
            _count_value(table[atoms[a, 3]], np.int64(argument), first, second, row)
        elif operation == COUNT_LIKE:
            _count_like(table[atoms[a, 3]], roles[argument, start:end], first, second, row)
        elif operation == COLLINS:
            _collins(table[atoms[a, 3]], first, second, row)
        elif argument == 0:  # the first slot of `between` fills the rest, which follow it
            _between(table[atoms[a, 3]], first, second, out[a : a + BETWEEN_SLOTS])


@kernel
def _count_value(values: Ints, wanted: np.int64, first: Ints, second: Ints, row: Ints) -> None:
    start, end = len(values), 0  # of the nodes that these parts span
    for p in range(len(first)):
        low, high = min(first[p], second[p]), max(first[p], second[p])
        if low > 0 and high < len(values) - 1:
            start, end = min(start, low), max(end, high + 1)
    before = np.zeros(max(end - start, 0) + 1, np.int32)
    for node in range(start, end):
        before[node - start + 1] = before[node - start] + (values[node] == wanted)
    for p in range(len(first)):
        low, high, count = min(first[p], second[p]), max(first[p], second[p]), 0
        if low > 0 and high < len(values) - 1:
            count = before[np.uint32(high - start)] - before[np.uint32(low + 1 - start)]
        row[p] = min(max(count, 0), MAX_COUNT)


@kernel
def _count_like(values: Ints, like: Ints, first: Ints, second: Ints, row: Ints) -> None:
    for p in range(len(first)):
        low, high = min(first[p], second[p]), max(first[p], second[p])
        wanted, count = values[like[p]], 0
        if low > 0 and high < len(values) - 1:
            for node in range(low + 1, high):
                count += values[np.uint32(node)] == wanted
        row[p] = min(count, MAX_COUNT)


@kernel
def _collins(marks: Ints, head: Ints, dependent: Ints, row: Ints) -> None:
    """Six answers, a bit or two each (Collins 1996): direction; adjacent; a verb between; commas
    between, up to three; a comma just after the first word; a comma just before the second."""
    verbs, commas = np.empty(len(row), np.uint32), np.empty(len(row), np.uint32)
    _count_value(marks, np.int64(_VERB), head, dependent, verbs)
    _count_value(marks, np.int64(_COMMA), head, dependent, commas)
    for p in range(len(head)):
        low, high = min(head[p], dependent[p]), max(head[p], dependent[p])
        after = commas[p] > 0 and marks[low + 1] == _COMMA
        before = commas[p] > 0 and marks[high - 1] == _COMMA
        row[p] = (
            (head[p] < dependent[p])
            + 2 * (high - low == 1)
            + 4 * (verbs[p] > 0)
            + 8 * after
            + 16 * before
            + 32 * commas[p]
        )


@kernel
def _between(values: Ints, head: Ints, dependent: Ints, rows: Ints) -> None:
    """The first few distinct values met on the way from the dependent to the head."""
    for p in range(len(head)):
        for slot in range(BETWEEN_SLOTS):
            rows[slot, p] = 0
        if min(head[p], dependent[p]) == 0 or max(head[p], dependent[p]) == len(values) - 1:
            continue
        step, matches = 1 if head[p] > dependent[p] else -1, 0
        for node in range(dependent[p] + step, head[p], step):
            value, seen = values[np.uint32(node)], False
            for slot in range(BETWEEN_SLOTS):
                seen |= rows[slot, p] == value
            rows[matches, p] = 0 if seen else value
            matches += not seen
            if matches == BETWEEN_SLOTS:
                break
