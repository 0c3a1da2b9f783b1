"""A batch of sentences with its candidate arcs, and the place of each part's score."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from depx.arrays import Bools, Floats, Ints
from depx.corpus.corpus import Corpus
from depx.decoding.graph import Arcs, Graph, graph_of
from depx.decoding.history import NO_HISTORY, History, bucket_names
from depx.decoding.parts import roles_of
from depx.errors import DepxError
from depx.features.nodes import Nodes

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Layout:
    """A batch with its candidate parts, and where each part's score lies.

    The score vector holds each of `kinds` in turn, and then one zero.
    """

    nodes: Nodes
    arcs: Arcs
    kinds: Sequence[str] = ("arc",)
    history: History = NO_HISTORY
    encodings: dict[Any, Any] = field(default_factory=dict)  # shared by all layouts of these nodes

    @staticmethod
    def of(corpus: Corpus, columns: Iterable[tuple[str, int]]) -> Layout:
        """Every arc of every sentence."""
        nodes = Nodes.build(corpus, corpus.offsets, columns)
        return Layout(nodes, Arcs.complete(nodes.starts))

    def is_arc_of(self, heads: Ints) -> Bools:
        """Which arcs the trees have. `heads` are a corpus's: one for each word."""
        tree = np.full(self.nodes.starts[-1] + 1, -1)
        tree[self.nodes.words] = heads + np.repeat(self.nodes.starts[:-1], self.nodes.lengths)
        return self.arcs.on(tree)

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.arcs, self.kinds, self.width("history"))

    @cached_property
    def roles(self) -> dict[str, Ints]:
        """The nodes of each kind's parts, [role, part]."""
        larger = {kind: roles_of(self.graph, kind) for kind in self.kinds[1:]}
        return {"arc": np.stack([self.arcs.head, self.arcs.dependent]), **larger}

    def width(self, kind: str) -> int:
        """How many scores each part of a kind has."""
        return len(bucket_names(self.history)) if kind == "history" else 1

    @cached_property
    def spans(self) -> dict[str, slice]:
        """Where each kind lies in the score vector."""
        spans, start = {}, 0
        for kind, roles in self.roles.items():
            end = start + roles.shape[1] * self.width(kind)
            spans[kind] = slice(start, end)
            start = end
        return spans

    def zeros(self) -> Floats:
        """A score vector to fill in."""
        return np.zeros(self.spans[self.kinds[-1]].stop + 1, np.float32)

    def checked(self, scores: Floats) -> Floats:
        """Decoders check no bounds, and index by comparing scores."""
        if scores.shape != (self.graph.zero + 1,):
            raise DepxError("a scorer gave too many scores or too few. Fill in layout.zeros().")
        if not np.isfinite(scores.sum()):
            raise DepxError("this model gives scores that are not finite numbers.")
        return scores

    def encoded(self, reader: object, encode: Callable[[Nodes], T]) -> T:
        """What `reader` makes of the sentences, computed once for pruning, search and labels."""
        if reader not in self.encodings:
            self.encodings[reader] = encode(self.nodes)
        return self.encodings[reader]


class Scorer(Protocol):
    """Anything that scores parts. A graph model searches the sum of its scorers."""

    @property
    def columns(self) -> list[tuple[str, int]]:
        """What it reads of the words: names, each with a shift."""

    def scores(self, layout: Layout) -> Floats:
        """A new score vector, with zeros for the kinds of part that it knows nothing of."""
