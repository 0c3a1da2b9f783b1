"""The dependency language model (Chen et al. 2012): child N-grams counted in auto-parsed text."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from depx.arrays import Ints, kernel
from depx.decoding import history
from depx.decoding.history import AS_CHILD, AS_HEAD, History, extend
from depx.features import columns
from depx.features.nodes import Nodes

# What stands for a word as a head, and as a child. `closed` is the word itself where its tag is
# a closed class, else the tag.
UNITS = {
    "form": ("form", "form"),
    "lower": ("lower", "lower"),
    "lemma": ("lemma", "lemma"),
    "tag": ("upos", "upos"),
    "mixed": ("lower", "closed"),
}
_CLOSED = columns.hashes(["ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "PUNCT", "SCONJ"])
# One row for each distinct N-gram.
COUNTS = np.dtype([("key", np.uint64), ("context", np.uint64), ("count", np.uint32)])


def unit_columns(unit: str) -> list[tuple[str, int]]:
    names = ("lower", "upos") if unit == "mixed" else UNITS[unit]
    return [(name, 0) for name in names]


def units_of(nodes: Nodes, unit: str) -> Ints:
    def row(name: str) -> Ints:
        if name != "closed":
            return nodes.row(name)
        return np.where(np.isin(nodes.row("upos"), _CLOSED), nodes.row("lower"), nodes.row("upos"))

    return np.stack([row(name) for name in UNITS[unit]])


@dataclass(frozen=True, eq=False)
class DLM:
    table: Ints
    unit: str
    n: int
    backoff: bool

    @property
    def columns(self) -> list[tuple[str, int]]:
        return unit_columns(self.unit)

    @property
    def buckets(self) -> int:
        return history.buckets(self.n, self.backoff)

    def history(self, nodes: Nodes) -> History:
        return History(units_of(nodes, self.unit), history.frozen(self.table), self.n, self.backoff)


@kernel
def events(units: Ints, tree: Ints, depth: int) -> tuple[Ints, Ints]:
    """For each order up to `depth` and each arc: the N-gram's key, and its history's."""
    inner = np.zeros(len(tree), np.int32)  # each word's sibling towards the head; 0 if none
    latest = np.zeros((len(tree), 2), np.int32)
    for i in range(len(tree)):
        for side, d in enumerate((len(tree) - 1 - i, i)):
            if tree[d] >= 0 and (d > tree[d]) == side:
                inner[d], latest[tree[d], side] = latest[tree[d], side], d
    words = np.flatnonzero(tree >= 0)
    keys, contexts = np.empty((depth, len(words)), np.uint64), np.empty((depth, len(words)), np.uint64)
    for i, d in enumerate(words):
        key = extend(np.uint64(d > tree[d]) << np.uint64(32), units[AS_HEAD, tree[d]])
        previous = inner[d]
        for order in range(depth):
            contexts[order, i], keys[order, i] = key, extend(key, units[AS_CHILD, d])
            key = extend(key, units[AS_CHILD, previous] if previous else 0)
            previous = inner[previous]
    return keys, contexts
