"""First-order projective trees (Eisner 1996): the best one, and arc marginals by inside-outside.

Node 0 is the root. `complete[h, e]` spans from head h to end e, and `mirror` is its transpose, so
that every inner loop runs along rows. `incomplete[h, d]` spans the arc from h to d.
"""

import numpy as np
from jaxtyping import Float, Int
from numpy import ndarray

from depx.arrays import Floats, Ints, inlined, kernel
from depx.decoding.graph import Arcs, matrix_of, store_heads, store_matrix

FLOOR = -30.0  # an arc this far below its dependent's best counts as no worse, to avoid underflow
_NEGLIGIBLE = 1e-7  # the outside pass skips spans less probable than this, which is most of them


@kernel
def best(scores: Float[ndarray, "n n"], single_root: bool) -> Int[ndarray, " n"]:
    n = len(scores)
    complete, incomplete = np.full((n, n), -np.inf), np.full((n, n), -np.inf)
    for h in range(n):
        complete[h, h] = 0
    # Each head's arcs so far on each side: after pruning they are few, and the spans many.
    arcs, count = np.empty((n, 2, n), np.int32), np.zeros((n, 2), np.int32)
    for width in range(1, n):
        for s in range(n - width):
            t = s + width
            joined = -np.inf
            if scores[s, t] > -np.inf or scores[t, s] > -np.inf:
                for r in range(s, 1 if single_root and s == 0 else t):
                    joined = max(joined, complete[s, r] + complete[t, r + 1])
            for side in range(2):
                h, end = (s, t) if side else (t, s)
                incomplete[h, end] = joined + scores[h, end]
                arcs[h, side, count[h, side]] = end
                count[h, side] += incomplete[h, end] > -np.inf
                top = -np.inf
                for k in range(count[h, side]):
                    d = np.uint32(arcs[h, side, k])
                    top = max(top, incomplete[h, d] + complete[d, end])
                complete[h, end] = top
    return _trace(complete, incomplete, single_root, False)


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
def weights_of(scores: Float[ndarray, "n n"]) -> tuple[Float[ndarray, "n n"], float]:
    """exp(scores) with each dependent's best arc scaled to one, and the log of that scale."""
    n = len(scores)
    weights, shift = np.zeros((n, n)), 0.0
    for d in range(1, n):
        top = -np.inf
        for h in range(n):
            top = max(top, scores[h, d])
        shift += top
        for h in range(n):
            if scores[h, d] > -np.inf:
                weights[h, d] = np.exp(max(scores[h, d] - top, FLOOR))
    return weights, shift


@inlined
def _dot(x: Floats, i: int, y: Floats, j: int, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += x[np.uint64(i + k)] * y[np.uint64(j + k)]
    return total


@inlined
def _add(x: Floats, i: int, scale: float, y: Floats, j: int, count: int) -> None:
    for k in range(count):
        x[np.uint64(i + k)] += scale * y[np.uint64(j + k)]


@kernel
def _inside(weights: Floats, single_root: bool) -> tuple[Floats, Floats, Floats]:
    """The three charts, flattened: a row slice in the inner loop costs more than the loop."""
    n = len(weights)
    complete, mirror, incomplete = np.zeros(n * n), np.zeros(n * n), np.zeros(n * n)
    for h in range(n):
        complete[h * n + h] = mirror[h * n + h] = 1
    for width in range(1, n):
        for s in range(n - width):
            t = s + width
            ss, ts, st = s * n + s, t * n + s, s * n + t
            joined = _dot(complete, ss, complete, ts + 1, 1 if single_root and s == 0 else width)
            incomplete[st], incomplete[ts] = joined * weights[s, t], joined * weights[t, s]
            complete[st] = mirror[ts] = _dot(incomplete, ss + 1, mirror, ts + 1, width)
            complete[ts] = mirror[st] = _dot(incomplete, ts, mirror, ss, width)
    return complete, mirror, incomplete


@kernel
def marginals(
    scores: Float[ndarray, "n n"], single_root: bool
) -> tuple[Float[ndarray, "n n"], float, Int[ndarray, " n"]]:
    """Arc marginals, log Z, and a likely tree that comes free with them."""
    n = len(scores)
    weights, shift = weights_of(scores)
    complete, mirror, incomplete = _inside(weights, single_root)
    # Every tree has n - 1 arcs, so scaling all weights alike brings Z back into range.
    scale, step = 0.0, 400 / n
    for _ in range(200):
        if 1e-200 < complete[n - 1] < 1e200:
            break
        scale += step if complete[n - 1] <= 1e-200 else -step
        complete, mirror, incomplete = _inside(weights * np.exp(scale), single_root)
    weights *= np.exp(scale)
    d_complete, d_mirror, d_incomplete = np.zeros(n * n), np.zeros(n * n), np.zeros(n * n)
    d_complete[n - 1] = 1 / complete[n - 1]
    for width in range(n - 1, 0, -1):
        for s in range(n - width):
            t = s + width
            ss, ts, st = s * n + s, t * n + s, s * n + t
            right, left = d_complete[st] + d_mirror[ts], d_complete[ts] + d_mirror[st]
            if right * complete[st] > _NEGLIGIBLE:
                _add(d_incomplete, ss + 1, right, mirror, ts + 1, width)
                _add(d_mirror, ts + 1, right, incomplete, ss + 1, width)
            if left * complete[ts] > _NEGLIGIBLE:
                _add(d_incomplete, ts, left, mirror, ss, width)
                _add(d_mirror, ss, left, incomplete, ts, width)
            if d_incomplete[st] * incomplete[st] + d_incomplete[ts] * incomplete[ts] > _NEGLIGIBLE:
                joined = d_incomplete[st] * weights[s, t] + d_incomplete[ts] * weights[t, s]
                splits = 1 if single_root and s == 0 else width
                _add(d_complete, ss, joined, complete, ts + 1, splits)
                _add(d_complete, ts + 1, joined, complete, ss, splits)
    likely = _trace(complete.reshape(n, n), incomplete.reshape(n, n), single_root, True)
    log_z = np.log(complete[n - 1]) + shift - scale * (n - 1)
    return (d_incomplete * incomplete).reshape(n, n), log_z, likely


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
    found, log_z = np.zeros(len(scores), np.float32), 0.0
    for s in range(len(arcs.starts) - 1):
        matrix, one, likely = marginals(matrix_of(arcs, scores, s), single_root)
        store_matrix(arcs, matrix, s, found)
        store_heads(likely, arcs.starts[s], tree)
        log_z += one
    return found, log_z, tree
