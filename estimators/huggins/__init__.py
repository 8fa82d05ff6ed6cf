"""Huggins' (1989) conditional likelihood, with capture probabilities that follow covariates."""

from functools import partial
from typing import NamedTuple

import numpy as np

import raoblack as rb
from raoblack_estimators._numerics.newton import Floats, newton_maximize
from raoblack_estimators.huggins.covariates import Patterns, patterns
from raoblack_estimators.mle import Model, ignored, likelihood_details, summary, why_unbounded


class _Trials(NamedTuple):
    """The data as binomials: a row for each pattern of covariates, a column for each state.

    A state is what else the capture probability depends on: nothing under M0, the occasion
    under Mt, and under Mb whether the unit is marked.
    """

    covariates: Floats
    units: Floats
    successes: Floats
    trials: Floats
    repeats: Floats
    """For each state, how many occasions a unit that is never seen spends in it."""


def _depends(
    sample: rb.Captures,
    model: Model = "M0",
    covariates: str | None = None,
    factors: str | None = None,
) -> tuple[int | Floats, ...]:
    if not (covariates or factors):
        return summary(sample, model)
    data = _trials(sample, model, patterns(sample, covariates, factors))
    totals = data.successes.sum(axis=0), data.successes.sum(axis=1)
    return data.covariates, data.units, data.trials, *totals


def _ignored(
    model: Model = "M0", covariates: str | None = None, factors: str | None = None
) -> list[str]:
    """Covariates stand for the differences between units."""
    explained = ("heterogeneity", "dependence") if covariates or factors else ()
    return [each for each in ignored(model) if each not in explained]


@rb.estimator(name="huggins", quantity="size", ignores=_ignored, depends=_depends)
def huggins(
    sample: rb.Captures,
    model: Model = "M0",
    covariates: str | None = None,
    factors: str | None = None,
) -> rb.Estimate:
    """Conditional likelihood with covariates, as in covariates=sex+weight (Huggins 1989).

    The logit of the capture probability is the sum of the covariates' effects and the model's.
    A column of text is categorical. So is one of numbers that is named in `factors`.
    """
    if reason := why_unbounded(model, len(sample.occasions), summary(sample, model)):
        raise rb.EstimationError(reason)
    grouped = patterns(sample, covariates, factors) if covariates or factors else None
    data = _trials(sample, model, grouped)
    parameters = data.covariates.shape[1] + len(data.repeats)
    # A state without captures has probability 0, and adds nothing to the likelihood.
    used = data.successes.any(axis=0)
    data = data._replace(
        successes=data.successes[:, used], trials=data.trials[:, used], repeats=data.repeats[used]
    )
    caught = data.successes.sum(axis=0)
    logits = np.log(caught / (data.trials.sum(axis=0) - caught + sample.n * data.repeats / 4 + 1))
    start = np.append(logits, np.zeros(data.covariates.shape[1]))
    # The likelihood levels off at both ends of the logit scale, where a long step would strand.
    fit = newton_maximize(partial(_likelihood, data), start, sample.n, max_step=2.0)

    _, _, odds, slopes = _probabilities(data, fit.coefficients)
    unseen, noise = float(data.units @ odds), data.units * odds * (1 + odds)
    gradient = noise @ slopes
    direction = fit.solve(gradient)
    # At a true maximum, one more Newton step would leave the estimate where it is.
    if not abs(fit.gradient @ direction) < 1e-4 * (unseen + 1):
        raise rb.EstimationError(
            "the capture probability of some units tends to 0, as when a group has no recaptures"
            + (" or its first captures do not decline" if model == "Mb" else "")
        )
    variance = float(noise.sum() + gradient @ direction)
    limits = partial(rb.log_interval, sample.n + unseen, variance, sample.n)
    details = likelihood_details(float(fit.loglik), parameters)
    return rb.Estimate(sample.n + unseen, variance, limits, details)


def _trials(sample: rb.Captures, model: str, grouped: Patterns | None) -> _Trials:
    occasions = len(sample.occasions)
    if grouped is None:
        covariates, units = np.empty((1, 0)), np.array([float(sample.n)])
        captures = np.array([summary(sample, "Mt" if model == "Mt" else "M0")[1:]], float)
    else:
        covariates, units = grouped.columns, np.bincount(grouped.of_unit).astype(float)
        columns = sample.matrix.T if model == "Mt" else [sample.matrix.sum(axis=1)]
        captures = np.column_stack([np.bincount(grouped.of_unit, each) for each in columns])
    if model != "Mb":
        repeats = np.full(captures.shape[1], occasions / captures.shape[1])
        return _Trials(covariates, units, captures, np.outer(units, repeats), repeats)
    if grouped is None:
        marked = np.array([float(summary(sample, "Mb")[1])])
    else:
        marked = np.bincount(grouped.of_unit, occasions - 1 - sample.matrix.argmax(axis=1))
    successes = np.column_stack([units, captures[:, 0] - units])
    trials = np.column_stack([occasions * units - marked, marked])
    return _Trials(covariates, units, successes, trials, np.array([occasions, 0.0]))


def _probabilities(data: _Trials, coefficients: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The logits, -log(1 - p), each pattern's odds of never being seen, and the gradient of
    minus its log probability of that."""
    states = len(data.repeats)
    logits = coefficients[:states] + (data.covariates @ coefficients[states:])[:, None]
    hazards = np.logaddexp(0, logits)
    exposure = hazards @ data.repeats
    odds = np.exp(-exposure) / -np.expm1(-exposure)
    rates = np.exp(logits - hazards) * data.repeats
    slopes = np.concatenate([rates, rates.sum(axis=1)[:, None] * data.covariates], axis=1)
    return logits, hazards, odds, slopes


def _likelihood(data: _Trials, coefficients: Floats) -> tuple[float, Floats, Floats]:
    logits, hazards, odds, slopes = _probabilities(data, coefficients)
    loglik = (data.successes * logits - data.trials * hazards).sum() + data.units @ np.log1p(odds)
    # Conditioning on being seen acts as if each pattern's expected unseen units were there.
    unseen = data.units * odds
    expected = (data.trials + unseen[:, None] * data.repeats) * np.exp(logits - hazards)
    residuals, weights = data.successes - expected, expected * np.exp(-hazards)
    gradient = np.concatenate([residuals.sum(axis=0), residuals.sum(axis=1) @ data.covariates])
    states = len(data.repeats)
    information = np.empty((len(gradient), len(gradient)))
    information[:states, :states] = np.diag(weights.sum(axis=0))
    information[:states, states:] = weights.T @ data.covariates
    information[states:, :states] = information[:states, states:].T
    information[states:, states:] = (data.covariates.T * weights.sum(axis=1)) @ data.covariates
    return loglik, gradient, information - (slopes.T * (unseen * (1 + odds))) @ slopes
