"""The graph-based parser: prune, score the parts that remain, search."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from depx.arrays import Floats, Ints
from depx.decoding.cost import BUDGET, costs
from depx.decoding.graph import KINDS, Arcs, Graph, graph_of
from depx.decoding.history import NO_HISTORY, History, buckets
from depx.decoding.parts import roles_of
from depx.decoding.search import Search
from depx.errors import DepxError
from depx.features import engine
from depx.features.dlm import DLM
from depx.features.engine import Parts
from depx.features.nodes import Nodes
from depx.models.linear import Linear
from depx.models.pruner import Pruner
from depx.neural.scorer import Encoded, Neural

BATCH_WORDS = 4096
MAX_WORDS = 600  # in a sentence: search is cubic
_FEWER_HEADS = (16, 8, 6, 4, 3, 2, 1)


class Instance(NamedTuple):
    """A batch ready for scoring: `parts` are in the order of the graph's score vector."""

    graph: Graph
    history: History
    parts: list[Parts]
    encoded: Encoded | None = None


def _as_output(log_odds: Floats, output: str) -> Floats:
    """A word-pair classifier's arc scores: the log of its probability, or its yes or no."""
    return (log_odds > 0).astype(np.float32) if output == "boolean" else -np.logaddexp(0, -log_odds)


@dataclass(frozen=True, eq=False)
class Boost:
    """A word-pair classifier whose arc scores, times λ, are added to a parser's."""

    linear: Linear
    output: str
    lam: float

    def scores(self, arcs: Parts) -> Floats:
        log_odds = self.linear.score([self.linear.parts("arc", arcs.nodes, arcs.roles)])[:-1]
        return np.float32(self.lam) * _as_output(log_odds, self.output)


