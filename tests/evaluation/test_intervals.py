from itertools import product

import numpy as np
import pytest
from scipy import stats

from depx.evaluation.intervals import Spread
from depx.evaluation.significance import bootstrap


def simulated(random, effect, spread, replicates=3, sentences=200):
    """Gains whose true mean is 5 * effect points, with luck for each sentence and replicate."""
    words = random.integers(5, 40, sentences)
    luck = 0.5 * random.normal(size=sentences) + random.normal(size=(replicates, sentences))
    return (effect + spread * random.normal(size=(replicates, 1))) * words / 20 + luck, words


@pytest.mark.parametrize(("replicates", "spread"), list(product([2, 3, 5, 10], [0, 0.1, 1])))
def test_95_percent_means_at_least_that(replicates, spread):
    random = np.random.default_rng(0)
    found = [Spread.of(*simulated(random, 0.2, spread, replicates)) for _ in range(2500)]
    assert 0.935 <= np.mean([abs(each.points - 1) <= each.margin() for each in found]) < 0.999


def test_it_is_the_paired_t_test_where_only_sentences_or_only_replicates_vary():
    gains, words = np.random.default_rng(0).normal(0.2, 1, 400), np.full(400, 100)
    by_sentence = Spread.of(gains[None], words).difference()
    assert by_sentence.p == pytest.approx(stats.ttest_1samp(gains, 0).pvalue, rel=0.05)
    by_replicate = Spread.of(np.tile(gains[:4, None], 400), words).difference()
    assert by_replicate.p == pytest.approx(stats.ttest_1samp(gains[:4], 0).pvalue)


@pytest.mark.parametrize("replicates", [2, 3, 10])
def test_the_width_grows_without_a_jump_as_the_replicates_part(replicates):
    errors = np.linspace(0, 1, 1001)
    margins = [Spread(0, replicates, 400, 0.04, error**2, 0.03).margin() for error in errors]
    slopes = np.diff(margins) / np.diff(errors)
    student = stats.t.ppf(0.975, replicates - 1)
    assert slopes.min() >= 0 and slopes.max() < 2 * student
    assert margins[-1] == pytest.approx(student, rel=0.02)


def test_p_is_under_5_percent_just_when_the_interval_leaves_out_zero():
    random = np.random.default_rng(0)
    found = [Spread.of(*simulated(random, 0.2, 0.05)).difference() for _ in range(60)]
    assert [each.p < 0.05 for each in found] == [each.low > 0 or each.high < 0 for each in found]
    assert 10 < sum(each.p < 0.05 for each in found) < 60
    assert Spread.of(np.zeros((2, 9)), np.ones(9, int)).difference() == (0, 0, 0, 1)


def test_averaging_replicates_away_would_claim_far_too_much():
    random = np.random.default_rng(0)
    nulls = [simulated(random, 0, 0.3) for _ in range(100)]
    p = [bootstrap(gains.mean(axis=0)[None], words, 200)[0].p for gains, words in nulls]
    assert np.mean(np.less(p, 0.05)) > 0.3


@pytest.mark.parametrize(("effect", "spread"), [(0.13, 0), (0.2, 0.2), (0.07, 0.1)])
def test_what_would_settle_a_result_does_so_about_four_times_in_five(effect, spread):
    random = np.random.default_rng(0)
    # The variances are known well from many replicates, and then scaled down to three.
    known = Spread.of(*simulated(random, effect, spread, 400, 2000))
    ways = known.expected_with(3, 200)._replace(points=5 * effect).settled_by()
    assert ways
    for way in ways:
        repeats = (
            simulated(random, effect, spread, way.replicates, way.sentences) for _ in range(300)
        )
        found = [Spread.of(*each) for each in repeats]
        assert 0.68 < np.mean([each.points > each.margin() for each in found]) < 0.92


def test_a_single_run_is_settled_only_by_sentences():
    assert Spread(1, 1, 100, 1, 0, 0).what_would_settle() == "700 more test sentences"
    assert "too small" in Spread(0.001, 3, 100, 1, 1, 0.5).what_would_settle()
