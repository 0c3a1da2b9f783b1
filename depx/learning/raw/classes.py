"""Word classes by k-means over word vectors, and the classes that affixes stand for."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from depx.arrays import Floats, Ints
from depx.features.classes import AFFIXES, Forms, WordClasses, word_keys
from depx.learning.raw.vectors import Vocabulary, unit

_CLUSTERED = 30_000  # the commonest words place the centres; the rest join the nearest
_SHARED_BY = 3  # words, for an affix to count
_DOUBT = 3  # an affix is trusted as if this many more of its words pointed nowhere
_SPELLING = 3  # occurrences of a word that its affix's vector is worth
_ROWS_AT_ONCE = 1 << 14


def _affixes(vocabulary: Vocabulary) -> tuple[Ints, Floats, Floats, Ints]:
    """Their keys, mean vectors and trust, and each word's most trusted one."""
    keys = Forms(vocabulary.words).affix_keys(vocabulary.is_capital)
    distinct, index, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    is_shared = sizes >= min(_SHARED_BY, sizes.max())
    words = np.tile(np.arange(keys.shape[1]), len(AFFIXES))
    members = sparse.csr_array((np.ones(keys.size, np.float32), (index.ravel(), words)))
    sums = members[np.flatnonzero(is_shared)] @ vocabulary.vectors
    trust = np.linalg.norm(sums, axis=1) / (sizes[is_shared] + _DOUBT)
    rows = np.where(is_shared, np.cumsum(is_shared) - 1, -1)[index.reshape(keys.shape)]
    best = np.take_along_axis(rows, np.where(rows < 0, -1, trust[rows]).argmax(0)[None], 0)[0]
    return distinct[is_shared], unit(sums), trust, best


def _nearest(vectors: Floats, centres: Floats) -> Ints:
    blocks = np.array_split(vectors, 1 + len(vectors) // _ROWS_AT_ONCE)
    halves = (centres**2).sum(axis=1) / 2
    return np.concatenate([(block @ centres.T - halves).argmax(axis=1) for block in blocks])


def learn_classes(vocabulary: Vocabulary, sizes: Sequence[int]) -> tuple[WordClasses, Floats]:
    """Also the words' vectors, in which a rare word has moved towards those spelt like it."""
    keys, of_affixes, trust, best = _affixes(vocabulary)
    share = (_SPELLING / (vocabulary.counts + _SPELLING) * (best >= 0)).astype(np.float32)[:, None]
    vectors = unit((1 - share) * vocabulary.vectors + share * of_affixes[best])
    common, weights = vectors[:_CLUSTERED], np.sqrt(vocabulary.counts[:_CLUSTERED])
    everything, columns = np.concatenate([vectors, of_affixes]), []
    for size in sizes:
        means = KMeans(min(size, len(common)), n_init=1, max_iter=25, random_state=0)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            centres = means.fit(common, sample_weight=weights).cluster_centers_
        columns.append(_nearest(everything, centres))
    classes = WordClasses(
        np.concatenate([word_keys(Forms(vocabulary.words)), keys]),
        np.stack(columns, axis=1).astype(np.uint16).ravel(),
        np.append(np.ones(len(vectors)), trust).astype(np.float16),
        np.rint(127 * everything).astype(np.int8).ravel(),
    )
    return classes, vectors
