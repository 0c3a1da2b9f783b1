"""Run searches on one tiny sentence, so that numba compiles them before they are needed."""

from collections.abc import Iterable

import numpy as np

from depx.decoding.graph import KINDS, Arcs, graph_of
from depx.decoding.history import NO_HISTORY
from depx.decoding.parts import indicator, roles_of
from depx.decoding.search import Search


def rehearse(searches: Iterable[Search]) -> None:
    """Find a best tree and the marginals by each exact search, and first by its pruner's."""
    exact = [search for search in searches if search.decoder in ("eisner", "cle")]
    arcs = Arcs.complete(np.array([1, 4]))
    for search in dict.fromkeys([*(search.over_arcs for search in exact), *exact]):
        graph = graph_of(arcs, ["arc", *KINDS[: search.depth]], 1)
        scores = np.zeros(graph.zero + 1, np.float32)
        indicator(graph, NO_HISTORY, search.best(graph, scores))
        for kind in KINDS[: search.depth]:
            roles_of(graph, kind)
        search.expect(graph, scores)
