"""Trees and their parts by enumeration, sharing no code with the decoders."""

import itertools
from functools import cache

import numpy as np

from depx.decoding.graph import KINDS, Arcs, graph_of
from depx.decoding.parts import roles_of


def is_tree(heads):
    def reaches_root(word):
        for _ in heads:
            word = word and heads[word - 1]
        return word == 0

    return all(reaches_root(word) for word in range(1, len(heads) + 1))


def is_projective(heads):
    spans = [sorted(arc) for arc in enumerate(heads, 1)]
    return not any(a < c < b < d for a, b in spans for c, d in spans)


@cache
def all_trees(n, projective, single_root):
    return [
        heads
        for heads in itertools.product(range(n + 1), repeat=n)
        if is_tree(heads)
        and (not projective or is_projective(heads))
        and (not single_root or heads.count(0) == 1)
    ]


def children(heads, h):
    """Left and right children, nearest first."""
    found = [d for d, head in enumerate(heads, 1) if head == h]
    return [d for d in reversed(found) if d < h], [d for d in found if d > h]


def parts(heads):
    """(kind, words) for each part of a tree; "<" and ">" are no word, to the left and right."""
    for h in range(len(heads) + 1):
        for nothing, side in zip("<>", children(heads, h), strict=True):
            chain = [nothing, *side]
            if h or nothing == ">":
                yield "sibling", (h, nothing, chain[-1])
            for i, d in enumerate(side):
                yield "arc", (h, d)
                yield "sibling", (h, d, chain[i])
                if i:
                    yield "tri_sibling", (h, d, chain[i], chain[i - 1])
                if h:
                    yield "grandchild", (heads[h - 1], h, d)
                    yield "grand_sibling", (heads[h - 1], h, d, chain[i])


class Problem:
    """Random scores for a batch of sentences, some arcs perhaps pruned."""

    def __init__(self, seed, lengths, kinds=(), pruned=0.0, buckets=0):
        random = np.random.default_rng(seed)
        self.lengths, self.starts = lengths, np.cumsum([1, *(n + 1 for n in lengths)])
        arcs = Arcs.complete(self.starts)
        chain = arcs.dependent == arcs.head + 1  # so that some tree is left
        arcs = arcs.keep(chain | (random.random(len(chain)) >= pruned))
        self.graph = graph_of(arcs, kinds, buckets)
        self.scores = np.append(2 * random.normal(size=self.graph.zero), 0).astype(np.float32)
        self.kinds, self.index = ["arc", *(k for k in KINDS if k in kinds and k != "history")], {}
        for kind in self.kinds:
            for nodes in roles_of(self.graph, kind).T.tolist():
                self.index[kind, tuple(nodes)] = len(self.index)

    def indices(self, s, heads):
        """Where a tree's parts lie in the scores, or None if it uses a pruned arc."""
        root, nothing = int(self.starts[s]), {"<": 0, ">": int(self.starts[-1])}
        found = [
            self.index.get((kind, tuple(nothing[w] if w in nothing else root + w for w in words)))
            for kind, words in parts(heads)
            if kind in self.kinds
        ]
        return None if None in found else found

    def ranked(self, s, projective, single_root, bonus=lambda s, heads: 0):
        """(score, heads) for every tree, best first."""
        scored = [
            (float(self.scores[found].sum(dtype=float)) + bonus(s, heads), heads)
            for heads in all_trees(self.lengths[s], projective, single_root)
            if (found := self.indices(s, heads))
        ]
        return sorted(scored, reverse=True)

    def heads(self, s, tree):
        return tuple((tree[self.starts[s] + 1 : self.starts[s + 1]] - self.starts[s]).tolist())

    def expectations(self, projective, single_root):
        found, log_z = np.zeros(len(self.scores)), 0.0
        for s in range(len(self.lengths)):
            ranked = self.ranked(s, projective, single_root)
            one = np.logaddexp.reduce([score for score, _ in ranked])
            log_z += one
            for score, heads in ranked:
                found[self.indices(s, heads)] += np.exp(score - one)
        return found, log_z
