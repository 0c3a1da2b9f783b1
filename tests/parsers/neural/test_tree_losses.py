"""The sums over trees in JAX, against trees that are counted one by one."""

from functools import partial

import jax
import numpy as np
import pytest
from brute import all_trees

from depx.parsers.neural.losses import eisner, matrix_tree

SUMS = {
    "eisner": (eisner.log_partition, True),
    "eisner in blocks": (partial(eisner.log_partition, block=2), True),
    "matrix-tree": (matrix_tree.log_partition, False),
}
ROWS = [
    [5, 1, 2],
    [3, 4, 0, 0],
    [0, 2, 0, 5],
    [0] * 11,
]  # each sentence's words; 0 is an empty place


def laid_out(rows):
    return np.array([[i > 0 for words in row for i in range(words + 1)] for row in rows])


def by_enumeration(scores, projective, single_root):
    log_z, marginals = 0.0, np.zeros(scores.shape)
    for row, lengths in enumerate(ROWS):
        for root, words in zip(np.cumsum([0, *np.add(lengths, 1)]), lengths, strict=False):
            if words:
                heads = root + np.array(all_trees(words, projective, single_root))
                dependents = root + 1 + np.indices(heads.shape)[1]
                totals = scores[row, heads, dependents].sum(axis=1, dtype=float)
                log_z += (of_sentence := np.logaddexp.reduce(totals))
                chances = np.exp(totals - of_sentence)[:, None]
                np.add.at(marginals[row], (heads, dependents), chances)
    return log_z, marginals


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("name", SUMS)
def test_log_z_and_marginals_are_those_of_enumeration(name, single_root):
    function, projective = SUMS[name]
    ours = jax.jit(jax.value_and_grad(partial(function, single_root=single_root)))
    random = np.random.default_rng(0)
    plain, sharp, cycles = (s * random.normal(size=(4, 11, 11)).astype("f") for s in (2, 12, 1))
    cycles[:, [1, 2, 3, 4], [2, 1, 4, 3]] += 40  # which makes a Laplacian singular, even in float64
    for scores in (plain, sharp, cycles):
        log_z, marginals = ours(scores, laid_out(ROWS))
        wanted = by_enumeration(scores, projective, single_root)
        assert log_z == pytest.approx(wanted[0], abs=1e-3)
        np.testing.assert_allclose(marginals, wanted[1], atol=1e-4)


@pytest.mark.parametrize("name", ["eisner", "matrix-tree"])
def test_a_long_sentence_gives_each_word_one_head_however_sharp_its_scores(name):
    ours = jax.jit(jax.grad(partial(SUMS[name][0], single_root=True)))
    for scale in (0, 1, 100):
        scores = scale * np.random.default_rng(0).normal(size=(1, 201, 201)).astype("f")
        marginals = ours(scores, laid_out([[200]]))[0]
        np.testing.assert_allclose(marginals.sum(axis=0)[1:], 1, atol=0.02)
        assert marginals[0].sum() == pytest.approx(1, abs=0.02) and marginals.min() > -1e-3