@dataclass(frozen=True, eq=False)
class GraphModel:
    linear: Linear
    search: Search
    pruner: Pruner | None = None
    dlm: DLM | None = None
    output: str | None = None  # `probability` or `boolean` if `linear` is a word-pair classifier
    boost: Boost | None = None
    network: Neural | None = None  # then `linear` is a term beside it, and may be empty
    members: Mapping[str, GraphModel] = field(default_factory=dict)  # the rest of an ensemble
    weight: float = 1.0  # as such a member

    def __post_init__(self) -> None:
        if not {"arc", *KINDS[: self.search.depth]} <= self.linear.templates.keys():
            raise ValueError("the decoder needs a kind of part that the model lacks")

    @property
    def columns(self) -> list[tuple[str, int]]:
        boosting, inputs = self.boost and self.boost.linear, self.network and self.network.inputs
        readers = [self.linear, self.pruner, boosting, self.dlm, inputs, *self.members.values()]
        return [name for reader in readers if reader for name in reader.columns]

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in ("arc", *KINDS) if kind in self.linear.templates]

    @cached_property
    def first_order(self) -> GraphModel:
        """Just the arcs' own scores, unpruned."""
        search = Search(
            "eisner" if self.search.projective else "cle", single_root=self.search.single_root
        )
        linear = replace(self.linear, templates={"arc": self.linear.templates["arc"]})
        return GraphModel(linear, search, network=self.network)

    def instance(
        self,
        nodes: Nodes,
        also: Ints | None = None,
        encoded: Encoded | None = None,
        table: ArrayLike | None = None,
    ) -> Instance:
        """Lay out a batch. The arcs of the tree `also` survive pruning.

        Training passes the network's outputs and the weights, which are not yet the model's.
        """
        encoded = encoded or (self.network.encode(nodes) if self.network else None)
        return self.over(nodes, self.candidates(nodes, also, encoded, table), encoded)

    def candidates(
        self,
        nodes: Nodes,
        also: Ints | None,
        encoded: Encoded | None,
        table: ArrayLike | None = None,
    ) -> Arcs:
        """The pruner's choice, thinned in any sentence that would still cost too much."""
        arcs, search = Arcs.complete(nodes.starts), self.search
        if self.pruner:
            arcs = arcs.keep(self.pruner.kept(arcs, self._rough(nodes, arcs, encoded, table), also))
        for heads in _FEWER_HEADS if len(self.kinds) > 1 else ():
            if not (costly := costs(arcs, self.kinds, search.depth, search.k) > BUDGET).any():
                break
            warnings.warn(
                "a sentence is too long for the full search, so its words get fewer candidate "
                "heads.",
                stacklevel=1,
            )
            harder = Pruner(None, search.projective, search.single_root, 1e-6, heads)
            kept = harder.kept(arcs, self._rough(nodes, arcs, encoded, table), also)
            arcs = arcs.keep(kept | ~costly.repeat(np.diff(arcs.out[2 * arcs.starts])))
        return arcs

    def _rough(
        self, nodes: Nodes, arcs: Arcs, encoded: Encoded | None, table: ArrayLike | None
    ) -> Floats:
        """Arc scores to prune by: the pruner's, else the model's own, else nearness."""
        if self.pruner and self.pruner.linear:
            return self.pruner.scores(nodes, arcs)
        if table is not None or len(self.linear.weights):
            return self.first_order.scores(self.first_order.over(nodes, arcs, encoded), table)
        return np.append(-np.log(np.abs(arcs.head - arcs.dependent)), 0).astype(np.float32)

    def over(self, nodes: Nodes, arcs: Arcs, encoded: Encoded | None) -> Instance:
        graph = graph_of(arcs, self.kinds, self.dlm.buckets if self.dlm else 0)
        return self._on(nodes, graph, self.dlm.history(nodes) if self.dlm else NO_HISTORY, encoded)

    def _on(
        self, nodes: Nodes, graph: Graph, history: History, encoded: Encoded | None
    ) -> Instance:
        widths = {"history": buckets(history.n, history.backoff)}
        parts = [
            self.linear.parts(kind, nodes, roles_of(graph, kind), widths.get(kind, 1))
            for kind in self.kinds
        ]
        return Instance(graph, history, parts, encoded)

    def scores(self, instance: Instance, table: ArrayLike | None = None) -> Floats:
        graph, history, blocks, encoded = instance
        scores, start = engine.score_all(self.linear.table if table is None else table, blocks), 0
        for kind, parts in zip(self.kinds, blocks, strict=True) if self.network and encoded else ():
            assert self.network and encoded
            own = slice(start, start := start + len(parts) * parts.width)
            if (more := self.network.scores(encoded, graph.arcs, kind, parts.roles)) is not None:
                scores[own] += more
        if self.output:
            scores[:-1] = _as_output(scores[:-1], self.output)
        if self.boost:
            scores[: len(blocks[0])] += self.boost.scores(blocks[0])
        for member in self.members.values():
            theirs = member.network.encode(blocks[0].nodes) if member.network else None
            scores += np.float32(member.weight) * member.scores(
                member._on(blocks[0].nodes, graph, history, theirs)
            )
        if not np.isfinite(scores.sum()):  # decoders index by comparing scores
            raise DepxError("this model gives scores that are not finite numbers.")
        return scores

    def tree(self, instance: Instance) -> Ints:
        return self.search.parse(instance.graph, self.scores(instance), instance.history)

    def parse(self, nodes: Nodes, label: bool = True) -> tuple[Ints, Ints | None]:
        """Each word's head and, from a network, the index of its label."""
        heads, labels = [], []
        for batch in nodes.batches(BATCH_WORDS):
            tree = self.tree(instance := self.instance(batch))
            heads.append(heads_of(batch, tree))
            if label and self.network and instance.encoded:
                labels.append(self.network.label(instance.encoded, tree, batch.words))
        return np.concatenate(heads), np.concatenate(labels) if labels else None

    def heads(self, nodes: Nodes) -> Ints:
        return self.parse(nodes, label=False)[0]


def tree_of(nodes: Nodes, heads: Ints) -> Ints:
    """From a head for each word, numbered within its sentence, to a head node for each node."""
    tree = np.full(nodes.starts[-1] + 1, -1, np.int32)
    tree[nodes.words] = heads + np.repeat(nodes.starts[:-1], nodes.lengths)
    return tree


def heads_of(nodes: Nodes, tree: Ints) -> Ints:
    return tree[nodes.words] - np.repeat(nodes.starts[:-1], nodes.lengths)


def with_heads(nodes: Nodes, heads: Ints) -> Iterator[tuple[Nodes, Ints]]:
    """Batches, each with its own words' heads."""
    done = 0
    for batch in nodes.batches(BATCH_WORDS):
        yield batch, heads[done : (done := done + int(batch.lengths.sum()))]
