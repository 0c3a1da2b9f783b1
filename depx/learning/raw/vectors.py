"""Word vectors by a spectral method (Stratos et al. 2015).

The counts of each word's neighbours at ±1 and ±2 are square-rooted, scaled as in canonical
correlation analysis, and reduced by a singular value decomposition.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from depx.arrays import Floats, Ints
from depx.corpus.corpus import Column
from depx.corpus.text.typography import plain
from depx.errors import DepxError

_SHIFTS = (-2, -1, 1, 2)
_CONTEXT_WORDS = 3000  # a rarer neighbour counts as its ending
_CONTEXT_ENDINGS, _ENDING = 2000, 3
_SENTENCES_AT_ONCE, _WORDS_AT_ONCE = 50_000, 1 << 21
_BOUNDARY = "\n"


class Vocabulary(NamedTuple):
    """Words in plain lower case, most frequent first."""

    words: list[str]
    vectors: Floats  # of length 1
    counts: Ints
    is_capital: np.ndarray  # whether it usually is


def _numbered(sentences: Iterable[list[str]]) -> Column:
    """The whole text, with a boundary after each sentence."""
    number: defaultdict[str, int] = defaultdict(count().__next__)
    number[_BOUNDARY]
    remaining, chunks = iter(sentences), [np.zeros(1, np.int32)]
    while batch := list(islice(remaining, _SENTENCES_AT_ONCE)):
        words = (word for sentence in batch for word in (*sentence, _BOUNDARY))
        chunks.append(np.fromiter(map(number.__getitem__, words), np.int32))
    return Column(np.concatenate(chunks), list(number))


def _contexts(words: list[str], counts: Ints) -> Ints:
    """What each word counts as when it is a neighbour. The words are in order of frequency."""
    codes, _ = Column.of(word[-_ENDING:] for word in words[_CONTEXT_WORDS:])
    rank = np.argsort(np.argsort(-np.bincount(codes, counts[_CONTEXT_WORDS:]), kind="stable"))
    frequent = np.arange(min(len(words), _CONTEXT_WORDS))
    return np.append(frequent, _CONTEXT_WORDS + rank[codes].clip(max=_CONTEXT_ENDINGS))


def _neighbours(text: Ints, contexts: Ints, rows: int, boundary: int) -> sparse.csr_array:
    """[word, position and context]. A sentence's boundary stands for all that lies beyond it."""
    width = _CONTEXT_WORDS + _CONTEXT_ENDINGS + 1
    total = sparse.csr_array((rows, len(_SHIFTS) * width), dtype=np.float32)
    for start in range(0, len(text), _WORDS_AT_ONCE):
        words = text[start : start + _WORDS_AT_ONCE]
        at = start + np.flatnonzero((words < rows) & (words != boundary))
        for position, shift in enumerate(_SHIFTS):
            beyond = text[at + np.sign(shift)] == boundary
            other = np.where(beyond, boundary, text[(at + shift) % len(text)])
            cells = text[at], (position * width + contexts[other]).astype(np.int32)
            total += sparse.csr_array((np.ones(len(at), np.float32), cells), total.shape)
    return total


def _reduced(counts: sparse.csr_array, dimensions: int) -> Floats:
    roots = counts.sqrt()
    by_row, by_column = (roots.sum(axis=axis).clip(1) ** -0.5 for axis in (1, 0))
    scaled = sparse.diags_array(by_row) @ roots @ sparse.diags_array(by_column)
    kept = min(dimensions, *scaled.shape)
    vectors, _, _ = randomized_svd(scaled, kept, n_iter=4, random_state=0)
    return unit(vectors)


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-9)


def learn_vectors(
    sentences: Iterable[list[str]], dimensions: int, least: int, most_words: int
) -> Vocabulary:
    """For the `most_words` commonest words, if they occur at `least` so often."""
    text, typed = _numbered(sentences)
    lower, words = Column.of(plain(word).lower() for word in typed)
    typed_counts = np.bincount(text)
    counts = np.bincount(lower, typed_counts)
    capitals = np.bincount(lower, typed_counts * np.array([word[:1].isupper() for word in typed]))
    order = np.argsort(-counts, kind="stable")
    rank = np.argsort(order).astype(np.int32)
    words, counts, capitals = [words[i] for i in order], counts[order], capitals[order]
    rows, boundary = min(most_words, int((counts >= least).sum())), int(rank[0])
    if rows < 3:
        raise DepxError(f"the raw text is too short for classes: few words occur {least} times.")
    neighbours = _neighbours(rank[lower][text], _contexts(words, counts), rows, boundary)
    kept = np.flatnonzero(np.arange(rows) != boundary)
    is_capital = (2 * capitals > counts)[kept]
    # Case is one more neighbour, which sets names apart.
    case = sparse.csr_array(np.stack([capitals, counts - capitals], 1)[kept].astype(np.float32))
    vectors = _reduced(sparse.hstack([neighbours[kept], case], "csr"), dimensions)
    return Vocabulary([words[i] for i in kept], vectors, counts[kept].astype(np.int64), is_capital)


def given_vectors(words: list[str], vectors: Floats) -> Vocabulary:
    """A user's, most frequent first. Of a word's spellings, the first stands for all."""
    codes, lower = Column.of(plain(word).lower() for word in words)
    firsts = np.unique(codes, return_index=True)[1]
    counts = 10 * len(firsts) // np.arange(1, len(firsts) + 1)  # by Zipf's law
    is_capital = np.array([words[i][:1].isupper() for i in firsts])
    return Vocabulary(list(lower), unit(vectors[firsts] - vectors.mean(axis=0)), counts, is_capital)
