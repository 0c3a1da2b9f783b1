import numpy as np
import pytest
from brute import Problem, is_projective, is_tree

from depx.decoding import eisner
from depx.decoding.history import NO_HISTORY
from depx.decoding.parts import indicator
from depx.decoding.search import Search

LENGTHS = [5, 1, 4, 2, 5, 3]
KINDS = {"first": [], "sibling": ["sibling"], "grandchild": ["sibling", "grandchild"]}
THIRD = ["sibling", "grandchild", "grand_sibling", "tri_sibling"]
EXACT = [("eisner", order) for order in KINDS] + [("cle", "first")]

pytestmark = [
    pytest.mark.parametrize("single_root", [True, False]),
    pytest.mark.parametrize("pruned", [0, 0.4]),
]


@pytest.mark.parametrize(("decoder", "order"), EXACT)
def test_best_tree_is_that_of_brute_force(decoder, order, single_root, pruned):
    search = Search(decoder, order, single_root=single_root)
    for seed in range(6):
        problem = Problem(seed, LENGTHS, KINDS[order], pruned)
        tree = search.best(problem.graph, problem.scores)
        for s in range(len(LENGTHS)):
            assert problem.heads(s, tree) == problem.ranked(s, search.projective, single_root)[0][1]


@pytest.mark.parametrize(("decoder", "order"), EXACT)
def test_marginals_are_those_of_brute_force(decoder, order, single_root, pruned):
    search = Search(decoder, order, single_root=single_root)
    problem = Problem(1, LENGTHS, KINDS[order], pruned)
    found, log_z = search.expect(problem.graph, problem.scores)
    expected, expected_z = problem.expectations(search.projective, single_root)
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert log_z == pytest.approx(expected_z, abs=1e-4)


@pytest.mark.parametrize(("decoder", "order"), EXACT)
def test_minimum_risk_has_the_most_expected_correct_heads(decoder, order, single_root, pruned):
    search = Search(decoder, order, single_root=single_root, min_risk=True)
    problem = Problem(2, LENGTHS, KINDS[order], pruned)
    problem.scores /= 3
    tree = search.parse(problem.graph, problem.scores)
    for s in range(len(LENGTHS)):
        scores, trees = map(
            np.array, zip(*problem.ranked(s, search.projective, single_root), strict=True)
        )
        gains = (trees[:, None] == trees).sum(axis=2) @ np.exp(scores)
        assert problem.heads(s, tree) == tuple(trees[gains.argmax()])


@pytest.mark.parametrize("order", KINDS)
def test_k_best_is_the_top_of_brute_force(order, single_root, pruned):
    problem = Problem(3, LENGTHS, KINDS[order], pruned)
    trees, totals = Search("eisner", order, 1, single_root).k_best(
        problem.graph, problem.scores, 12
    )
    for s in range(len(LENGTHS)):
        top = problem.ranked(s, True, single_root)[:12]
        assert [problem.heads(s, tree) for tree in trees[: len(top)]] == [heads for _, heads in top]
        np.testing.assert_allclose(totals[: len(top), s], [score for score, _ in top], atol=1e-4)
        assert np.isinf(totals[len(top) :, s]).all()


@pytest.mark.parametrize("order", KINDS)
@pytest.mark.parametrize("decoder", ["beam", "rescore"])
def test_a_wide_beam_is_exact_with_third_order_parts(decoder, order, single_root, pruned):
    for seed in range(3):
        problem = Problem(seed, LENGTHS, THIRD, pruned)
        search = Search(decoder, order, 300, single_root)
        trees, totals = search.k_best(problem.graph, problem.scores, 1)
        for s in range(len(LENGTHS)):
            score, heads = problem.ranked(s, True, single_root)[0]
            assert problem.heads(s, trees[0]) == heads
            assert totals[0, s] == pytest.approx(score, abs=1e-4)


def test_a_narrow_beam_reports_its_trees_true_score(single_root, pruned):
    problem = Problem(4, [12, 20], THIRD, pruned)
    trees, totals = Search("beam", "first", 2, single_root).k_best(problem.graph, problem.scores, 1)
    for s in range(2):
        parts = problem.indices(s, problem.heads(s, trees[0]))
        assert totals[0, s] == pytest.approx(problem.scores[parts].sum(), abs=1e-3)
    everything = [i for s in range(2) for i in problem.indices(s, problem.heads(s, trees[0]))]
    assert np.flatnonzero(indicator(problem.graph, NO_HISTORY, trees[0])).tolist() == sorted(
        everything
    )


@pytest.mark.parametrize("order", ["sibling", "grandchild"])
def test_hill_climbing_ends_at_a_local_best_above_the_projective_one(order, single_root, pruned):
    crossing = 0
    for seed in range(8):
        problem = Problem(seed, LENGTHS, KINDS[order], pruned)
        tree = Search("approximate", order, 1, single_root).best(problem.graph, problem.scores)
        for s in range(len(LENGTHS)):
            found = problem.heads(s, tree)
            scores = {heads: score for score, heads in problem.ranked(s, False, single_root)}
            near = [x for heads, x in scores.items() if np.not_equal(heads, found).sum() == 1]
            assert scores[found] >= max([problem.ranked(s, True, single_root)[0][0], *near]) - 1e-4
            crossing += not is_projective(found)
    assert crossing


@pytest.mark.parametrize("spread", [0, 12])
def test_marginals_of_a_long_sentence_stay_in_range(spread, single_root, pruned):
    problem = Problem(5, [450], pruned=pruned)
    arcs = problem.graph.arcs
    found, log_z, likely = eisner.expect(arcs, problem.scores * spread, single_root)
    np.testing.assert_allclose(np.bincount(arcs.dependent, found[:-1])[2:], 1, atol=1e-3)
    assert np.isfinite(log_z)
    assert is_tree(problem.heads(0, likely))
    assert is_projective(problem.heads(0, likely))
