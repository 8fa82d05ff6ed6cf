"""The loglinear candidates: each fit stands once, and has the limits of a brute-force profile."""

import math
from functools import cache

import numpy as np
import pytest
from peer_tables import ARTIFICIAL, KOSOVO
from scipy import optimize, special, stats
from statsmodels.api import GLM, families

import raoblack as rb
from raoblack.fitting import Search, fit_model
from raoblack_estimators.families.loglinear import Loglinear

FORMS = {
    "darroch": lambda j: j**2 / 2,
    "poisson": lambda j: 2.0**j - 1,
    "hinge": lambda j: np.maximum(j - 2, 0),
    "gamma": lambda j: -np.log1p(j / 3.5),
}
NESTED = rb.Captures([[1, 0], [1, 1]], [50, 10])
# Every unit of list 2 is on list 1, which no model with 1:3 and 2:3 can tell from a census.
INSIDE = rb.Captures([[1, 0, 0], [1, 1, 0], [1, 0, 1], [1, 1, 1], [0, 0, 1]], [20, 6, 5, 2, 9])
SPARSE = rb.Captures(
    [*np.eye(4, dtype=int), [1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 1]], [7, 4, 3, 2, 2, 1, 1]
)


def offers(data):
    found = Loglinear().candidates(data.replace(design="lists"), Search()).offers
    return {each.fit.model: each.fit for each in found}


def design(fit, data):
    """With a row for the empty history first, and the counts of the others."""
    lists = len(data.occasions)
    cells = np.arange(2**lists)[:, None] >> np.arange(lists) & 1
    columns = [cells[:, each].prod(axis=1) for each in fit.spec.interactions]
    columns += [FORMS[form](cells.sum(axis=1)) for form in fit.spec.forms]
    counts = np.bincount(data.histories @ (1 << np.arange(lists)), data.counts, len(cells))
    return np.column_stack([np.ones(len(cells)), cells, *columns]), counts[1:]


def brute_profile(fit, data):
    matrix, counts = design(fit, data)

    @cache
    def loglik(unseen):
        table = np.append(unseen, counts)

        def loss(point):
            logs = special.log_softmax(matrix[:, 1:] @ point)
            return -table @ logs, (table.sum() * np.exp(logs) - table) @ matrix[:, 1:]

        least = optimize.minimize(loss, np.zeros(matrix.shape[1] - 1), jac=True, tol=1e-8).fun
        return math.lgamma(data.n + unseen + 1) - math.lgamma(unseen + 1) - least

    return loglik


@pytest.mark.parametrize(
    ("data", "model"),
    [
        (NESTED, "Mt"),
        (INSIDE, "Mt"),
        (INSIDE, "Mt+1:3"),
        (INSIDE, "Mt+1:3+2:3"),
        (SPARSE, "Mt+1:2+2:4"),
        (SPARSE, "Mth (darroch)"),
        (KOSOVO, "Mth+1:2:3 (poisson)"),
    ],
)
def test_the_limits_are_those_of_a_brute_force_profile_at_any_level(data, model):
    fits = offers(data)[model], fit_model(model, data)
    loglik = brute_profile(fits[0], data)
    bounds = 0, math.log(50 * data.n)
    peak = optimize.minimize_scalar(lambda x: -loglik(math.expm1(x)), bounds=bounds)
    top = max(-peak.fun, loglik(0.0))
    for level in (0.95, 0.3, 0.999, 0.8):
        drop = stats.chi2.ppf(level, 1) / 2
        ours, again = (each.quantities["size"].limits(level) for each in fits)
        assert ours == pytest.approx(again, rel=1e-4)
        lower, upper = (top - loglik(each - data.n) for each in ours)
        assert upper == pytest.approx(drop, abs=1e-3)
        assert lower < drop if ours[0] == data.n else lower == pytest.approx(drop, abs=1e-3)


@pytest.mark.parametrize(("data", "model"), [(NESTED, "Mt"), (INSIDE, "Mt+1:3")])
def test_a_list_inside_another_gives_the_units_seen_and_a_real_upper_limit(data, model):
    for fit in (offers(data)[model], rb.fit(data, model, check=False)):
        size = fit.quantities["size"]
        assert size.estimate == size.interval[0] == data.n and size.interval[1] > data.n + 1


def test_a_likelihood_that_is_flat_or_rises_without_end_has_no_upper_limit():
    found = offers(ARTIFICIAL)
    rising, flat = (found[x].quantities["size"] for x in ("Mt+1:2", "Mt+1:2+1:3+2:3"))
    assert flat.estimate is None and flat.interval == (ARTIFICIAL.n, math.inf)
    lower, upper = rising.interval
    loglik = brute_profile(found["Mt+1:2"], ARTIFICIAL)
    assert rising.estimate is None and upper == math.inf
    assert loglik(1e7) - loglik(lower - ARTIFICIAL.n) == pytest.approx(1.9207, abs=5e-3)


def test_each_span_is_offered_once_under_its_simplest_name():
    found = offers(KOSOVO)
    assert "Mt+1:2:3+1:4+2:4+3:4" in found and "Mth+1:2:3+1:4+2:4 (darroch)" not in found
    matrices = [design(each, KOSOVO)[0] for each in found.values()]
    assert all(np.linalg.matrix_rank(each[1:]) == each.shape[1] for each in matrices)
    projections = {(x @ np.linalg.pinv(x) + np.pi).round(6).tobytes() for x in matrices}
    assert len(projections) == len(found)


def test_fits_that_differ_only_on_the_unseen_all_stay():
    data = rb.Captures(KOSOVO.matrix[KOSOVO.matrix[:, :3].any(axis=1), :3])
    saturated = [each for each in offers(data).values() if each.deviance < 1e-6]
    sizes = {round(each.quantities["size"].estimate) for each in saturated}
    assert len(sizes) == len(saturated) > 3


def test_a_term_within_an_empty_overlap_makes_no_new_fit():
    found = offers(SPARSE)
    assert "Mt+1:2+1:4+2:4" in found and "Mt+1:2:4" not in found


@pytest.mark.parametrize(("model", "skipped"), [("Mb", 0), ("Mbh (removal)", 1)])
def test_removal_catches_have_the_figures_of_a_regression_on_the_catches(model, skipped):
    catches = [90, 70, 41, 33, 20, 17, 8]
    data = rb.Captures(np.eye(7, dtype=int), catches, design="occasions")
    columns = np.column_stack([np.ones(7), np.arange(7), np.eye(7)[:, :skipped]])
    peer, ours = GLM(catches, columns, families.Poisson()).fit(), fit_model(model, data)
    assert (ours.df, ours.deviance, ours.aic) == pytest.approx(
        (5 - skipped, peer.deviance, peer.aic)
    )
