"""Drop the links between words that cannot play the same part in a tree.

An aligner likes to join words that are merely frequent, such as an article and a particle, and an
arc that is carried across such a link teaches the wrong head.
"""

import numpy as np

from depx.alignment.links import Alignment
from depx.corpus.corpus import Corpus

_MARKERS = {"ADP", "AUX", "CCONJ", "SCONJ"}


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


def alike_links(source: Corpus, target: Corpus, links: Alignment) -> Alignment:
    theirs, ours = source.column("upos"), target.column("upos")
    table = np.array([[are_alike(a, b) for b in ours.values] for a in theirs.values])
    kept = table[
        theirs.codes[source.offsets[links.pair] + links.source],
        ours.codes[target.offsets[links.pair] + links.target],
    ]
    return Alignment(links.pair[kept], links.source[kept], links.target[kept], links.weight[kept])
