"""The loss on trees for a model with second-order parts or a linear term, found on the host.

Arcs train by likelihood over all trees. Any further parts also train on the pruned graph, through
the decoder that parsing will use: by likelihood if it has marginals, else by a margin.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from depx.features.calls import Resource
from depx.features.layout import Layout, Scorer, Sum, terms_of, tree_of
from depx.features.nodes import Nodes
from depx.kernels.arrays import Bools, Floats, Ints, kernel
from depx.linear import engine
from depx.linear.model import Linear
from depx.linear.train import active_slopes
from depx.parsers.graph.model import MAIN, GraphModel
from depx.parsers.graph.train import fitting_arcs, partial_tree_loss, tree_loss
from depx.parsers.neural.inference import Encoded
from depx.parsers.neural.model import Biaffine, cells
from depx.parsers.neural.packing import cells_of
from depx.parsers.neural.vocabulary import word_numbers


class PartSlopes(NamedTuple):
    """A loss, and its slopes on a pack's outputs and on the linear term's weights."""

    loss: Any
    arcs: Any
    factors: Any
    linear: Any


@kernel
def _add_triples(factors: Floats, k: int, roles: Ints, slopes: Floats, out: Floats) -> None:
    for p in range(len(slopes)):
        a, b, c = roles[0, p], roles[1, p], roles[2, p]
        for r in range(factors.shape[3] if abs(slopes[p]) > 1e-4 else 0):
            out[a, k, 0, r] += slopes[p] * factors[b, k, 1, r] * factors[c, k, 2, r]
            out[b, k, 1, r] += slopes[p] * factors[a, k, 0, r] * factors[c, k, 2, r]
            out[c, k, 2, r] += slopes[p] * factors[a, k, 0, r] * factors[b, k, 1, r]


@dataclass(frozen=True, eq=False)
class _InTraining:
    """The linear term, with weights that are not yet its own."""

    linear: Linear
    table: Floats

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.linear.columns

    @property
    def resources(self) -> Mapping[str, Resource]:
        return self.linear.resources

    def scores(self, layout: Layout) -> Floats:
        return engine.score_all(self.table, self.linear.blocks(layout))


def neural_scorer(linear: Scorer, network: Biaffine) -> Sum:
    """A network, and beside it a linear term, which may have no templates."""
    return Sum({"linear": linear, "network": network})


def linear_and_network(scorer: Scorer) -> tuple[Linear, Biaffine]:
    linear, biaffine = terms_of(scorer)
    assert isinstance(linear, Linear) and isinstance(biaffine, Biaffine)
    return linear, biaffine


@dataclass(frozen=True, eq=False)
class PartLoss:
    """The loss of any pack of a training set."""

    model: GraphModel  # untrained
    nodes: Nodes
    heads: Ints  # of each word, in a tree that the decoder can build
    guessed: Bools  # the words whose head only completes a partial tree
    margin: float

    def __call__(self, placed: Any, arcs: Any, factors: Any, table: Any) -> PartSlopes:
        """`placed` has the nodes as [row, place], and `factors` theirs between two for no word."""
        placed, arcs, factors, table = map(np.asarray, (placed, arcs, factors, table))
        slopes = PartSlopes(np.zeros((), np.float32), *map(np.zeros_like, (arcs, factors, table)))
        if not all(np.isfinite(array.sum()) for array in (arcs, factors, table)):
            return slopes._replace(loss=slopes.loss + np.nan)  # decoders index by comparing scores
        if not len(slots := np.flatnonzero(placed)):
            return slopes
        numbers = placed.ravel()[slots]
        roots = numbers[~self.nodes.is_word[numbers]]
        nodes = self.nodes.take(np.searchsorted(self.nodes.starts, roots))
        in_arcs = cells_of(slots, nodes.lengths + 1, placed.shape[1])
        in_factors = np.concatenate([[0], slots + 1, [-1]])
        encoded = Encoded(arcs.ravel()[in_arcs], factors[in_factors])
        loss, on_outputs = self._of_batch(nodes, encoded, table, slopes.linear)
        slopes.arcs.ravel()[in_arcs], slopes.factors[in_factors] = on_outputs[:2]
        return slopes._replace(loss=slopes.loss + loss)

    def _of_batch(
        self, nodes: Nodes, encoded: Encoded, table: Floats, on_table: Floats
    ) -> tuple[float, Encoded]:
        """Give the loss and its slopes on the network's outputs, and add to those `on_table`."""
        linear, biaffine = linear_and_network(self.model.main)
        triples, words = biaffine.network.triples, word_numbers(nodes, nodes.words)
        current = Sum({"linear": _InTraining(linear, table), "network": biaffine})
        model = replace(self.model, scorers={MAIN: current})
        tree = tree_of(nodes, self.heads[words])
        total = 0.0
        on_outputs = Encoded(np.zeros_like(encoded.arcs), np.zeros_like(encoded.factors))
        for view in [model.first_order, model] if len(model.kinds) > 1 else [model.first_order]:
            layout = view.layout(nodes, tree, {biaffine: encoded})
            blocks = linear.blocks(layout)
            scores = engine.score_all(table, blocks) + biaffine.scores(layout)
            loss, slopes = self._of_view(view, layout, tree, self.guessed[words], scores)
            total += float(loss)
            for parts, of_parts in active_slopes(blocks, slopes):
                engine.accumulate(on_table, parts, of_parts, None)
            for kind, span in layout.spans.items():
                if kind == "arc":
                    on_outputs.arcs[cells(layout.arcs)] += slopes[span]
                elif kind in triples:
                    k, roles = triples.index(kind), layout.roles[kind]
                    _add_triples(encoded.factors, k, roles, slopes[span], on_outputs.factors)
        return total, on_outputs

    def _of_view(
        self, view: GraphModel, layout: Layout, tree: Ints, guessed: Bools, scores: Floats
    ) -> tuple[float, Floats]:
        likelihood = view.search.decoder in ("eisner", "cle")
        margin = self.margin if likelihood else self.margin or 1
        if guessed.any():
            fits = fitting_arcs(layout, tree, guessed)
            return partial_tree_loss(view.search, likelihood, margin, layout, fits, scores)
        return tree_loss(view.search, likelihood, margin, layout, tree, scores)
