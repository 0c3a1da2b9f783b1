"""Cooperative decoding of a bitext: (1 - λ) S + λ A S' Aᵀ on each side (Jiang et al. 2016).

The two parsers' scores need one scale, on which an unlinked word's zero means "no opinion". That is
either each arc's probability, or its rescaled score: see `Probabilities` and `Rescaled`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import jax
import numpy as np
from jax import Array
from jaxtyping import Float

from depx.alignment.links import Alignment
from depx.corpus.corpus import Corpus
from depx.decoding.graph import Arcs
from depx.decoding.search import Search
from depx.features.layout import Layout, heads_of
from depx.features.nodes import Nodes
from depx.kernels.arrays import Bools, Floats, Ints, ranges
from depx.parsers.graph.model import GraphModel
from depx.process.devices import jax_cpu
from depx.process.progress import progress

_SHAPES = ((256, 16), (128, 32), (48, 64), (8, 160))  # pairs in a batch, and nodes in a sentence
_DOUBTFUL = 0.25
_PROMOTED = 0.1  # a pruned arc becomes a candidate if the other side adds this much to it
_LEAD = 3.0  # the log odds that a unit stands for: MIRA's scores have no scale of their own
_SAMPLE = 200  # sentences on which a parser's unit is measured


@jax.jit
def project(
    scores: Float[Array, "pairs m m"], links: Float[Array, "pairs n m"]
) -> Float[Array, "pairs n n"]:
    """Carry arc scores across an alignment: A S Aᵀ."""
    return links @ scores @ links.swapaxes(1, 2)


def _best(arcs: Arcs, scores: Floats) -> Floats:
    """For each arc, the top score among those into its dependent."""
    top = np.full(arcs.starts[-1], -np.inf, np.float32)
    np.maximum.at(top, arcs.dependent, scores)
    return top[arcs.dependent]


class Opinion(NamedTuple):
    """A parser's scores for every arc of a batch."""

    layout: Layout
    kept: Bools  # by its pruner
    scores: Floats
    best: Floats

    @staticmethod
    def of(model: GraphModel, nodes: Nodes) -> Opinion:
        layout = model.first_order.layout(nodes)
        arcs, scores = layout.arcs, model.first_order.scores(layout)[:-1]
        likely = model.candidates(layout)
        kept = np.zeros(len(scores), bool)
        kept[arcs.numbers_of(likely.head, likely.dependent)] = True
        return Opinion(layout, kept, scores, _best(arcs, np.where(kept, scores, -np.inf)))

    @property
    def nodes(self) -> Nodes:
        return self.layout.nodes

    @property
    def arcs(self) -> Arcs:
        return self.layout.arcs

    @property
    def cells(self) -> tuple[Ints, Ints, Ints]:
        """Each arc's sentence, head and dependent."""
        starts = self.arcs.starts
        sentence = np.repeat(np.arange(len(self.nodes)), self.nodes.lengths**2)
        return sentence, self.arcs.head - starts[sentence], self.arcs.dependent - starts[sentence]


class Probabilities:
    """Arc marginals, which are 0 for a pruned arc. The blend is decoded as arcs alone."""

    def __init__(self, model: GraphModel, opinion: Opinion, unit: float) -> None:
        self._search, self._layout = model.search.over_arcs, opinion.layout
        search = model.search
        if search.decoder != "cle":  # a beam has no marginals, so its further parts are left out
            search = Search("eisner", search.order, single_root=search.single_root)
        layout = model.over(opinion.layout, opinion.arcs.keep(opinion.kept))
        marginals, _ = search.expect(layout.graph, model.scores(layout) * np.float32(_LEAD / unit))
        self.offered = np.zeros(len(opinion.kept), np.float32)
        self.offered[opinion.kept] = marginals[layout.spans["arc"]]

    def heads(self, lam: float, projected: Floats) -> Ints:
        blended = np.append((1 - lam) * self.offered + lam * projected, 0).astype(np.float32)
        return heads_of(self._layout.nodes, self._search.best(self._layout.graph, blended))


