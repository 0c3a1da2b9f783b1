"""Guiding features: the path between two words in another tree (Jiang et al. 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from depx.arrays import Ints, kernel
from depx.corpus.corpus import Corpus
from depx.features import columns
from depx.features.calls import Call, answers
from depx.features.nodes import Nodes
from depx.registry import saved

OFFSET = "guide_offset"
MAX_STEPS = 4  # up, and down; a longer way counts as this many
_NO_PATH = (MAX_STEPS + 1) ** 2


def guide_arrays(guide: Corpus) -> dict[str, np.ndarray]:
    offsets = np.where(guide.heads > 0, guide.heads - guide.positions, 0)
    codes, relations = guide.column("deprel")
    return {OFFSET: offsets.astype(np.int32), "guide_deprel": columns.hashes(relations)[codes]}


@kernel
def _paths(offsets: Ints, starts: Ints, first: Ints, second: Ints) -> Ints:
    heads, depth = np.full(len(offsets), -1), np.zeros(len(offsets), np.int64)
    for s in range(len(starts) - 1):
        for node in range(starts[s] + 1, starts[s + 1]):
            head = node + offsets[node]  # which may lie in another piece of an overlong sentence
            heads[node] = head if head != node and starts[s] < head < starts[s + 1] else starts[s]
    for node in range(len(heads)):
        above = heads[node]
        while above >= 0:
            depth[node], above = depth[node] + 1, heads[above]
    found = np.empty(len(first), np.int32)
    for p in range(len(first)):
        a, b, up, down = np.int64(first[p]), np.int64(second[p]), 0, 0
        while a != b and (depth[a] or depth[b]):
            if depth[a] >= depth[b]:
                a, up = heads[a], up + 1
            else:
                b, down = heads[b], down + 1
        found[p] = (
            min(up, MAX_STEPS) * (MAX_STEPS + 1) + min(down, MAX_STEPS) if a == b else _NO_PATH
        )
    return found


@saved("Paths")
@answers("guide", "path(h,d)", attaches=["guide_deprel"])
@dataclass(frozen=True, eq=False)
class Paths:
    @property
    def columns(self) -> list[tuple[str, int]]:
        return [(OFFSET, 0)]

    def answer(self, call: Call, nodes: Nodes, words: Sequence[Ints]) -> Ints:
        """Steps up from the first word, times five, plus steps down to the second."""
        return _paths(nodes.row(OFFSET).view(np.int32), nodes.starts, *words)
