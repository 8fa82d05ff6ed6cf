"""Huggins' (1989) conditional likelihood, with capture probabilities that follow covariates."""

from functools import partial

import numpy as np

import raoblack as rb

from .. import response
from .._models import ignored, likelihood_details, summary, why_unbounded
from ..mle import Model
from .covariates import patterns
from .likelihood import binomial_trials, fit_trials, miss_odds


def _depends(
    sample: rb.Captures,
    model: Model = "M0",
    covariates: str | None = None,
    factors: str | None = None,
) -> tuple[object, ...]:
    if not (covariates or factors):
        return (response.summary if model in response.MODELS else summary)(sample, model)
    data = binomial_trials(sample, model, patterns(sample, covariates, factors))
    totals = data.successes.sum(axis=0), data.successes.sum(axis=1)
    return data.covariates, data.units, data.trials, *totals


def _ignored(
    model: Model = "M0", covariates: str | None = None, factors: str | None = None
) -> list[str]:
    """Covariates stand for the differences between units."""
    explained = ("heterogeneity", "dependence") if covariates or factors else ()
    return [each for each in ignored(model) if each not in explained]


@rb.estimator(
    name="huggins",
    quantity="size",
    ignores=_ignored,
    depends=_depends,
    undefined=response.UNBOUNDED,
)
def huggins(
    sample: rb.Captures,
    model: Model = "M0",
    covariates: str | None = None,
    factors: str | None = None,
) -> rb.Estimate:
    """Conditional likelihood, also with covariates as in covariates=sex+weight (Huggins 1989).

    The logit of the capture probability is the sum of the covariates' effects and the model's.
    A column of text is categorical. So is one of numbers that is named in `factors`.

    Parameters
    ----------
    sample : Captures
        The data. Without covariates, a Schnabel table serves all models but Mbh.
    model : {"M0", "Mt", "Mb", "Mtb", "Mbh"}, default "M0"
        The model to fit. Mtb has a logit for each occasion and one response to capture. Mbh has
        normal logits for the units and one response, and takes no covariates.
    covariates : str, optional
        The columns that capture depends on, joined by +.
    factors : str, optional
        Further columns, which are categorical although they hold numbers.

    Returns
    -------
    Estimate
        The Horvitz-Thompson estimate and its variance, with the conditional log-likelihood and the
        AIC as details. Mtb and Mbh without covariates have a profile interval, whose upper limit
        can be infinite, and all else a log interval.

    References
    ----------
    Cormack, R. M. (1992). Interval estimation for mark-recapture studies of closed populations.
    Biometrics 48, 567-576.

    Huggins, R. M. (1989). On the statistical analysis of capture experiments. Biometrika 76,
    133-140.
    """
    if model in response.MODELS and not (covariates or factors):
        return response.estimate(sample, model, conditional=True)
    if model == "Mbh":
        raise rb.InputError(
            "Mbh takes no covariates, since its units already differ at random. Leave them out, "
            "or give them with model=Mb."
        )
    simplest = "M0" if model == "Mtb" else model
    if reason := why_unbounded(simplest, len(sample.occasions), summary(sample, simplest)):
        raise rb.EstimationError(reason)
    grouped = patterns(sample, covariates, factors) if covariates or factors else None
    data = binomial_trials(sample, model, grouped)
    parameters = data.covariates.shape[1] + len(data.repeats)
    # A state without captures has probability 0, and adds nothing to the likelihood.
    used = data.successes.any(axis=0)
    if model == "Mtb":
        parameters -= len(sample.occasions) - 1
        used = np.tile(sample.sizes > 0, 2)
    data = data._replace(
        successes=data.successes[:, used], trials=data.trials[:, used], repeats=data.repeats[used]
    )
    fit, coefficients, basis = fit_trials(data, is_additive=model == "Mtb")
    _, _, odds, slopes = miss_odds(data, coefficients)
    unseen, noise = float(data.units @ odds), data.units * odds * (1 + odds)
    gradient = noise @ slopes if basis is None else noise @ slopes @ basis
    direction = fit.solve(gradient)
    # At a true maximum, one more Newton step would leave the estimate where it is.
    if not abs(fit.gradient @ direction) < 1e-4 * (unseen + 1):
        raise rb.EstimationError(
            "the capture probability of some units tends to 0, as when a group has no recaptures"
            + (" or its first captures do not decline" if "b" in model else "")
        )
    variance = float(noise.sum() + gradient @ direction)
    limits = partial(rb.log_interval, sample.n + unseen, variance, sample.n)
    details = likelihood_details(float(fit.loglik), parameters)
    return rb.Estimate(sample.n + unseen, variance, limits, details)
