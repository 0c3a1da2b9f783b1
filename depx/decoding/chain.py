"""Label sequences under first-order transitions: Viterbi, and marginals by forward-backward.

`moves[p, q]` scores label q after label p; its last row scores the first label of a sequence.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from depx.kernels.arrays import Floats, Ints, kernel

if TYPE_CHECKING:
    from jaxtyping import Float, Int

_NEGLIGIBLE = 1e-7


def viterbi(
    scores: Float[ndarray, "items labels"], moves: Float[ndarray, "labels+1 labels"], offsets: Ints
) -> Int[ndarray, " items"]:
    """Overwrites `scores`."""
    return _viterbi(scores, moves, np.ptp(moves), offsets)


@kernel
def _viterbi(scores: Floats, moves: Floats, spread: np.float32, offsets: Ints) -> Ints:
    labels = scores.shape[1]
    path, into = np.empty(len(scores), np.int32), np.empty(labels, np.float32)
    for s in range(len(offsets) - 1):
        start, end = offsets[s], offsets[s + 1]
        for q in range(labels):
            scores[start, q] += moves[labels, q]
        for i in range(start + 1, end):
            top = -np.inf
            for p in range(labels):
                top = max(top, scores[i - 1, p])
            into[:] = -np.inf
            for p in range(labels):
                behind = np.float32(scores[i - 1, p] - top)
                if behind >= -spread:  # no transition makes up for more
                    for q in range(labels):
                        into[q] = max(into[q], behind + moves[p, q])
            for q in range(labels):
                scores[i, q] += into[q]
        for i in range(end - 1, start - 1, -1):
            top, path[i] = -np.inf, 0
            for p in range(labels):
                value = scores[i, p] + (moves[p, path[i + 1]] if i + 1 < end else 0)
                if value > top:
                    top, path[i] = value, p
    return path


def marginals(
    scores: Float[ndarray, "items labels"], moves: Float[ndarray, "labels+1 labels"], offsets: Ints
) -> tuple[Float[ndarray, "items labels"], Float[ndarray, "labels+1 labels"], float]:
    """The marginals of labels, the expected counts of moves, and log Z."""
    top = scores.max(axis=1, keepdims=True)
    chances, counts, log_z = _forward_backward(
        np.exp((scores - top).clip(-40)), np.exp(moves), offsets
    )
    return chances, counts, log_z + float(top.sum())


@kernel
def _forward_backward(
    weights: ndarray, moves: ndarray, offsets: Ints
) -> tuple[ndarray, ndarray, float]:
    labels, log_z = weights.shape[1], 0.0
    forward, chances, counts = np.zeros_like(weights), np.zeros_like(weights), np.zeros_like(moves)
    scale, ahead = np.empty(len(weights), np.float32), np.empty(labels, np.float32)
    for s in range(len(offsets) - 1):
        start, end = offsets[s], offsets[s + 1]
        for i in range(start, end):
            for p in range(labels if i == start else 0, labels + (i == start)):
                mass = np.float32(1) if i == start else forward[i - 1, p]
                if mass > 0:
                    for q in range(labels):
                        forward[i, q] += mass * moves[p, q]
            total = np.float32(0)
            for q in range(labels):
                total += forward[i, q] * weights[i, q]
            for q in range(labels):
                share = forward[i, q] * weights[i, q] / total
                forward[i, q] = share if share > _NEGLIGIBLE else 0
            scale[i] = total
            log_z += np.log(total)
        for q in range(labels):
            chances[end - 1, q] = forward[end - 1, q]
        for i in range(end - 1, start, -1):
            for q in range(labels):
                ahead[q] = (
                    chances[i, q] * weights[i, q] / (scale[i] * forward[i, q])
                    if chances[i, q]
                    else 0
                )
            for p in range(labels):
                if forward[i - 1, p] > 0:
                    total = np.float32(0)
                    for q in range(labels):
                        share = forward[i - 1, p] * moves[p, q] * ahead[q]
                        counts[p, q] += share
                        total += share
                    chances[i - 1, p] = total
        for q in range(labels):
            counts[labels, q] += chances[start, q]
    return chances, counts, log_z
