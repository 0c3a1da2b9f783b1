"""What a sentence would cost to score and search, told before any part is made."""

from collections.abc import Collection

import numpy as np

from depx.arrays import Floats
from depx.decoding.graph import Arcs

BUDGET = 1 << 25  # in chart edges: about two seconds, and 400 MB
_PART, _HYPOTHESIS = 8, 4  # what one costs, in edges


def costs(arcs: Arcs, kinds: Collection[str], depth: int, k: int) -> Floats:
    """Each sentence's, in edges. `depth` is the chart's order from 0; `k` is the beam's width."""
    _, head, dependent, out = arcs
    lengths, first = np.diff(arcs.starts), out[2 * arcs.starts]
    sentence, right = np.repeat(np.arange(len(lengths)), np.diff(first)), dependent > head

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values.astype(np.float64), first[:-1])

    rank = np.arange(len(head)) - out[2 * head + right]
    above = np.maximum(np.bincount(dependent, minlength=len(out))[head], 1)
    parts = {
        "sibling": rank + 2,
        "grandchild": above,
        "grand_sibling": above * (rank + 1),
        "tri_sibling": rank * (rank + 1) // 2,
    }
    cost = _PART * sum(total(parts[kind]) for kind in kinds if kind in parts)
    # At most an edge for each place where a span may split or end (depx.decoding.chart).
    width = np.abs(dependent - head)
    beyond = np.abs(arcs.starts[sentence + right] - dependent)
    if depth == 2:
        cost += total(above * (beyond + rank) + rank * width)
        cost += _HYPOTHESIS * (k - 1) * np.diff(first) * lengths
    else:
        cost += total(beyond + width) + depth * np.minimum(total(rank * width), lengths**3 / 3)
    return cost
