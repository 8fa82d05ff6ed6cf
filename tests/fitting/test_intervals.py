"""Each kind of interval, against SciPy's or against its definition."""

import math

import numpy as np
import pytest
from scipy import stats

from raoblack.fitting.intervals import around, count_interval, limits, log_interval

each_level = pytest.mark.parametrize("level", [0.6, 0.95])


@each_level
def test_the_normal_interval(level):
    assert limits("normal", 10, 9, level, 8) == pytest.approx(stats.norm.interval(level, 10, 3))


@each_level
def test_the_log_interval_is_that_of_a_log_normal_with_the_same_cv(level):
    unseen = stats.lognorm(0.4, scale=50)
    variance = (50 * unseen.std() / unseen.mean()) ** 2
    assert log_interval(150, variance, 100, level) == pytest.approx(
        100 + np.array(unseen.interval(level))
    )
    assert log_interval(100.5, variance / 1e4, 100, level)[0] == pytest.approx(
        100 + unseen.interval(level)[0] / 100
    )
    assert log_interval(150, 400, 100) == log_interval(150, 400, 100, 0.95)


@pytest.mark.parametrize("estimate", [100, 99])
def test_with_none_unseen_it_is_the_normal_one_raised_to_the_floor(estimate):
    assert log_interval(estimate, 4, 100) == pytest.approx((100, estimate + 2 * 1.959964))


@each_level
@pytest.mark.parametrize(("successes", "trials"), [(3, 10), (39, 40), (0, 12), (12, 12)])
def test_the_score_interval_is_wilsons(successes, trials, level):
    share = successes / trials
    variance = share * (1 - share) / trials or 0.5 / trials**2
    expected = stats.binomtest(successes, trials).proportion_ci(level, "wilson")
    for estimate in {share, {0: -0.2, 1: 1.3}.get(share, share)}:
        assert limits("score", estimate, variance, level, 0) == pytest.approx(expected, abs=1e-12)
        assert limits("score-log", estimate, variance, level, 0)[0] == pytest.approx(
            expected.low, abs=1e-12
        )


def test_a_survival_has_the_higher_of_the_two_upper_limits():
    for estimate, higher in [(0.8, "log"), (0, "score")]:
        expected = limits(higher, estimate, 0.01, 0.9, 0)[1]
        assert limits("score-log", estimate, 0.01, 0.9, 0)[1] == expected


@pytest.mark.parametrize("mean", [6, 30, 400])
def test_a_count_with_a_known_mean_has_the_quantiles_of_a_poisson(mean):
    """Those of the continuous Poisson, half a unit up."""
    lower, upper = count_interval(mean, mean, 0, 0.95)
    tails = stats.gamma.sf(mean, np.array([lower, upper]) + 0.5)
    assert tails == pytest.approx([0.025, 0.975], abs=0.06 / mean)
    assert limits("count", 50 + mean, mean, 0.95, 50) == pytest.approx((50 + lower, 50 + upper))


@each_level
def test_a_count_with_no_noise_is_log_normal(level):
    assert count_interval(40, 0, 300, level) == pytest.approx(log_interval(40, 300, 0, level))


def test_the_two_distances_of_a_count_add_as_squares():
    noise, error = (np.array(count_interval(40, *x, 0.95)) - 40 for x in [(40, 0), (0, 90)])
    expected = 40 + np.hypot(noise, error) * [-1, 1]
    assert count_interval(40, 40, 90, 0.95) == pytest.approx(expected)
    assert limits("count", 45, 130, 0.95, 5) == pytest.approx(5 + expected)


def test_a_count_that_varies_less_than_a_poisson_is_less_skewed_and_one_near_0_reaches_it():
    z = 1.959964
    skew = (z**2 - 1) / 6
    for noise, share in [(10, 0.25), (160, 1)]:
        expected = 40 + share * skew + np.array([-z, z]) * noise**0.5
        assert count_interval(40, noise, 0, 0.95) == pytest.approx(expected)
    assert count_interval(0.04, 0.04, 0, 0.95) == pytest.approx((0, 0.04 + 1.5 * z * 0.2))
    assert count_interval(0, 0, 0, 0.95) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize(("estimate", "variance", "mean"), [(20, 9, 3), (19, 0.25, 0.25)])
def test_a_size_with_none_unseen_still_allows_for_some(estimate, variance, mean):
    upper = count_interval(mean, mean, variance - mean, 0.95)[1]
    assert limits("count", estimate, variance, 0.95, 20)[1] == pytest.approx(20 + upper)
    assert limits("count", 20, variance, 0.95, 20)[0] == 20


def test_limits_that_exclude_their_estimate_are_none():
    for estimate in (None, math.inf, 2e3, 3e3, 2e3 - 1e-7, 3e3 + 1e-7):
        assert around(estimate, (2e3, 3e3)) == (2e3, 3e3)
    assert around(1_999.999, (2e3, 3e3)) is around(3_000.001, (2e3, 3e3)) is None
