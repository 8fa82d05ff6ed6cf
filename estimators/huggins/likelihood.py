"""The likelihood of binomial trials with covariates, conditional on each unit's being seen."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

import raoblack as rb
from raoblack.fitting.newton import Fit, Floats, newton_maximize

from .._models import summary
from .covariates import Patterns


class Trials(NamedTuple):
    """The data as binomials: a row for each pattern of covariates, a column for each state.

    A state is what else the capture probability depends on: nothing under M0, the occasion
    under Mt, under Mb whether the unit is marked, and under Mtb both.
    """

    covariates: Floats
    units: Floats
    successes: np.ndarray
    trials: np.ndarray
    repeats: Floats
    """For each state, how many occasions a unit that is never seen spends in it."""


def fit_trials(data: Trials, *, is_additive: bool) -> tuple[Fit, Floats, Floats | None]:
    """The fit, the states' and covariates' coefficients, and the map from the fit's to those.

    Only Mtb needs a map: its marked states are the unmarked ones plus one response.
    """
    seen, caught = data.units.sum(), data.successes.sum(axis=0)
    failures = data.trials.sum(axis=0) - caught + seen * data.repeats / 4 + 1
    covariates = np.zeros(data.covariates.shape[1])
    # The likelihood levels off at both ends of the logit scale, where a long step would strand.
    if not is_additive:
        start = np.append(np.log(caught / failures), covariates)
        fit = newton_maximize(partial(_likelihood, data), start, seen, max_step=2.0)
        return fit, fit.coefficients, None
    occasions = len(caught) // 2
    states = np.column_stack([np.tile(np.eye(occasions), (2, 1)), data.repeats == 0])
    basis = block_diag(states, np.eye(len(covariates)))

    def likelihood(coefficients: Floats) -> tuple[float, Floats, Floats]:
        loglik, gradient, information = _likelihood(data, basis @ coefficients)
        return loglik, gradient @ basis, basis.T @ information @ basis

    logits = np.log((caught @ states) / (failures @ states))[:occasions]
    fit = newton_maximize(likelihood, np.concatenate([logits, [0], covariates]), seen, max_step=2.0)
    return fit, basis @ fit.coefficients, basis


def binomial_trials(sample: rb.Captures, model: str, grouped: Patterns | None) -> Trials:
    occasions = len(sample.occasions)
    if model == "Mtb" and grouped is not None:
        marked_before = sample.matrix.cumsum(axis=1) > sample.matrix
        in_state = np.hstack([~marked_before, marked_before])
        successes, trials = (
            np.column_stack([np.bincount(grouped.of_unit, column) for column in each.T])
            for each in (in_state * np.tile(sample.matrix, 2), in_state)
        )
        units = np.bincount(grouped.of_unit).astype(float)
        return Trials(grouped.columns, units, successes, trials, np.repeat([1.0, 0.0], occasions))
    if grouped is None:
        covariates, units = np.empty((1, 0)), np.array([float(sample.n)])
        captures = np.array([summary(sample, "Mt" if model == "Mt" else "M0")[1:]], float)
    else:
        covariates, units = grouped.columns, np.bincount(grouped.of_unit).astype(float)
        columns = sample.matrix.T if model == "Mt" else [sample.matrix.sum(axis=1)]
        captures = np.column_stack([np.bincount(grouped.of_unit, each) for each in columns])
    if model != "Mb":
        repeats = np.full(captures.shape[1], occasions / captures.shape[1])
        return Trials(covariates, units, captures, np.outer(units, repeats), repeats)
    if grouped is None:
        marked = np.array([float(summary(sample, "Mb")[1])])
    else:
        marked = np.bincount(grouped.of_unit, occasions - 1 - sample.matrix.argmax(axis=1))
    successes = np.column_stack([units, captures[:, 0] - units])
    trials = np.column_stack([occasions * units - marked, marked])
    return Trials(covariates, units, successes, trials, np.array([occasions, 0.0]))


def miss_odds(data: Trials, coefficients: Floats) -> tuple[Floats, Floats, Floats, Floats]:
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


def _likelihood(data: Trials, coefficients: Floats) -> tuple[float, Floats, Floats]:
    logits, hazards, odds, slopes = miss_odds(data, coefficients)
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
