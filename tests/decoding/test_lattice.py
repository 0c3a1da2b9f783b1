import itertools

import numpy as np
import pytest

from depx.decoding import lattice


@pytest.mark.parametrize("seed", range(8))
def test_pruning_viterbi_and_marginals_are_those_of_brute_force(seed):
    random, offsets, start = np.random.default_rng(seed), [0, 4, 5, 8], 6
    scores, table = (2 * random.normal(size=shape).astype(np.float32) for shape in ((6, 8), (7, 6)))
    forced = random.integers(-1, 6, 8)
    starts, labels, kept = lattice.prune(scores, 3.0, 3, forced)
    choices = [labels[a:b].tolist() for a, b in itertools.pairwise(starts)]
    for column, label, chosen in zip(scores.T, forced, choices, strict=True):
        best = {i for i in np.argsort(-column)[:3] if column[i] > column.max() - 3}
        assert sorted(chosen) == sorted((best | {label}) - {-1})

    best, found, counts, log_z = [], np.zeros((6, 8)), np.zeros((7, 6)), 0
    for first, end in itertools.pairwise(offsets):
        paths, words = list(itertools.product(*choices[first:end])), range(first, end)
        weights = np.exp([scores[p, words].sum() + table[(start, *p[:-1]), p].sum() for p in paths])
        best += paths[weights.argmax()]
        log_z += np.log(weights.sum())
        for path, share in zip(paths, weights / weights.sum(), strict=True):
            found[path, words] += share
            np.add.at(counts, ((start, *path[:-1]), path), share)

    graph = lattice.Lattice(starts, labels, np.isin(np.arange(8), offsets))
    moves = lattice.moves_of(graph, start)
    assert lattice.viterbi(graph, kept, table[moves]).tolist() == best
    of_labels, of_moves, our_log_z = lattice.marginals(graph, kept, table[moves])
    np.subtract.at(counts, moves, of_moves)
    assert np.abs(counts).max() < 1e-4 and our_log_z == pytest.approx(log_z, abs=1e-3)
    words = np.arange(8).repeat(np.diff(starts))
    np.testing.assert_allclose(of_labels, found[labels, words], atol=1e-4)
