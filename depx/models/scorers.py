"""Scorers made of other things: a sum, a multiple, a word-pair classifier and a network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from depx.arrays import Floats, Ints
from depx.features.nodes import NUMBER, Nodes
from depx.models.layout import Layout, Scorer
from depx.models.limits import Limits, best_labels
from depx.models.linear import Linear
from depx.models.text.network_tags import NetworkTags
from depx.neural.scorer import Encoded, Neural
from depx.registry import saved


@saved("Sum")
@dataclass(frozen=True, eq=False)
class Sum:
    terms: Mapping[str, Scorer]  # added in this order

    @property
    def columns(self) -> list[tuple[str, int]]:
        return [name for term in self.terms.values() for name in term.columns]

    def scores(self, layout: Layout) -> Floats:
        first, *rest = self.terms.values()
        total = first.scores(layout)
        for term in rest:
            total += term.scores(layout)
        return total


@saved("Weighted")
@dataclass(frozen=True, eq=False)
class Weighted:
    scorer: Scorer
    weight: float
    about: str  # what `depx explain` calls it

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.scorer.columns

    def scores(self, layout: Layout) -> Floats:
        return np.float32(self.weight) * self.scorer.scores(layout)


@saved("Classifier")
@dataclass(frozen=True, eq=False)
class Classifier:
    """Scores an arc by the log of its `probability`, or by a `boolean` yes or no."""

    linear: Linear  # whose sum is the log odds of an arc
    output: str

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.linear.columns

    def scores(self, layout: Layout) -> Floats:
        arcs = self.linear.parts("arc", layout.nodes, layout.roles["arc"])
        log_odds = self.linear.score([arcs])[:-1]
        scores = layout.zeros()
        scores[layout.spans["arc"]] = (
            log_odds > 0 if self.output == "boolean" else -np.logaddexp(0, -log_odds)
        )
        return scores


@saved("Biaffine")
@dataclass(frozen=True, eq=False)
class Biaffine:
    """A network's scores and labels, and perhaps its tags."""

    network: Neural
    tags: NetworkTags | None = None

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.network.inputs.columns

    def encoded(self, layout: Layout) -> Encoded:
        return layout.encoded(self, self.network.encode)

    def scores(self, layout: Layout) -> Floats:
        scores, encoded = layout.zeros(), self.encoded(layout)
        for kind, span in layout.spans.items():
            of_kind = self.network.scores(encoded, layout.arcs, kind, layout.roles[kind])
            if of_kind is not None:
                scores[span] = of_kind
        return scores

    def label(self, layout: Layout, tree: Ints, limits: Limits | None) -> Ints:
        """The index in `network.labels` of each word's relation."""
        nodes, labels = layout.nodes, self.network.labels
        encoded = self.encoded(layout)
        scores = self.network.label_scores(encoded, tree, nodes.words)
        if self.tags and limits:  # which must hold for the tags that are written
            upos = self.tags.upos_hashes[encoded.tags[:, 0]]
            table = np.stack([upos, nodes.row(NUMBER)])
            nodes = Nodes([("upos", 0), (NUMBER, 0)], table, nodes.starts)
        return best_labels(scores, labels, nodes, tree, nodes.words, limits)


def terms_of(scorer: Scorer) -> Iterator[Scorer]:
    """The scorers that a sum adds up, through any sums among them."""
    if isinstance(scorer, Sum):
        for term in scorer.terms.values():
            yield from terms_of(term)
    else:
        yield scorer
