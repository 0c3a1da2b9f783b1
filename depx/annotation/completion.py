"""Fill in the open heads of a partly annotated treebank, so that every method sees whole trees.

The guesses are marked. A graph parser or a network learns nothing from them, and the labeller only
looks at them as the surroundings of the arcs that are given.
"""

import numpy as np

from depx.annotation.keeping import GivenHeads
from depx.corpus import partial, sources
from depx.corpus.corpus import Column, Corpus
from depx.corpus.scan import NO_HEAD
from depx.decoding.search import Search
from depx.features.layout import MAX_WORDS, Layout, Scorer
from depx.features.nodes import Nodes
from depx.kernels.arrays import Floats
from depx.linear.learners import Minibatch
from depx.linear.model import Linear, informative
from depx.parsers import pieces
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.train import train_graph

_TEMPLATES = (
    "h.upos|h.lower|h.lower[-2:] d.upos|d.lower|d.lower[-2:] dir|dist",
    "h.xpos d.xpos dist",
    "h.upos h.feats d.upos d.feats dir",
    "h.upos h+1.upos|h-1.upos d-1.upos|d+1.upos d.upos dir",
    "h.upos d.upos h-1.upos|h+1.upos|d-1.upos|d+1.upos dist",
    "h.upos d.upos count(upos=VERB) count(upos=PUNCT) dir",
    "h.upos d.upos count(upos=NOUN) count(upos=ADP) dir",
    "h.upos between.upos d.upos dir",
)
_BITS = 21


class _Nearness:
    @property
    def columns(self) -> list[tuple[str, int]]:
        return []

    def scores(self, layout: Layout) -> Floats:
        scores = layout.zeros()
        scores[layout.spans["arc"]] = -np.log(np.abs(layout.arcs.head - layout.arcs.dependent))
        return scores


def _model_of(scorer: Scorer) -> GraphModel:
    return GraphModel(Search(), ["arc"], None, {MAIN: scorer})


def _completed_by(scorer: Scorer, train: Corpus) -> Corpus:
    model, offsets = GivenHeads.of(train).binding(_model_of(scorer)), pieces.offsets(train)
    parsed = pieces.joined(train, offsets, model.heads(Nodes.build(train, offsets, model.columns)))
    known_heads = partial.given_heads(train)
    heads = Column.of_numbers(partial.around(parsed, known_heads, train.offsets))
    return sources.marked_as_guessed(train.replace(head=heads), known_heads == NO_HEAD)


def completed_treebank(train: Corpus, learner: Minibatch) -> Corpus:
    rough = _completed_by(_Nearness(), train)
    if not len(searchable := np.flatnonzero(train.lengths <= MAX_WORDS)):
        return rough
    guessed = sources.with_guesses(rough.take(searchable))
    untrained = _model_of(Linear(informative({"arc": _TEMPLATES}, train)))
    linear, _ = train_graph(untrained, guessed, None, learner, _BITS, 0, "completer")
    return _completed_by(linear, train)
