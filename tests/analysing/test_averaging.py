"""Averages, sums and overdispersion, against closed forms that share no code with them."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit, logit

import raoblack as rb
from raoblack.analysing.dispersion import with_dispersion
from raoblack.fitting import fit_model
from raoblack.selecting.quantities import add_quantities, average_quantity
from raoblack.simulating.population import Population

LEVELS = [0.5, 0.8, 0.95, 0.99]


def mixture_quantile(means, errors, weights, share):
    def excess(value):
        return np.average(stats.norm.cdf(value, means, errors), weights=weights) - share

    return optimize.brentq(excess, -1e3, 1e3)


@pytest.mark.parametrize("level", LEVELS)
def test_normal_estimates_give_the_quantiles_of_their_mixture(level):
    means, errors, weights = np.array([10, 14, 11]), np.array([1, 2, 0.5]), [0.5, 0.3, 0.2]
    found = average_quantity(list(map(rb.Quantity, means, errors**2)), weights, level)
    shares = (1 - level) / 2, 0.5, (1 + level) / 2
    lower, median, upper = (mixture_quantile(means, errors, weights, each) for each in shares)
    assert (found.estimate, *found.interval) == pytest.approx((median, lower, upper), abs=2e-3)
    assert found.variance == pytest.approx(weights @ (errors**2 + (means - median) ** 2), rel=1e-3)


def test_models_that_disagree_widen_the_interval():
    found = average_quantity([rb.Quantity(0, 1), rb.Quantity(10, 1)], [0.6, 0.4], 0.95)
    assert found.interval == pytest.approx(
        (stats.norm.ppf(0.025 / 0.6), 10 + stats.norm.isf(0.025 / 0.4)), abs=2e-3
    )
    assert found.variance == pytest.approx(
        1 + 0.6 * found.estimate**2 + 0.4 * (10 - found.estimate) ** 2
    )


def test_one_model_keeps_its_own_interval_on_the_logit_scale():
    found = average_quantity([rb.Quantity(0.8, 0.05**2, scale="logit")], [1.0], 0.95)
    expected = expit(logit(0.8) + np.array([-1, 1]) * 1.959964 * 0.05 / 0.16)
    assert (found.estimate, found.se, found.scale) == (pytest.approx(0.8), 0.05, "logit")
    assert found.interval == pytest.approx(expected, abs=1e-4)


def test_the_models_that_determine_a_quantity_need_over_half_of_the_weight():
    parts = [rb.Quantity(5, 1), rb.Quantity(None), None]
    assert average_quantity(parts, [0.49, 0.3, 0.21], 0.95).estimate is None
    found = average_quantity(parts, [0.51, 0.3, 0.19], 0.95)
    assert (found.estimate, *found.interval) == pytest.approx((5, 3.04, 6.96), abs=1e-3)


def test_an_average_of_sizes_never_starts_below_the_units_seen():
    sizes = [rb.Quantity(x, 400, scale="log", floor=floor) for x, floor in [(110, 100), (95, 90)]]
    found = average_quantity(sizes, [0.5, 0.5], 0.999)
    assert found.floor == 90 and 90 <= found.interval[0] < 91


@pytest.mark.parametrize("level", LEVELS)
def test_a_sum_of_sizes_has_the_log_interval_of_the_summed_figures(level):
    groups = [
        {"size": rb.Quantity(150, 400, scale="log", floor=100), "capture": rb.Quantity(0.3, 0.01)},
        {"size": rb.Quantity(90, 500, scale="log", floor=50), "capture": rb.Quantity(0.2, 0.01)},
    ]
    (found,) = add_quantities(groups, level).values()
    factor = math.exp(stats.norm.ppf((1 + level) / 2) * math.log(1 + 900 / 90**2) ** 0.5)
    assert (found.estimate, found.variance) == (240, 900)
    assert found.interval == pytest.approx((150 + 90 / factor, 150 + 90 * factor))


def test_a_sum_needs_every_part():
    known, unknown = ({"size": rb.Quantity(x, 4, scale="log")} for x in (20, None))
    assert add_quantities([known, unknown], 0.95)["size"].estimate is None
    assert add_quantities([known, {}], 0.95)["size"].estimate is None
    rough = {"size": rb.Quantity(30, scale="log")}
    total = add_quantities([known, rough], 0.95)["size"]
    assert (total.estimate, total.variance) == (50, None)


def test_a_sum_of_large_counts_is_nearly_normal():
    groups = [{"recruits[2]": rb.Quantity(x, x, scale="log")} for x in (4e5, 6e5)]
    found = add_quantities(groups, 0.9)["recruits[2]"]
    assert found.interval == pytest.approx(stats.poisson.interval(0.9, 1e6), abs=1.5)


@pytest.mark.parametrize("level", LEVELS)
def test_overdispersion_widens_every_error_bar_by_the_root_of_c_hat(level):
    study = Population(150, [0.5] * 7, survival=0.7, recruits=40).draw(np.random.default_rng(3))
    data = rb.Captures(study.matrix, np.full(study.n, 4))  # Each unit stands for four.
    plain = fit_model("phi(~1) p(~1)", data)
    (found,) = with_dispersion([plain], data)
    assert found.criterion == "QAICc" and 2 < found.c_hat < 6
    reach = np.array([-1, 1]) * stats.norm.ppf((1 + level) / 2) * found.c_hat**0.5
    intercept = plain.coefficients["phi:intercept"]
    expected = intercept.estimate + reach * intercept.se
    assert found.coefficients["phi:intercept"].limits(level) == pytest.approx(expected)
    assert found.quantities["survival"].limits(level) == pytest.approx(expit(expected))
    variance = plain.quantities["survival"].variance
    assert found.quantities["survival"].variance == pytest.approx(found.c_hat * variance)
    releases = data.sizes[:-1].sum()
    assert found.qaicc == pytest.approx(-2 * plain.loglik / found.c_hat + 4 + 12 / (releases - 3))


def test_overdispersion_that_could_be_chance_changes_no_error_bar():
    data = rb.load("dipper")
    plain = fit_model("phi(~1) p(~1)", data)
    (found,) = with_dispersion([plain], data)
    assert found.c_hat > 1 and found.criterion == "AIC"
    assert found.quantities["survival"].interval == plain.quantities["survival"].interval
