"""Heads for particles: function words that the other language has no word for.

No link tells where they attach, but their place does. One that follows its host seldom opens a
clause, and one that precedes it seldom ends one. In UD, it depends on the phrase that it marks.
"""

from itertools import pairwise

import numpy as np

from depx.arrays import Floats, Ints
from depx.corpus.corpus import Corpus
from depx.features import columns

_TAGS = ("ADP", "AUX", "CCONJ", "DET", "PART", "SCONJ")
_FREQUENT = 1 / 2000  # of the words
_UNLINKED = 0.5  # a particle has less than this share of the average word's links
_ONE_SIDED = 2  # times as often at one edge of a clause as at the other


def hosts(corpus: Corpus, linked: Floats) -> dict[int, int]:
    """For the hash of each particle: -1 if its host stands before it, or 1 if after."""
    types, codes, counts = np.unique(
        columns.hashed(corpus, "lower", {}), return_inverse=True, return_counts=True
    )
    tags, is_first = corpus.column("upos").strings(), corpus.positions == 1
    is_mark = tags == "PUNCT"
    opens = 1 + np.bincount(codes, is_first | np.roll(is_mark, 1))
    closes = 1 + np.bincount(codes, np.roll(is_first | is_mark, -1))
    side = (opens > _ONE_SIDED * closes).astype(int) - (closes > _ONE_SIDED * opens)
    chosen = (counts > _FREQUENT * corpus.words) & (side != 0)
    chosen &= np.bincount(codes, linked) < _UNLINKED * linked.mean() * counts
    chosen &= 2 * np.bincount(codes, np.isin(tags, _TAGS)) > counts
    return dict(zip(types[chosen].tolist(), side[chosen].tolist(), strict=True))


def attached(corpus: Corpus, heads: Ints, sides: dict[int, int]) -> Ints:
    """The heads, with each particle a leaf under the phrase on its host's side."""
    words, moved = columns.hashed(corpus, "lower", {}).tolist(), heads - 1
    for first, end in pairwise(corpus.offsets.tolist()):
        for word in range(first, end):
            if side := sides.get(words[word]):
                _attach(moved[first:end], word - first, side)
    return moved + 1


def _attach(tree: Ints, particle: int, side: int) -> None:
    """`tree` counts words from 0, with -1 for the root."""
    if tree[particle] < 0 or not 0 <= particle + side < len(tree):
        return
    tree[tree == particle] = tree[particle]
    beyond = side * (np.arange(len(tree)) - particle) < 0  # on the side away from its host
    top = particle + side
    while tree[top] >= 0 and not beyond[tree[top]] and not (tree[beyond] == top).any():
        top = tree[top]
    marks_a_dependent = tree[top] >= 0 and beyond[tree[top]]
    if marks_a_dependent or beyond[tree[particle]]:
        tree[particle] = top
