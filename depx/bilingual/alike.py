"""Drop the links between words that cannot play the same part in a tree.

An aligner likes to join words that are merely frequent, such as an article and a particle, and an
arc that is carried across such a link teaches the wrong head.
"""

import numpy as np

from depx.alignment.links import Alignment
from depx.arrays import Ints
from depx.corpus.corpus import Corpus
from depx.features import columns

_MARKERS = {"ADP", "AUX", "CCONJ", "SCONJ"}
_USUALLY = 0.6


def are_alike(source: str, target: str) -> bool:
    """By UPOS. PART is left open: in some treebanks it is a marker, and in others a bound noun."""
    tags = {source, target}
    if "PUNCT" in tags:
        return source == target
    if "DET" in tags:
        return tags <= {"DET", "PRON"}
    if target == "PART":
        return True
    return (source in {*_MARKERS, "PART"}) == (target in _MARKERS)


def _of_links(source: Corpus, target: Corpus, links: Alignment) -> tuple[Ints, Ints]:
    """Each link's two words, numbered through their corpora."""
    return source.offsets[links.pair] + links.source, target.offsets[links.pair] + links.target


def alike_links(source: Corpus, target: Corpus, links: Alignment) -> Alignment:
    theirs, ours = source.column("upos"), target.column("upos")
    if "NOUN" not in theirs.values or "NOUN" not in ours.values:  # these tags are not UD's
        return links
    table = np.array([[are_alike(a, b) for b in ours.values] for a in theirs.values])
    left, right = _of_links(source, target, links)
    return links.keep(table[theirs.codes[left], ours.codes[right]])


def without_copies(source: Corpus, target: Corpus, links: Alignment) -> Alignment:
    """Less the links between words that are spelt the same."""
    left, right = _of_links(source, target, links)
    theirs, ours = (columns.hashed(side, "lower", {}) for side in (source, target))
    return links.keep(theirs[left] != ours[right])


def without_strays(source: Corpus, target: Corpus, links: Alignment) -> Alignment:
    """Less the links of articles that are mostly unlinked, since the target then has none.

    It needs no tag of the target's.
    """
    left, _ = _of_links(source, target, links)
    types = np.unique(columns.hashed(source, "lower", {}), return_inverse=True)[1]
    is_determiner = source.column("upos").strings() == "DET"
    linked = np.bincount(left, links.weight, source.words).clip(max=1)
    is_stray = np.bincount(types, linked * is_determiner) < _USUALLY * np.bincount(
        types, is_determiner
    )
    return links.keep(~(is_stray[types] & is_determiner)[left])
