"""First-order projective trees (Eisner 1996): the best one, and arc marginals by inside-outside.

Node 0 is the root. `complete[h, e]` spans from head h to end e, and `mirror` is its transpose, so
that every inner loop runs along rows. `incomplete[h, d]` spans the arc from h to d.

The charts are flat, since a row slice costs more than the loop over it. Inner loops overrun their
span by up to LANES cells. Those are padding or wider spans, still empty, and so add nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from depx.decoding.graph import Arcs, matrix_of, store_heads, store_matrix
from depx.kernels.arrays import Floats, Ints, kernel
from depx.kernels.intrinsics import LANES, add_scaled, max_of_sums, sum_of_products

if TYPE_CHECKING:
    from jaxtyping import Float, Int

FLOOR = -30.0  # an arc this far below its dependent's best counts as no worse, to avoid underflow
_NEGLIGIBLE = 1e-7  # the outside pass skips spans less probable than this, which is most of them


@kernel
def _charts(n: int, zero: float, one: float) -> tuple[Floats, Floats, Floats]:
    row = n + LANES
    complete, mirror = np.full(n * row, zero), np.full(n * row, zero)
    for h in range(n):
        complete[h * row + h] = mirror[h * row + h] = one
    return complete, mirror, np.full(n * row, zero)


@kernel
def best(scores: Float[ndarray, "n n"], single_root: bool) -> Int[ndarray, " n"]:
    n, row = len(scores), len(scores) + LANES
    complete, mirror, incomplete = _charts(n, -np.inf, 0.0)
    for width in range(1, n):
        for s in range(n - width):
            t = s + width
            joined = max_of_sums(complete, s * row + s, complete, t * row + s + 1, width)
            if single_root and s == 0:
                joined = complete[t * row + 1]
            incomplete[s * row + t] = joined + scores[s, t]
            incomplete[t * row + s] = joined + scores[t, s]
        for s in range(n - width):
            ss, ts, st = s * row + s, (s + width) * row + s, s * row + s + width
            right = max_of_sums(incomplete, ss + 1, mirror, ts + 1, width)
            left = max_of_sums(incomplete, ts, mirror, ss, width)
            complete[st], mirror[ts], complete[ts], mirror[st] = right, right, left, left
    return _trace(complete.reshape(n, row), incomplete.reshape(n, row), single_root, False)


@kernel
def _trace(complete: Floats, incomplete: Floats, single_root: bool, product: bool) -> Ints:
    """Follow the largest term of each span down from the top."""
    n = len(complete)
    heads, stack = np.zeros(n, np.int32), np.empty((2 * n, 2), np.int64)
    stack[0, 0], stack[0, 1], depth = 0, n - 1, 1
    while depth:
        depth -= 1
        h, end = stack[depth, 0], stack[depth, 1]
        if h == end:
            continue
        step, d, top = 1 if end > h else -1, end, -np.inf
        for r in range(h + step, end + step, step):
            x, y = incomplete[h, r], complete[r, end]
            if (value := x * y if product else x + y) > top:
                d, top = r, value
        heads[d], split, top = h, h, -np.inf
        for r in range(h, 1 if single_root and h == 0 else d, step):
            x, y = complete[h, r], complete[d, r + step]
            if (value := x * y if product else x + y) > top:
                split, top = r, value
        for first, second in ((d, end), (h, split), (d, split + step)):
            if first != second:
                stack[depth, 0], stack[depth, 1] = first, second
                depth += 1
    return heads


@kernel
def weights_of(scores: Float[ndarray, "n n"], scale: float) -> tuple[Float[ndarray, "n n"], float]:
    """exp(scores), after a shift that gives each dependent's best arc `scale`; and the shift."""
    n, shift = len(scores), 0.0
    weights, top = np.zeros((n, n)), np.full(n, -np.inf)
    for h in range(n):
        for d in range(n):
            top[d] = max(top[d], scores[h, d])
    for h in range(n):
        for d in range(1, n):
            if scores[h, d] > -np.inf:
                weights[h, d] = np.exp(max(scores[h, d] - top[d], FLOOR) + scale)
    for d in range(1, n):
        shift += top[d] - scale
    return weights, shift


