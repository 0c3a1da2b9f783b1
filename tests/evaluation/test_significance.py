import numpy as np
import pytest
from scipy import stats

from depx.evaluation.significance import across_replicates, bootstrap, holm, mcnemar


@pytest.mark.parametrize(("wins", "losses"), [(9, 2), (2, 9), (40, 40), (0, 5), (600, 500)])
def test_mcnemar_is_the_exact_binomial_test(wins, losses):
    first = np.repeat([False, True, True, False], [wins, losses, 30, 7])
    second = np.repeat([True, False, True, False], [wins, losses, 30, 7])
    assert mcnemar(first, second) == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)


def test_the_bootstrap_agrees_with_the_t_test_on_equal_lengths():
    gains = np.random.default_rng(1).normal(0.1, 1, 400)
    some, none = bootstrap(np.stack([gains, 0 * gains]), np.full(400, 100))
    reference = stats.ttest_1samp(gains, 0)
    assert (some.low, some.high) == pytest.approx(reference.confidence_interval(), abs=0.005)
    assert (some.points, some.p) == pytest.approx((gains.mean(), reference.pvalue), abs=0.015)
    assert none == (0, 0, 0, 1)


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def simulated(random, effect, spread):
    """Three replicates' gains on 400 sentences, with luck of its own for each of both."""
    words = random.integers(5, 40, 400)
    luck = 0.5 * random.normal(size=400) + random.normal(size=(3, 400))
    return (effect + spread * random.normal(size=(3, 1))) * words / 20 + luck, words


@pytest.mark.parametrize("spread", [0, 0.05, 0.2, 1])
def test_a_method_with_no_effect_is_significant_about_one_time_in_twenty(spread):
    random = np.random.default_rng(0)
    p = np.array([across_replicates(*simulated(random, 0, spread)).p for _ in range(2000)])
    assert 0.025 < (p < 0.05).mean() < 0.08


def test_averaging_replicates_away_would_claim_far_too_much_but_a_real_effect_is_found():
    random = np.random.default_rng(0)
    nulls = [simulated(random, 0, 0.2) for _ in range(100)]
    p = [bootstrap(gains.mean(axis=0)[None], words, 200)[0].p for gains, words in nulls]
    assert np.mean(np.less(p, 0.05)) > 0.3
    found = [across_replicates(*simulated(random, 0.4, 0.05)) for _ in range(400)]
    assert np.mean([each.p < 0.05 for each in found]) > 0.9
    assert np.mean([each.low < 2 < each.high for each in found]) > 0.92
