"""Part marginals over projective trees at any order, over the chart's hypergraph."""

import numpy as np

from depx.arrays import Floats, Ints, inlined, kernel
from depx.decoding.chart import (
    ARC,
    EDGE_PART,
    END,
    FAR_SIDE,
    HEAD_SIDE,
    PART,
    build,
    empty_chart,
)
from depx.decoding.graph import Graph

_ROOM = 1 << 16
_NEGLIGIBLE = 1e-9


@inlined
def _value(edges: Ints, e: int, inside: Floats, scores: Floats) -> float:
    return inside[edges[e, HEAD_SIDE]] + inside[edges[e, FAR_SIDE]] + scores[edges[e, EDGE_PART]]


@kernel
def expect(graph: Graph, scores: Floats, order: int, single_root: bool) -> tuple[Floats, float]:
    """Each part's marginal, and log Z summed over the sentences."""
    found, log_z, chart = np.zeros(len(scores), np.float32), 0.0, empty_chart(_ROOM)
    for s in range(len(graph.starts) - 1):
        chart, count = build(graph, s, order, single_root, chart)
        items, edges = chart
        inside, mass = np.zeros(count), np.zeros(count)
        for i in range(1, count):
            top, total = -np.inf, 0.0
            for e in range(items[i - 1, END], items[i, END]):
                top = max(top, _value(edges, e, inside, scores))
            if items[i, END] - items[i - 1, END] > 1:
                for e in range(items[i - 1, END], items[i, END]):
                    total += np.exp(_value(edges, e, inside, scores) - top)
                top += np.log(total)
            inside[i] = top + scores[items[i, ARC]] + scores[items[i, PART]]
        log_z += inside[count - 1]
        mass[count - 1] = 1
        for i in range(count - 1, 0, -1):
            if mass[i] < _NEGLIGIBLE:
                continue
            found[items[i, ARC]] += mass[i]
            found[items[i, PART]] += mass[i]
            below = inside[i] - scores[items[i, ARC]] - scores[items[i, PART]]
            for e in range(items[i - 1, END], items[i, END]):
                share = mass[i] * np.exp(_value(edges, e, inside, scores) - below)
                mass[edges[e, HEAD_SIDE]] += share
                mass[edges[e, FAR_SIDE]] += share
                found[edges[e, EDGE_PART]] += share
    found[graph.zero] = 0
    return found, log_z
