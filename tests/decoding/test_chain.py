import itertools

import numpy as np
import pytest

from depx.decoding import chain


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_and_marginals_are_those_of_brute_force(seed):
    random, offsets = np.random.default_rng(seed), np.array([0, 4, 5, 8])
    scores, moves = (2 * random.normal(size=shape).astype(np.float32) for shape in ((8, 3), (4, 3)))
    best, found, counts, log_z = [], np.zeros((8, 3)), np.zeros((4, 3)), 0
    for start, end in itertools.pairwise(offsets):
        paths, items = list(itertools.product(range(3), repeat=end - start)), range(start, end)
        weights = np.exp(
            [scores[items, path].sum() + moves[(3, *path[:-1]), path].sum() for path in paths]
        )
        best += paths[weights.argmax()]
        log_z += np.log(weights.sum())
        for path, share in zip(paths, weights / weights.sum(), strict=True):
            found[items, path] += share
            np.add.at(counts, ((3, *path[:-1]), path), share)
    for ours, theirs in zip(
        chain.marginals(scores, moves, offsets), (found, counts, log_z), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-3)
    assert chain.viterbi(scores, moves, offsets).tolist() == best
