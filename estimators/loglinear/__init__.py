"""Loglinear models: Poisson regression on the counts of the histories (Cormack 1989)."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Literal

import raoblack as rb
from raoblack.fitting.newton import Floats
from raoblack.fitting.profile import Profile

from .._models import NO_RECAPTURES, ignored, size_profile, total_captures
from ..chao import chao
from .corrections import added_statistics, cox_snell_factor
from .design import Design
from .details import Details, table_details
from .fit import fit_design, multinomial_profile
from .names import base_model, design_for
from .removal import removal, removal_summary

Heterogeneity = Literal["chao", "poisson", "darroch", "hinge", "gamma"]

_MOST_RAISED = 1.1
_ONLY_CORRECTION = f"{NO_RECAPTURES.capitalize()}, so this estimate rests on the correction alone."
_RAISED = (
    "The correction for bias raises the number unseen by {:.0%}. On sparse lists such a "
    "correction adds more error than it removes, so leave out the option corrected."
)


def _depends(
    sample: rb.Captures, model: str = "M0", heterogeneity: str | None = None, **_: object
) -> tuple[int, ...] | Floats:
    if (name := base_model(model)) in ("Mb", "Mbh"):
        return removal_summary(sample, name)
    return design_for(sample, model, heterogeneity).statistics(sample)


@rb.estimator(name="loglinear", quantity="size", ignores=ignored, depends=_depends)
def loglinear(
    sample: rb.Captures,
    model: str = "M0",
    heterogeneity: Heterogeneity | None = None,
    corrected: bool | Literal["cox-snell"] = False,
) -> rb.Estimate:
    """Loglinear M0, Mt, Mb, Mh, Mth or Mbh; lists can interact, as in Mt+1:2 (Cormack 1989).

    Parameters
    ----------
    sample : Captures
        The data. A Schnabel table serves M0, Mt, Mb and Mbh, and frequencies serve M0 and Mh.
    model : str, default "M0"
        The model to fit. Mt and Mth take interactions of lists, as in Mth+1:2+2:3:4.
    heterogeneity : {"chao", "poisson", "darroch", "hinge", "gamma"}, optional
        The term of Mh and Mth for a unit with j captures: Chao's lower bound (the default),
        2^j - 1, j^2 / 2, max(j - 2, 0) or -log(1 + j / 3.5).
    corrected : bool or "cox-snell", default False
        Remove the first-order bias. True adds to the counts as Rivest and Lévesque (2001) do,
        where the model allows, and gives a log interval. "cox-snell" corrects the fitted number
        unseen under any model, and keeps the profile interval.

    Returns
    -------
    Estimate
        The size, its variance and its interval, with the deviance and the AIC as details.

    References
    ----------
    Cormack, R. M. (1989). Log-linear models for capture-recapture. Biometrics 45, 395-413.

    Cox, D. R. and Snell, E. J. (1968). A general definition of residuals. Journal of the Royal
    Statistical Society B 30, 248-275.

    Rivest, L.-P. and Lévesque, T. (2001). Improved log-linear model estimators of abundance in
    capture-recapture experiments. Canadian Journal of Statistics 29, 555-572.
    """
    name = base_model(model)
    if heterogeneity and name not in ("Mh", "Mth"):
        raise rb.InputError(
            f"{name} takes no heterogeneity option. Set model=Mh or model=Mth with it."
        )
    if name in ("Mb", "Mbh"):
        return removal(sample, name, corrected)
    found = _table(sample, name, design_for(sample, model, heterogeneity), corrected)
    if total_captures(sample) == sample.n:
        return dataclasses.replace(found, caution=_ONLY_CORRECTION)
    return found


def _table(sample: rb.Captures, name: str, design: Design, corrected: bool | str) -> rb.Estimate:
    """Any model but Mb and Mbh."""
    statistics = design.statistics(sample)
    estimate = partial(_estimate, sample.n, Details(partial(table_details, sample, design)))
    if corrected is True and name == "Mh" and design.heterogeneity == "chao":
        bound = chao(sample)
        return estimate(bound.estimate - sample.n, bound.variance or 0.0)
    added = added_statistics(design) if corrected is True else None
    if added is not None:
        statistics = statistics + added
    elif total_captures(sample) == sample.n:
        raise rb.EstimationError(NO_RECAPTURES)
    is_simple = not (design.interactions or design.heterogeneity)
    profile: Callable[[], Profile] = partial(size_profile, sample, name)
    if is_simple and _has_complete_list(design, statistics):
        return estimate(0.0, 0.0, profile)

    regression, _ = fit_design(design, statistics, sample)
    unseen, log_variance = regression.unseen()
    caution = None
    if corrected and added is None:
        unseen *= (factor := cox_snell_factor(regression, regression.intercept))
        if design.heterogeneity and factor > _MOST_RAISED:
            caution = _RAISED.format(factor - 1)
    if not is_simple:
        profile = partial(multinomial_profile, regression)
    variance = unseen + unseen**2 * log_variance
    return estimate(unseen, variance, None if corrected is True else profile, caution)


def _has_complete_list(design: Design, statistics: Floats) -> bool:
    """Whether M0 or Mt has a capture probability of 1."""
    most = statistics[0] * (1 if design.by_list else design.occasions)
    return bool(statistics[design.main].max() >= most - 1e-6)


def _estimate(
    seen: int,
    details: Details,
    unseen: float,
    variance: float,
    make_profile: Callable[[], Profile] | None = None,
    caution: str | None = None,
) -> rb.Estimate:
    def limits(level: float) -> tuple[float, float]:
        if make_profile is None:
            return rb.log_interval(seen + unseen, variance, seen, level)
        profile = make_profile()
        return profile.limits(profile.maximize(), level)

    return rb.Estimate(seen + float(unseen), float(variance), limits, details, caution)
