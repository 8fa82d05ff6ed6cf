"""Variances, intervals and diagnostics against closed forms."""

import math

import numpy as np
import pytest
from brute_force import B, labelled, matrix_of
from scipy import signal, stats

import raoblack as rb
from raoblack.improving.combiner import diagnostics
from raoblack.improving.combiner.mean import (
    between_variance,
)

HIV = rb.load("hiv")
Z = stats.norm.ppf(0.975)


def chapman(matrices):
    first, second = matrices[:, :, 0].sum(axis=1), matrices[:, :, 1].sum(axis=1)
    both = (matrices[:, :, 0] & matrices[:, :, 1]).sum(axis=1)
    ratio = (first + 1) * (second + 1) / (both + 1)
    return ratio - 1, ratio * (first - both) * (second - both) / ((both + 1) * (both + 2))


def test_decomposition_and_averaged_interval_by_brute_force():
    estimates, variances = chapman(labelled("Mt", B))

    def with_limits(sample):
        (estimate,), (variance,) = chapman(np.repeat(sample.histories, sample.counts, 0)[None])
        return rb.Estimate(
            estimate, variance, lambda level: (estimate - 0.25, level * variance + 20)
        )

    data, options = rb.Captures(matrix_of(B)), {"variance": "decomposition", "interval": "averaged"}
    result = rb.improve(data, with_limits, model="Mt", rng=1, **options)
    assert result.decomposition.mean_variance == pytest.approx(variances.mean())
    assert result.decomposition.reordering_variance == pytest.approx(estimates.var())
    assert result.variance == pytest.approx(variances.mean() - estimates.var())
    assert result.interval == pytest.approx(
        (np.maximum(estimates.mean() - 0.25, data.n), 0.95 * variances.mean() + 20)
    )


def test_intervals_follow_their_formulas():
    options = {"model": "Mt", "draws": 20_000, "rng": 1}
    normal = rb.improve(HIV, "chapman", interval="normal", level=0.9, **options)
    assert normal.interval == pytest.approx(stats.norm.interval(0.9, normal.estimate, normal.se))
    default = rb.improve(HIV, "chapman", **options)
    unseen = default.estimate - HIV.n
    factor = math.exp(Z * math.sqrt(math.log(1 + default.variance / unseen**2)))
    assert default.interval == pytest.approx((HIV.n + unseen / factor, HIV.n + unseen * factor))
    assert default.improved.interval_method == "log"


@pytest.mark.parametrize("estimator", ["chapman", "chao-tsay", "mle:model=Mt"])
def test_averaged_limits_are_wider_than_those_of_the_improved_estimate(estimator):
    options = {"model": "M0", "draws": 2_000, "rng": 1}
    averaged = rb.improve(HIV, estimator, interval="averaged", **options)
    assert averaged.improved.interval_method == "averaged"
    assert averaged.interval[0] < averaged.estimate < averaged.interval[1]
    own = 2 * Z * math.sqrt(averaged.decomposition.mean_variance)
    assert np.diff(averaged.interval)[0] == pytest.approx(own, rel=0.1)


@pytest.mark.parametrize("variance", ["auto", "decomposition", "bootstrap"])
@pytest.mark.parametrize("estimator", ["chapman", "chao-tsay"])
def test_improving_reaches_the_variance_of_maximum_likelihood(estimator, variance):
    """With many units, all consistent functions of the statistic have the same variance."""
    size, chances = 100_000, np.array([0.3, 0.2, 0.1])
    matrix = np.random.default_rng(1).random((size, 3)) < chances
    data = rb.Captures(matrix[matrix.any(axis=1)])
    darroch = size / (1 / np.prod(1 - chances) + 2 - np.sum(1 / (1 - chances)))
    result = rb.improve(data, estimator, model="Mt", variance=variance, rng=1)
    assert result.improved.variance_method == variance.replace("auto", "decomposition")
    # A variance from 2,000 resamples has an error of 3.3%, and these data add 2%.
    assert result.variance == pytest.approx(darroch, rel=4 * math.hypot(0.033, 0.02))


def test_the_bootstrap_variance_takes_out_the_monte_carlo_noise():
    rng = np.random.default_rng(1)
    noise = rng.normal(0, 5, (4_000, 24))
    between, _ = between_variance(rng.normal(0, 1, (4_000, 1)) + noise)
    assert between == pytest.approx(1, abs=4 * (1 + 25 / 24) * math.sqrt(2 / 4_000))
    assert all(between_variance(rows)[0] > 0 for rows in noise.reshape(50, -1, 24))


def test_effective_draws_of_an_autoregression():
    chains = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=(4, 20_000)))
    found = diagnostics.mixing(chains, is_independent=False)
    # Estimated from some 30 lags, an autocorrelation time has an error of sqrt(120 / 80,000).
    assert found.ess == pytest.approx(80_000 * 0.2 / 1.8, rel=4 * math.sqrt(120 / 80_000))
    assert found.has_mixed
    chains[0] += 1
    assert not diagnostics.mixing(chains, is_independent=False).has_mixed


def test_gelman_rubin_by_hand():
    # W = 1 and B / n = 2, so V = 2 / 3 + (1 + 1 / 2) * 2.
    assert diagnostics.gelman_rubin(np.array([[1, 2, 3], [3, 4, 5]])) == pytest.approx(
        math.sqrt(11 / 3)
    )


def test_the_monte_carlo_error_is_the_spread_over_seeds():
    options = {"model": "Mt", "draws": 400, "variance": "decomposition", "check": False}
    results = [rb.improve(HIV, "chapman", rng=seed, **options) for seed in range(200)]
    spread = np.std([each.estimate for each in results], ddof=1)
    claimed = np.mean([each.diagnostics.mcse for each in results])
    assert claimed == pytest.approx(spread, rel=4 / math.sqrt(2 * 200))


def test_a_resampled_variance_is_not_subtracted_from_where_it_runs_high():
    """These counts are those expected in the paper's M0 population."""
    histories = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]]
    expected = rb.Captures(histories, [54, 54, 54, 10, 10, 9, 2])
    default, papers = (
        rb.improve(expected, "chao-tsay", model="M0", variance=each, rng=1)
        for each in ("auto", "decomposition")
    )
    assert default.improved.variance_method == "bootstrap"
    assert default.variance < papers.variance
