"""Loglinear models: Poisson regression on the counts of the histories (Cormack 1989)."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

import raoblack as rb
from raoblack_estimators._numerics.newton import Floats
from raoblack_estimators._numerics.profile import Profile, log_limits
from raoblack_estimators.chao import chao
from raoblack_estimators.loglinear.design import Design, base_model, design_for
from raoblack_estimators.loglinear.details import Details, removal_details, table_details
from raoblack_estimators.loglinear.fit import Fit, fit_design, multinomial_profile, regress
from raoblack_estimators.mle import NO_RECAPTURES, ignored, size_profile, summary

Heterogeneity = Literal["chao", "poisson", "darroch"]

UNDETERMINED = "the model has terms for overlaps that are empty, so it does not fix the size"

# Rivest and Lévesque (2001): what is added to f_1, f_2 and f_3 under M0 and Mh.
_ADDED = {None: (-1 / 2, 1.0), "poisson": (-3 / 4, 3 / 2, 1 / 4), "darroch": (-1.0, 2.0)}


def _depends(
    sample: rb.Captures, model: str = "M0", heterogeneity: str | None = None, **_: bool
) -> tuple[int, ...] | Floats:
    if base_model(model) == "Mb":
        return summary(sample, "Mb")
    return design_for(sample, model, heterogeneity).statistics(sample)


@rb.estimator(name="loglinear", quantity="size", ignores=ignored, depends=_depends)
def loglinear(
    sample: rb.Captures,
    model: str = "M0",
    heterogeneity: Heterogeneity | None = None,
    corrected: bool = False,
) -> rb.Estimate:
    """Loglinear model: M0, Mt, Mb, Mh, Mth, or lists that interact as in Mt+1:2 (Cormack 1989).

    `heterogeneity` is the form of Mh and Mth, chao by default. `corrected` removes the
    first-order bias (Rivest and Lévesque 2001).
    """
    name = base_model(model)
    if heterogeneity and name not in ("Mh", "Mth"):
        raise rb.InputError(f"{name} has no heterogeneity. Set model=Mh or model=Mth with it.")
    if name == "Mb":
        return _removal(sample, corrected)
    found = _table(sample, name, design_for(sample, model, heterogeneity), corrected)
    if sample.frequencies[0] == sample.n:
        caution = f"{NO_RECAPTURES.capitalize()}, so this estimate rests on the correction alone."
        return dataclasses.replace(found, caution=caution)
    return found


def _table(sample: rb.Captures, name: str, design: Design, corrected: bool) -> rb.Estimate:
    """Any model but Mb. The number unseen is the exponential of the intercept."""
    statistics = design.statistics(sample)
    details = Details(partial(table_details, sample, design))
    if corrected and name == "Mh" and design.heterogeneity == "chao":
        bound = chao(sample)
        return _estimate(sample.n, bound.estimate - sample.n, bound.variance or 0.0, details)
    added = _added_counts(design) if corrected else None
    if added is not None:
        statistics = statistics + added @ design.matrix
    elif sample.frequencies[0] == sample.n:
        raise rb.EstimationError(NO_RECAPTURES)
    if _none_missed(design, statistics):
        return _estimate(sample.n, 0.0, 0.0, details, partial(size_profile, sample, name))

    fit, _ = fit_design(design, statistics, sample.frequencies)
    intercept = np.eye(1, len(fit.statistics))[0]
    log_unseen, spread = fit.summit.coefficients[0], fit.summit.solve(intercept)[0]
    # Where the intercept runs off or is free, only the tolerance bounds its variance.
    if spread * fit.summit.tolerance > 1e-3 or log_unseen > 100:
        raise rb.EstimationError(UNDETERMINED)
    unseen = math.exp(log_unseen)
    if corrected and added is None:
        unseen *= _correction(fit, intercept, 0.0)
    variance = unseen + unseen**2 * spread
    if corrected:
        return _estimate(sample.n, unseen, variance, details)
    if design.interactions or design.heterogeneity:
        return _estimate(sample.n, unseen, variance, details, partial(multinomial_profile, fit))
    return _estimate(sample.n, unseen, variance, details, partial(size_profile, sample, name))


def _removal(sample: rb.Captures, corrected: bool) -> rb.Estimate:
    """Mb, in which the expected first captures fall geometrically: exp(a + b k) on occasion k.

    The unseen are those still to come, exp(a + b K) / (1 - exp(b)), with k from 0 to K - 1.
    """
    profile = size_profile(sample, "Mb")
    occasions = len(sample.occasions)
    seen, chances = summary(sample, "Mb")
    waited = seen * (occasions - 1) - chances
    if not waited:
        details = Details(partial(removal_details, sample, sample.first_captures))
        return _estimate(seen, 0.0, 0.0, details, lambda: profile)
    ratio = waited / (seen + waited)
    fit = regress(
        np.vander(np.arange(float(occasions)), 2, increasing=True),
        np.zeros(occasions),
        np.array([seen, waited], float),
        np.log([seen * (1 - ratio), ratio]),
    )
    level, decline = fit.summit.coefficients
    odds = math.exp(decline) / -math.expm1(decline)
    gradient = np.array([1, occasions + odds])
    unseen = math.exp(level + decline * occasions) * (1 + odds)
    if corrected:
        bend = odds * (1 + odds) * fit.summit.solve(np.array([0.0, 1.0]))[1]
        unseen *= _correction(fit, gradient, bend)
    variance = unseen + unseen**2 * (gradient @ fit.summit.solve(gradient))
    details = Details(partial(removal_details, sample, fit.fitted))
    return _estimate(seen, unseen, variance, details, None if corrected else lambda: profile)


def _added_counts(design: Design) -> Floats | None:
    """Rivest and Lévesque's additions to the cells, for the models that have them."""
    lists = design.occasions
    added = np.zeros(lists + 3)
    if not design.by_list:
        amounts = _ADDED[design.heterogeneity]
        added[: len(amounts)] = amounts
    elif design.interactions or design.heterogeneity:
        return None
    else:
        added[:2] = (lists - 2) / (2 * lists), 2 / (lists * (lists - 1))
    return added[design.times - 1]


def _none_missed(design: Design, statistics: Floats) -> bool:
    """Whether M0 or Mt has a capture probability of 1."""
    if design.interactions or design.heterogeneity:
        return False
    most = statistics[0] * (1 if design.by_list else design.occasions)
    return bool(statistics[design.main].max() >= most - 1e-6)


def _correction(fit: Fit, gradient: Floats, bend: float) -> float:
    """The factor that removes the first-order bias of the number unseen (Cox and Snell 1968).

    `gradient` is that of its log, and `bend` the trace of that log's Hessian times the
    covariance matrix.
    """
    leverages = fit.fitted * (fit.matrix.T * fit.summit.solve(fit.matrix.T)).sum(axis=0)
    bias = float((gradient - leverages @ fit.matrix) @ fit.summit.solve(gradient) + bend) / 2
    # The two forms agree to first order, and each is positive where it is used.
    return 1 / (1 + bias) if bias > 0 else 1 - bias


def _estimate(
    seen: int,
    unseen: float,
    variance: float,
    details: Details,
    make_profile: Callable[[], Profile] | None = None,
) -> rb.Estimate:
    def limits(level: float) -> tuple[float, float]:
        if make_profile is None:
            return log_limits(seen, unseen, variance, level)
        profile = make_profile()
        return profile.limits(profile.peak(), level)

    return rb.Estimate(seen + float(unseen), float(variance), limits, details)
