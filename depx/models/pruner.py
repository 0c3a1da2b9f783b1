"""A small first-order model whose marginals choose each word's candidate heads."""

from dataclasses import dataclass

import numpy as np

from depx.arrays import Bools, Floats, Ints
from depx.decoding import eisner, matrix_tree
from depx.decoding.graph import Arcs
from depx.features.nodes import Nodes
from depx.models.linear import Linear


@dataclass(frozen=True, eq=False)
class Pruner:
    linear: Linear | None  # None where a network's own arc scores serve
    projective: bool
    single_root: bool
    threshold: float
    heads: int

    @property
    def columns(self) -> list[tuple[str, int]]:
        return self.linear.columns if self.linear else []

    def candidates(self, nodes: Nodes, also: Ints | None = None) -> Arcs:
        assert self.linear
        arcs = Arcs.complete(nodes.starts)
        roles = np.stack([arcs.head, arcs.dependent])
        return self.keep(arcs, self.linear.score([self.linear.parts("arc", nodes, roles)]), also)

    def keep(self, arcs: Arcs, scores: Floats, also: Ints | None) -> Arcs:
        """The likely arcs, plus one projective tree so that search cannot fail, plus `also`."""
        if self.projective:
            marginals, _, tree = eisner.expect(arcs, scores, self.single_root)
        else:
            marginals, _ = matrix_tree.expect(arcs, scores, self.single_root)
            tree = eisner.decode(arcs, scores, self.single_root)
        kept = self._likely(marginals[:-1], arcs.dependent) | arcs.on(tree)
        return arcs.keep(kept if also is None else kept | arcs.on(also))

    def _likely(self, marginals: Floats, dependent: Ints) -> Bools:
        kept = marginals >= self.threshold
        passed = np.flatnonzero(kept)
        crowded = passed[np.bincount(dependent[passed])[dependent[passed]] > self.heads]
        crowded = crowded[np.lexsort([-marginals[crowded], dependent[crowded]])]
        rank = np.arange(len(crowded)) - np.searchsorted(dependent[crowded], dependent[crowded])
        kept[crowded[rank >= self.heads]] = False
        return kept
