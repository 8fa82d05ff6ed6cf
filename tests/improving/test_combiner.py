"""The mean over the reorderings and its diagnostics, on values whose answers are known."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from raoblack.improving.combiner.diagnostics import gelman_rubin, mixing, tail_share
from raoblack.improving.combiner.mean import average, between_variance, failed_share, mean_square
from raoblack.improving.combiner.summary import Sampling, summarise

NORMAL = np.random.default_rng(1).normal(size=40_000)
EXACT = Sampling("exact", 4, 0, is_independent=True)


def codes(values, sampling=EXACT):
    return [each.code for each in summarise(np.asarray(values, float), sampling, "why").warnings]


def test_the_mean_leaves_out_what_failed():
    values = np.array([1, 2, np.nan, 6])
    assert average(values) == pytest.approx((3, 14 / 3, 3))
    assert average(values).error == pytest.approx(14**0.5 / 3)
    weights = np.array([0.1, 0.2, 0.5, 0.2])
    assert average(values, weights) == pytest.approx((3.4, 4.64, math.inf))
    assert (failed_share(values), failed_share(values, weights)) == (0.25, 0.5)
    assert average(values[2:3]) is average(values, np.array([0, 0, 1, 0])) is None
    assert average(np.array([5.0])) == (5, 0, 1)


def test_values_that_differ_by_rounding_are_constant():
    assert average(np.array([1e6, 1e6 + 1e-7])) == (1e6, 0, 2)
    assert average(np.array([1e-3, 1e-3 + 1e-9])).variance > 0
    assert (
        summarise(np.full(99, 7.0), EXACT._replace(chain_length=20), None).diagnostics().rhat
        is None
    )


def test_the_variance_has_the_error_of_a_mean_of_squares():
    values = np.array([1.0, 2, 6])
    assert mean_square(values, average(values)) == pytest.approx((14 / 3, np.var([4, 1, 9]), 3))
    assert mean_square(values, average(values), values) == pytest.approx((14 / 3, 0, math.inf))
    assert mean_square(0 * values, average(0 * values)) == (0, 0, math.inf)


def test_the_variance_between_rows_is_that_of_the_analysis_of_variance():
    values = np.array(
        [[0, 1, 2, np.nan], [10, 14, 12, 12], [20, 20, 23, 25], [1, 2, np.nan, np.nan]]
    )
    means, noise = np.array([1, 12, 22]), np.array([1 / 3, 8 / 12, 18 / 12])
    terms = 1.5 * (means - means.mean()) ** 2 - noise
    assert between_variance(values) == pytest.approx(
        (means.var(ddof=1) - noise.mean(), terms.std() / 3**0.5)
    )
    assert between_variance(values[:2, :1]) == (50, 0)
    assert between_variance(values[:2, :2])[0] == pytest.approx(11.5**2 / 2 - (0.25 + 4) / 2)
    assert between_variance(values[2:]) is None
    variance, error = between_variance(np.array([[0, 2.0], [1, 1], [-3, 5]]))
    assert variance == error > 0  # The noise exceeds the spread of the means.


def test_gelman_and_rubins_statistic():
    assert gelman_rubin(np.array([[1, 2, 3], [3, 5, 7]])) == pytest.approx(
        (2 / 3 + 1.5 * 4.5 / 2.5) ** 0.5
    )
    assert math.isnan(gelman_rubin(NORMAL[None]))


def test_the_share_of_the_tail():
    values = np.array([np.nan, 13, 12, *[11, 9] * 99])
    assert tail_share(values, 10) == pytest.approx(13 / 211)
    assert tail_share(values, 10, np.full(201, 3.0)) == pytest.approx(13 / 211)
    assert tail_share(np.array([1.0, 3]), 0, np.array([0.9, 0.1])) == pytest.approx(0.09 / 1.8)


def test_the_error_of_a_chain_allows_for_its_autocorrelation():
    chains = lfilter([1], [1, -0.8], NORMAL.reshape(4, -1))
    sampling = Sampling("mh", 4, 10_000, acceptance=0.3, least_acceptance=0.3, thin=7)
    found = summarise(np.append(chains.T.ravel(), 0), sampling, None)
    shown = found.diagnostics()
    assert shown.ess == pytest.approx(40_000 / 9, rel=0.15) and found.warnings == []
    assert shown.mcse == pytest.approx(found.values.std() / shown.ess**0.5)
    assert (shown.gelman_rubin, shown.rhat) == pytest.approx((gelman_rubin(chains), 1), abs=0.003)
    assert (shown.sampler, shown.chains, shown.draws, shown.acceptance, shown.thin) == (
        "mh",
        4,
        40_001,
        0.3,
        7,
    )
    (warning,) = summarise(found.values, sampling._replace(acceptance=0.29), None).warnings
    assert "accept only 29% of their proposals" in warning.message


def test_independent_draws_each_count_and_a_listing_has_no_error():
    drawn = summarise(NORMAL, EXACT._replace(chain_length=10_000), None).diagnostics()
    assert (drawn.ess, drawn.mcse) == (40_000, pytest.approx(NORMAL.std() / 200))
    assert (drawn.rhat, drawn.gelman_rubin) == pytest.approx((1, 1), abs=0.01)
    weights = np.linspace(0, 1, 40_000)
    listed = summarise(NORMAL, Sampling("enumerate", 1, 40_000, weights=weights), None)
    assert (listed.diagnostics().ess, listed.diagnostics().rhat, listed.mcse) == (None, None, 0)
    assert listed.mean.value == pytest.approx(np.average(NORMAL, weights=weights))


def test_chains_that_have_not_mixed():
    def has_mixed(chains):
        return mixing(chains, is_independent=False).has_mixed

    chains = NORMAL[:4_000].reshape(4, -1)
    assert has_mixed(chains) and has_mixed(chains[:1]) and has_mixed(chains[:, :40])
    assert has_mixed(np.where(chains > 2, np.nan, chains))
    assert not has_mixed(chains + [[0], [0], [0], [0.6]]) and not has_mixed(chains[:, :7])
    assert not has_mixed(chains[:1] + np.linspace(0, 1, 1_000))
    assert not has_mixed(
        np.tile(np.sin(np.arange(1_000) * np.pi / 125), (4, 1))
    )  # Alike, and slow.
    assert mixing(chains[:, :7], is_independent=True).has_mixed
    (warning,) = summarise(np.arange(400.0), Sampling("mh", 2, 200), None).warnings
    assert "have not mixed (R-hat " in warning.message


def test_a_stuck_chain_is_worth_no_more_than_its_tables():
    for values in (NORMAL[:400], np.ones(400)):
        found = summarise(values, Sampling("mh", 2, 200, stuck_among=3), None)
        assert found.diagnostics().ess == 3
        assert "its 400 draws hold only 3 distinct tables" in found.warnings[0].message


@pytest.mark.parametrize(("failed", "has_mean"), [(5, True), (6, False)])
def test_over_a_twentieth_of_failures_leaves_no_estimate(failed, has_mean):
    found = summarise(np.append(NORMAL[failed:100], [np.nan] * failed), EXACT, "why")
    assert (bool(found.mean), found.error is None, found.diagnostics().failed) == (
        has_mean,
        has_mean,
        failed,
    )
    assert f"failed on {failed}% of the reorderings (why)" in found.warnings[0].message
    rare = Sampling("enumerate", 1, 0, weights=np.array([1, 1e-9]))
    assert codes([1, np.nan], rare) == []


def test_a_heavy_tail_is_warned_of_where_it_matters():
    (warning,) = summarise(np.array([*[100.0] * 49, 900]), EXACT, None).warnings
    assert warning.code == "heavy-tail" and "from 100 to 900" in warning.message
    assert codes([*[100] * 48, 900]) == codes([*[100] * 99, 140]) == codes(100 + 20 * NORMAL) == []
    rare = Sampling("enumerate", 1, 0, weights=np.array([0.995, 0.005]))
    assert codes([100, 900], rare) == codes([1e200, -1e200]) == ["heavy-tail"]


def test_chains_that_disagree_are_unmixed_however_many_draws_they_are_worth():
    chains = NORMAL.reshape(4, -1) * [[1], [1], [1], [1.7]]
    found = mixing(chains, is_independent=False)
    assert found.ess > 30_000 and 1.02 < found.rhat < 1.1 and not found.has_mixed
    assert codes(chains.T.ravel() / 100 + 9, Sampling("mh", 4, 10_000)) == ["not-converged"]


def test_failed_draws_do_not_disturb_the_diagnostics():
    chains = 50 + NORMAL[:4_000].reshape(4, -1)
    chains[0, :40] = np.nan
    assert mixing(chains, is_independent=False).ess > 3_000


def test_the_tail_is_found_in_any_order_and_by_the_probabilities():
    squares = np.sort(NORMAL**2)
    assert tail_share(NORMAL, 0) == pytest.approx(squares[-400:].sum() / squares.sum())
    values, listing = np.array([100.0] * 99 + [900]), Sampling("enumerate", 1, 0)
    assert codes(values, listing._replace(weights=np.append(np.ones(99), 99))) == []
    assert codes(values[-2:], listing._replace(weights=np.array([1.0, 1]))) == []


def test_values_too_large_to_average_say_so():
    found = summarise(np.array([1e200, -1e200]), EXACT, None)
    assert found.error == found.warnings[0].message and "too large" in found.error
    assert (found.diagnostics().draws, found.diagnostics().rhat) == (2, None)
