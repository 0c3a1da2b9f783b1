"""Arc marginals over non-projective trees, by the matrix-tree theorem (Koo et al. 2007)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from depx.decoding.eisner import weights_of
from depx.decoding.graph import Arcs, matrix_of, store_matrix
from depx.kernels.arrays import Floats

if TYPE_CHECKING:
    from jaxtyping import Float


def marginals(
    scores: Float[ndarray, "n n"], single_root: bool
) -> tuple[Float[ndarray, "n n"], float]:
    """Arc marginals and log Z. Node 0 is the root."""
    weights, shift = weights_of(scores, 0.0)
    roots, inner = weights[0, 1:], weights[1:, 1:]
    laplacian = np.diag(inner.sum(axis=0)) - inner
    if single_root:
        laplacian[0] = roots
    else:
        laplacian += np.diag(roots)
    try:
        slope = np.linalg.inv(laplacian).T  # of log Z, by each entry of the Laplacian
    except np.linalg.LinAlgError:  # a cycle so strong that the ways into it round to nothing
        slope = np.linalg.pinv(laplacian).T
    chances = np.zeros_like(weights)
    chances[0, 1:] = roots * (slope[0] if single_root else np.diag(slope))
    if single_root:
        slope[0] = 0
    chances[1:, 1:] = inner * (np.diag(slope) - slope)
    return chances.clip(0, 1), max(float(np.linalg.slogdet(laplacian)[1]), -700) + shift


def expect(arcs: Arcs, scores: Floats, single_root: bool) -> tuple[Floats, float]:
    """`marginals` for a batch."""
    chances, log_z = np.zeros(len(scores), np.float32), 0.0
    for s in range(len(arcs.starts) - 1):
        matrix, one = marginals(matrix_of(arcs, scores, s), single_root)
        store_matrix(arcs, matrix, s, chances)
        log_z += one
    return chances, log_z
