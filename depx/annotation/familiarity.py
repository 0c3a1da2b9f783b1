"""Tell whether the universal parser can read a language, by how sure it is of its heads.

The number of pieces in a word does not tell: Uyghur, which the encoder knows, has as many as
Maltese.
"""

import numpy as np

from depx.annotation.calibration import Calibration
from depx.annotation.confidence import probabilities
from depx.corpus.corpus import Corpus
from depx.features.nodes import cut
from depx.parsers.analyser import Analyser

UNFAMILIAR = (
    "The universal parser is unsure of most heads in this text, so its encoder probably does not "
    "know the language. Do not trust these trees. Annotate some sentences, and run `depx advise`."
)
# The mean chance of a head is 0.5 in Maltese, and from 0.72 in eleven languages that XLM-R knows.
_BETWEEN = 0.62
_SPREAD = 0.4  # of one word's chance, so that a short text gets the benefit of the doubt
_FEWEST_WORDS, _SAMPLE = 10, 600


def is_familiar(parser: Analyser, calibration: Calibration, corpus: Corpus) -> bool:
    """Judge by a sample of the sentences, which may have their encoder's vectors already."""
    if corpus.words < _FEWEST_WORDS:
        return True
    order = np.random.default_rng(0).permutation(len(corpus))
    sample = corpus.take(cut(order, corpus.lengths, _SAMPLE)[0])
    prepared = parser.with_inputs(sample)
    heads, _ = probabilities(parser, calibration, prepared, parser.with_trees(prepared, sample))
    return bool(heads.mean() > _BETWEEN - _SPREAD / np.sqrt(sample.words))
