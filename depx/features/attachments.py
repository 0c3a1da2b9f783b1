"""How much more often two words are joined in auto-parsed text than their tags predict.

A pair's *lift* is its arcs over its expected arcs. The expectation adds up, over each time that
the two occur in one sentence, the rate at which their tags are joined at that distance. So a pair
that often meets and never attaches counts against an arc, which a list of arcs cannot show.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from depx.arrays import Floats, Ints, kernel
from depx.features import columns
from depx.features.nodes import Nodes
from depx.features.sums import Sums
from depx.registry import saved
from depx.tables import Index, extend, keys_of

Pair = tuple[str, str]  # the columns that stand for the head and for the dependent
Trees = Iterable[tuple[Nodes, Ints]]
_WINDOW = 20  # words; arcs that are longer are too unreliable to count
_UNLIKELY = 0.01  # a meeting that is expected to give fewer arcs is not worth its memory
_PRIOR = 1.0  # arcs, added to both counts, so that a rare pair's lift stays near 1
_EDGES = np.array([-2, -1, -0.5, -0.2, 0.2, 0.5, 1, 2])  # of log₂ lift
_NEUTRAL = len(_EDGES) // 2


def columns_of(pairs: Iterable[Pair]) -> list[tuple[str, int]]:
    return [("upos", 0), *((name, 0) for pair in pairs for name in pair)]


def _pair_keys(pair: Pair, nodes: Nodes, heads: Ints, dependents: Ints) -> Ints:
    salt = columns.hashes([" ".join(pair)]).astype(np.uint64) << np.uint64(32)
    return keys_of(
        salt + (dependents > heads), nodes.row(pair[0])[heads], nodes.row(pair[1])[dependents]
    )


@saved("Attachments")
@dataclass(frozen=True, eq=False)
class Attachments:
    keys: Ints
    steps: Ints  # of each key's lift, from -4 to 4; a key at 0 is left out

    @cached_property
    def _index(self) -> Index:
        return Index.of(self.keys)

    def steps_of(self, pair: Pair, nodes: Nodes, heads: Ints, dependents: Ints) -> Ints:
        return self._index.look_up(_pair_keys(pair, nodes, heads, dependents), self.steps)


def _meetings(trees: Trees) -> Iterator[tuple[Nodes, Ints, Ints, Ints, Floats]]:
    """For each batch: its candidate heads and dependents, their tags' keys, and 1 for an arc."""
    for nodes, tree in trees:
        heads, dependents, tags = _within_window(nodes.starts, nodes.row("upos"))
        yield nodes, heads, dependents, tags, (tree[dependents] == heads).astype(np.float32)


def tag_rates(trees: Trees) -> tuple[Index, Floats]:
    sums = Sums()
    for _, _, _, tags, is_arc in _meetings(trees):
        sums.add(tags, is_arc, np.ones_like(is_arc))
    keys, arcs, meetings = sums.totals()
    return Index.of(keys), arcs / meetings


def count(
    trees: Trees, rates: tuple[Index, Floats], pairs: Sequence[Pair], mode: str
) -> Attachments:
    sums = {pair: Sums() for pair in pairs}
    for nodes, heads, dependents, tags, is_arc in _meetings(trees):
        expected = rates[0].look_up(tags, rates[1])
        kept = np.flatnonzero((expected >= _UNLIKELY) | (is_arc > 0))
        heads, dependents, is_arc, expected = (
            a[kept] for a in (heads, dependents, is_arc, expected)
        )
        if mode == "rate":
            expected = np.ones_like(expected)
        for pair in pairs:
            sums[pair].add(_pair_keys(pair, nodes, heads, dependents), is_arc, expected)
    keys, steps = [], []
    for pair in pairs:
        own, arcs, expected = sums.pop(pair).totals()
        step = np.searchsorted(_EDGES, np.log2((arcs + _PRIOR) / (expected + _PRIOR))) - _NEUTRAL
        if mode == "rate":
            step = (
                1
                + np.searchsorted(
                    [0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75], (arcs + 0.3) / (expected + 2)
                )
            ) * (expected > 1)
        if mode == "sure":
            step = (step + 5 + 10 * np.searchsorted([2, 10], arcs + expected)) * (
                arcs + expected > 0.5
            )
        keys.append(own[step != 0])
        steps.append(step[step != 0].astype(np.int8))
    return Attachments(np.concatenate(keys), np.concatenate(steps))


@kernel
def _within_window(starts: Ints, tags: Ints) -> tuple[Ints, Ints, Ints]:
    """Each word with the root and with each word nearby; and a key of their tags and distance."""
    room = (starts[-1] - starts[0]) * (2 * _WINDOW + 1)
    heads, dependents = np.empty(room, np.int32), np.empty(room, np.int32)
    keys, count = np.empty(room, np.uint64), 0
    for s in range(len(starts) - 1):
        root, end = starts[s], starts[s + 1]
        for d in range(root + 1, end):
            for near in range(max(root + 1, d - _WINDOW), min(end, d + _WINDOW + 1)):
                h = root if near == d else near
                distance = np.uint64(near - d + _WINDOW) << np.uint64(32)
                heads[count], dependents[count] = h, d
                keys[count] = extend(extend(distance, tags[h]), tags[d])
                count += 1
    return heads[:count], dependents[:count], keys[:count]
