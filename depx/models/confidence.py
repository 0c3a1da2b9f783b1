"""How sure a classifier is of an arc, as a feature of another parser."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from depx.arrays import Ints
from depx.decoding import eisner
from depx.decoding.graph import Arcs
from depx.features.calls import Call, answers
from depx.features.nodes import Nodes
from depx.models.layout import Layout
from depx.models.scorers import Classifier
from depx.registry import saved

_EDGES = (0.01, 0.05, 0.15, 0.35, 0.6, 0.85)  # between the steps of a probability


@saved("ArcConfidence")
@answers("boost", "boosted(h,d)")
@dataclass(frozen=True, eq=False)
class ArcConfidence:
    classifier: Classifier

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.classifier.columns

    def answer(self, call: Call, nodes: Nodes, words: Sequence[Ints]) -> Ints:
        """The step of each arc's marginal among projective trees."""
        arcs = Arcs.complete(nodes.starts)
        marginals = eisner.expect(arcs, self.classifier.scores(Layout(nodes, arcs)), True)[0]
        return np.searchsorted(_EDGES, marginals[arcs.numbers_of(*words)])