class Rescaled:
    """A word's best head scores 1, and each `unit` by which an arc falls short of it costs 1.

    An arc that the pruner drops was never trained against, so its score is held between 0 and
    _DOUBTFUL. What crosses the alignment is floored at 0.
    """

    def __init__(self, model: GraphModel, opinion: Opinion, unit: float) -> None:
        self._model, self._opinion, self._unit = model, opinion, unit
        scaled = 1 + (opinion.scores - opinion.best) / np.float32(unit)
        self._scaled = np.where(opinion.kept, scaled, scaled.clip(0, _DOUBTFUL))
        self.offered = self._scaled.clip(0)

    def heads(self, lam: float, projected: Floats) -> Ints:
        """Decoded on the parser's own scale, so that λ = 0 changes no score by even a rounding."""
        model, opinion, unit = self._model, self._opinion, self._unit
        chosen = opinion.kept | (lam * projected > _PROMOTED)
        layout = model.over(opinion.layout, opinion.arcs.keep(chosen))
        scores = model.scores(layout)
        shift = opinion.best + unit * (self._scaled - 1) - opinion.scores
        scores[: chosen.sum()] += np.where(opinion.kept, 0, shift)[chosen]
        scores *= np.float32(1 - lam)
        scores[: chosen.sum()] += np.float32(lam * unit) * projected[chosen]
        return heads_of(opinion.nodes, model.search.parse(layout.graph, scores, layout.history))


def unit_of(model: GraphModel, nodes: Nodes) -> float:
    """The median lead of a word's best head over its second."""
    opinion = Opinion.of(model, nodes.take(np.arange(min(_SAMPLE, len(nodes)))))
    best = _best(opinion.arcs, opinion.scores)
    leads = (best - _best(opinion.arcs, np.where(opinion.scores < best, opinion.scores, -np.inf)))[
        opinion.scores == best
    ]
    return float(np.median(leads[np.isfinite(leads)])) if np.isfinite(leads).any() else 1.0


def _batches(sizes: Ints) -> Iterator[tuple[Ints, int, int]]:
    shape = np.searchsorted([width for _, width in _SHAPES], sizes)
    for i, (rows, width) in enumerate(_SHAPES):
        pairs = np.flatnonzero(shape == i)
        yield from (
            (pairs[first : first + rows], rows, width) for first in range(0, len(pairs), rows)
        )


def cooperate(
    models: tuple[GraphModel, GraphModel],
    sides: tuple[Corpus, Corpus],
    links: Alignment,
    lam: float,
    by_marginals: bool = False,
) -> Sequence[Ints]:
    """The heads of both sides. The first is the links' source; each root is linked to the other."""
    layouts = [
        Nodes.build(side, side.offsets, model.columns)
        for model, side in zip(models, sides, strict=True)
    ]
    units = list(map(unit_of, models, layouts))
    heads = [np.zeros(side.words, np.int32) for side in sides]
    batches = list(_batches(1 + np.maximum(sides[0].lengths, sides[1].lengths)))
    for pairs, rows, width in progress(batches, "cooperative decoding", len(batches)):
        of_batch, matrix = links.take(pairs), np.zeros((rows, width, width), np.float32)
        matrix[:, 0, 0] = 1
        matrix[of_batch.pair, of_batch.source + 1, of_batch.target + 1] = of_batch.weight
        opinions = [
            Opinion.of(model, nodes.take(pairs))
            for model, nodes in zip(models, layouts, strict=True)
        ]
        scaled: list[Probabilities | Rescaled] = list(
            map(Probabilities if by_marginals else Rescaled, models, opinions, units)
        )
        for ours, theirs, across in ((0, 1, matrix), (1, 0, matrix.swapaxes(1, 2))):
            dense = np.zeros_like(matrix)
            dense[opinions[theirs].cells] = scaled[theirs].offered
            operands = jax.device_put((dense, across), jax_cpu())
            projected = np.asarray(project(*operands))[opinions[ours].cells]
            words = ranges(sides[ours].offsets[pairs], sides[ours].lengths[pairs])
            heads[ours][words] = scaled[ours].heads(lam, projected)
    return heads
