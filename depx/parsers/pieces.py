"""Sentences too long to search whole: cut evenly, parsed apart, and joined again."""

import warnings

import numpy as np

from depx.corpus.corpus import Corpus
from depx.corpus.scan import NO_HEAD
from depx.features.layout import MAX_WORDS
from depx.kernels.arrays import Ints, offsets_of

LABEL = "dep"  # of the arc that joins a piece to the first one
_PIECE_WORDS = 100  # since search takes cubic time, and such a "sentence" is a list or a table


def offsets(corpus: Corpus) -> Ints:
    if corpus.lengths.max() <= MAX_WORDS:
        return corpus.offsets
    warnings.warn(f"a sentence is over {MAX_WORDS} words, so it is parsed in pieces.", stacklevel=2)
    counts = np.where(corpus.lengths > MAX_WORDS, -(-corpus.lengths // _PIECE_WORDS), 1)
    pairs = zip(corpus.lengths, counts, strict=True)
    sizes = [
        len(piece) for length, count in pairs for piece in np.array_split(range(length), count)
    ]
    return offsets_of(np.array(sizes))


def _shifts(corpus: Corpus, offsets: Ints) -> Ints:
    """For each word, how many words of its sentence come before its piece."""
    return np.repeat(offsets[:-1], np.diff(offsets)) - corpus.offsets[corpus.sentence_of]


def apart(corpus: Corpus, offsets: Ints, heads: Ints) -> Ints:
    """Heads within the pieces, and NO_HEAD for one that lies in another."""
    if len(offsets) == len(corpus.offsets):
        return heads
    inner, sizes = heads - _shifts(corpus, offsets), np.diff(offsets)
    is_inside = (inner > 0) & (inner <= sizes.repeat(sizes))
    return np.where(heads <= 0, heads, np.where(is_inside, inner, NO_HEAD))


def joined(corpus: Corpus, offsets: Ints, heads: Ints) -> Ints:
    """Heads within whole sentences: later pieces hang from the first one's root."""
    if len(offsets) == len(corpus.offsets):
        return heads
    shift = _shifts(corpus, offsets)
    roots = np.flatnonzero(heads == 0)
    top = corpus.positions[roots[np.searchsorted(roots, corpus.offsets[:-1])]]
    return np.where(heads > 0, heads + shift, np.where(shift > 0, top[corpus.sentence_of], 0))