@kernel
def _inside(weights: Floats, single_root: bool) -> tuple[Floats, Floats, Floats]:
    """As `best`, with sums and products."""
    n, row = len(weights), len(weights) + LANES
    complete, mirror, incomplete = _charts(n, 0.0, 1.0)
    for width in range(1, n):
        for s in range(n - width):
            t = s + width
            joined = sum_of_products(complete, s * row + s, complete, t * row + s + 1, width)
            if single_root and s == 0:
                joined = complete[t * row + 1]
            incomplete[s * row + t] = joined * weights[s, t]
            incomplete[t * row + s] = joined * weights[t, s]
        for s in range(n - width):
            ss, ts, st = s * row + s, (s + width) * row + s, s * row + s + width
            right = sum_of_products(incomplete, ss + 1, mirror, ts + 1, width)
            left = sum_of_products(incomplete, ts, mirror, ss, width)
            complete[st], mirror[ts], complete[ts], mirror[st] = right, right, left, left
    return complete, mirror, incomplete


@kernel
def marginals(
    scores: Float[ndarray, "n n"], single_root: bool
) -> tuple[Float[ndarray, "n n"], float, Int[ndarray, " n"]]:
    """Arc marginals, log Z, and a likely tree that comes free with them."""
    n, row = len(scores), len(scores) + LANES
    # Every tree has n - 1 arcs, so scaling all weights alike brings Z back into range.
    scale, step = 0.0, 400 / n
    for _ in range(200):
        weights, shift = weights_of(scores, scale)
        complete, mirror, incomplete = _inside(weights, single_root)
        if 1e-200 < complete[n - 1] < 1e200:
            break
        scale += step if complete[n - 1] <= 1e-200 else -step
    d_complete, d_mirror, d_incomplete = _charts(n, 0.0, 0.0)
    chances = np.zeros((n, n))
    d_complete[n - 1] = 1 / complete[n - 1]
    for width in range(n - 1, 0, -1):
        for s in range(n - width):
            t = s + width
            ss, ts, st = s * row + s, t * row + s, s * row + t
            right, left = d_complete[st] + d_mirror[ts], d_complete[ts] + d_mirror[st]
            if right * complete[st] > _NEGLIGIBLE:
                add_scaled(d_incomplete, ss + 1, right, mirror, ts + 1, width)
                add_scaled(d_mirror, ts + 1, right, incomplete, ss + 1, width)
            if left * complete[ts] > _NEGLIGIBLE:
                add_scaled(d_incomplete, ts, left, mirror, ss, width)
                add_scaled(d_mirror, ss, left, incomplete, ts, width)
        for s in range(n - width):
            t = s + width
            ss, ts, st = s * row + s, t * row + s, s * row + t
            chances[s, t] = d_incomplete[st] * incomplete[st]
            chances[t, s] = d_incomplete[ts] * incomplete[ts]
            if chances[s, t] + chances[t, s] > _NEGLIGIBLE:
                joined = d_incomplete[st] * weights[s, t] + d_incomplete[ts] * weights[t, s]
                splits = 1 if single_root and s == 0 else width
                add_scaled(d_complete, ss, joined, complete, ts + 1, splits)
                add_scaled(d_complete, ts + 1, joined, complete, ss, splits)
    likely = _trace(complete.reshape(n, row), incomplete.reshape(n, row), single_root, True)
    log_z = np.log(complete[n - 1]) + shift
    return chances, log_z, likely


@kernel
def decode(arcs: Arcs, scores: Floats, single_root: bool) -> Ints:
    tree = np.full(len(arcs.out) // 2, -1, np.int32)
    for s in range(len(arcs.starts) - 1):
        store_heads(best(matrix_of(arcs, scores, s), single_root), arcs.starts[s], tree)
    return tree


@kernel
def expect(arcs: Arcs, scores: Floats, single_root: bool) -> tuple[Floats, float, Ints]:
    """`marginals` for a batch."""
    tree = np.full(len(arcs.out) // 2, -1, np.int32)
    chances, log_z = np.zeros(len(scores), np.float32), 0.0
    for s in range(len(arcs.starts) - 1):
        matrix, one, likely = marginals(matrix_of(arcs, scores, s), single_root)
        store_matrix(arcs, matrix, s, chances)
        store_heads(likely, arcs.starts[s], tree)
        log_z += one
    return chances, log_z, tree
