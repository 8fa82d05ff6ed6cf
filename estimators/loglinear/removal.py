"""Mb and Mbh, which are fitted on the first captures, as a removal study is."""

import math
from functools import partial

import numpy as np

import raoblack as rb

from .._models import NO_DECLINE, require_three_occasions, summary_profile
from .cells import ListedCells
from .corrections import cox_snell_factor
from .details import Details, removal_details
from .fit import regress


def removal_summary(sample: rb.Captures, model: str) -> tuple[int, int, int]:
    """The units set aside, the other units, and the sum of the latter's waits for first capture.

    Mbh sets aside those of the first occasion, which it takes to be the easiest to catch.
    """
    catches = sample.first_captures[model == "Mbh" :]
    seen = int(catches.sum())
    return sample.n - seen, seen, int(catches @ np.arange(len(catches)))


def removal(sample: rb.Captures, model: str, corrected: bool | str) -> rb.Estimate:
    """The expected first captures fall geometrically: exp(a + b k) on occasion k from 0.

    The unseen are those still to come after K occasions, exp(a + b K) / (1 - exp(b)).
    """
    if model == "Mbh":
        require_three_occasions(sample, model, "loglinear:model=Mb")
    occasions = len(sample.occasions) - (model == "Mbh")
    aside, seen, waits = removal_summary(sample, model)
    if 2 * waits >= seen * (occasions - 1):
        raise rb.EstimationError(NO_DECLINE + " after the first occasion" * (model == "Mbh"))
    profile = summary_profile("Mb", occasions, (seen, seen * (occasions - 1) - waits))

    def profile_limits(level: float) -> tuple[float, float]:
        lower, upper = profile.limits(profile.maximize(), level)
        return aside + lower, aside + upper

    if not waits:
        details = Details(partial(removal_details, sample, model, sample.first_captures))
        return rb.Estimate(float(sample.n), 0.0, profile_limits, details)
    ratio = waits / (seen + waits)
    times = np.vander(np.arange(float(occasions)), 2, increasing=True)
    cells = ListedCells(times, np.zeros(occasions))
    regression = regress(cells, np.array([seen, waits], float), np.log([seen * (1 - ratio), ratio]))
    fit = regression.fit
    intercept, slope = fit.coefficients
    odds = math.exp(slope) / -math.expm1(slope)
    gradient = np.array([1, occasions + odds])
    unseen = math.exp(intercept + slope * occasions) * (1 + odds)
    if corrected:
        curvature = odds * (1 + odds) * fit.solve(np.array([0.0, 1.0]))[1]
        unseen *= cox_snell_factor(regression, gradient, curvature)
    variance = float(unseen + unseen**2 * (gradient @ fit.solve(gradient)))
    fitted = np.append([aside] * (model == "Mbh"), cells.fitted(fit.coefficients))
    log_limits = partial(rb.log_interval, sample.n + unseen, variance, sample.n)
    return rb.Estimate(
        sample.n + unseen,
        variance,
        log_limits if corrected is True else profile_limits,
        Details(partial(removal_details, sample, model, fitted)),
    )
