"""Relation labels for a finished tree: one classification for each arc, seeing its surroundings."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from depx.corpus.corpus import Corpus
from depx.features import columns
from depx.features.layout import Layout, tree_of
from depx.features.nodes import Nodes
from depx.kernels.arrays import Bools, Floats, Ints, kernel
from depx.linear.engine import Parts
from depx.linear.model import Linear
from depx.parsers.labeller.limits import Limits, best_labels
from depx.process.registry import saved

ROOT_LABEL = "root"
_NEARLY_ALL = 0.95
_MARKERS = columns.hashes(["ADP", "SCONJ", "CCONJ", "PART"])


def root_labels_of(trees: Corpus) -> dict[str, str]:
    """Find the label that a treebank gives its roots, under the key "".

    If no one label will do, each UPOS is a key too.
    """
    is_root = (trees.heads == 0) & (trees.column("deprel").strings() != "_")
    tags, labels = (trees.column(name).strings()[is_root].tolist() for name in ("upos", "deprel"))
    if not labels:
        return {}
    usual, count = Counter(labels).most_common(1)[0]
    if count >= _NEARLY_ALL * len(labels):
        return {"": usual}
    rarest_first = reversed(Counter(zip(tags, labels, strict=True)).most_common())
    return {"": usual} | dict(pair for pair, _ in rarest_first)


def label_numbers(corpus: Corpus, labels: Sequence[str]) -> Ints:
    """Each word's relation as an index in `labels`, or -1."""
    codes, values = corpus.column("deprel")
    number = {label: i for i, label in enumerate(labels)}
    return np.array([number.get(value, -1) for value in values])[codes]


class Analysis(NamedTuple):
    """What a parser says of each word. All but the heads are numbers in its own lists."""

    heads: Ints
    labels: Ints
    tags: Ints | None = None  # [word, tag or lemma rule], from a network


@saved("Labeller")
class Labeller:
    linear: Linear
    labels: Sequence[str]  # without ROOT_LABEL, which the tree decides

    @property
    def columns(self) -> list[tuple[str, int]]:
        return [*self.linear.columns, ("upos", 0)]

    def parts(self, nodes: Nodes, tree: Ints) -> Parts:
        """One part for each word whose head is not the root."""
        roles = _surroundings(tree, np.isin(nodes.row("upos"), _MARKERS))
        return self.linear.parts("label", nodes, roles, len(self.labels))

    def scores(self, parts: Parts) -> Floats:
        """Score the labels, as [part, label]."""
        return self.linear.score([parts])[:-1].reshape(len(parts), len(self.labels))

    def label_scores(self, layout: Layout, tree: Ints) -> Floats:
        """Score each label of the words whose head is not the root."""
        return self.scores(self.parts(layout.nodes, tree))

    def analyse(self, nodes: Nodes, heads: Ints, limits: Limits | None) -> Analysis:
        return Analysis(heads, self.label(nodes, heads, limits))

    def label(self, nodes: Nodes, heads: Ints, limits: Limits | None = None) -> Ints:
        """Give each word's index in `[*labels, ROOT_LABEL]`."""
        tree = tree_of(nodes, heads)
        parts, labels = self.parts(nodes, tree), np.full(len(tree), len(self.labels))
        words = parts.roles[1]
        labels[words] = best_labels(self.scores(parts), self.labels, nodes, tree, words, limits)
        return labels[nodes.words]


@kernel
def _surroundings(tree: Ints, is_marker: Bools) -> Ints:
    """Roles h, d, p, s, o, l, l2, r, m: see docs/features.md. Node 0 stands for no word."""
    around = np.zeros((9, len(tree)), np.int32)
    latest, labelled = np.zeros(len(tree), np.int32), 0
    for d in range(len(tree)):
        h = tree[d]
        if h < 0:
            continue
        around[0, d], around[1, d], around[2, d] = h, d, max(tree[h], 0)
        labelled += around[2, d] != 0
        before = latest[h]
        if before and d < h:
            around[3, before], around[4, d] = d, before
        elif before > h:
            around[3, d], around[4, before] = before, d
        if d > h:
            around[7, h] = d
        elif not around[6, h]:
            around[6 if around[5, h] else 5, h] = d
        if is_marker[d] and (d < h or not around[8, h]):
            around[8, h] = d
        latest[h] = d
    roles, count = np.empty((9, labelled), np.int32), 0
    for d in range(len(tree)):
        if around[2, d]:
            for role in range(9):
                roles[role, count] = around[role, d]
            count += 1
    return roles
