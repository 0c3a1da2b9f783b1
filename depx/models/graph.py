"""The graph-based parser: prune, score the parts that remain, search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from depx.arrays import Floats, Ints
from depx.decoding.graph import KINDS, Arcs, Graph, graph_of
from depx.decoding.history import NO_HISTORY, History
from depx.decoding.parts import roles_of
from depx.decoding.search import Search
from depx.features.dlm import DLM
from depx.features.engine import Parts
from depx.features.nodes import Nodes
from depx.models.linear import Linear
from depx.models.pruner import Pruner

BATCH_WORDS = 4096
MAX_WORDS = 600  # in a sentence: search is cubic


class Instance(NamedTuple):
    """A batch ready for scoring: `parts` are in the order of the graph's score vector."""

    graph: Graph
    history: History
    parts: list[Parts]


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

    @property
    def columns(self) -> list[tuple[str, int]]:
        pruning = self.pruner.linear.columns if self.pruner else []
        boosting = self.boost.linear.columns if self.boost else []
        return self.linear.columns + pruning + boosting + (self.dlm.columns if self.dlm else [])

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in ("arc", *KINDS) if kind in self.linear.templates]

    def instance(self, nodes: Nodes, also: Ints | None = None) -> Instance:
        """Lay out a batch. The arcs of the tree `also` survive pruning."""
        arcs = self.pruner.candidates(nodes, also) if self.pruner else Arcs.complete(nodes.starts)
        buckets = self.dlm.buckets if self.dlm else 0
        graph = graph_of(arcs, self.kinds, buckets)
        parts = [
            self.linear.parts(
                kind, nodes, roles_of(graph, kind), buckets if kind == "history" else 1
            )
            for kind in self.kinds
        ]
        return Instance(graph, self.dlm.history(nodes) if self.dlm else NO_HISTORY, parts)

    def scores(self, instance: Instance) -> Floats:
        scores = self.linear.score(instance.parts)
        if self.output:
            scores[:-1] = _as_output(scores[:-1], self.output)
        if self.boost:
            scores[: len(instance.parts[0])] += self.boost.scores(instance.parts[0])
        return scores

    def tree(self, instance: Instance) -> Ints:
        return self.search.parse(instance.graph, self.scores(instance), instance.history)

    def heads(self, nodes: Nodes) -> Ints:
        batches = nodes.batches(BATCH_WORDS)
        return np.concatenate(
            [heads_of(batch, self.tree(self.instance(batch))) for batch in batches]
        )


def tree_of(nodes: Nodes, heads: Ints) -> Ints:
    """From a head for each word, numbered within its sentence, to a head node for each node."""
    tree = np.full(nodes.starts[-1] + 1, -1, np.int32)
    tree[nodes.words] = heads + np.repeat(nodes.starts[:-1], nodes.lengths)
    return tree


def heads_of(nodes: Nodes, tree: Ints) -> Ints:
    return tree[nodes.words] - np.repeat(nodes.starts[:-1], nodes.lengths)
