"""An estimator's mean over the reorderings, with its error bar."""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.fitting import intervals
from raoblack.fitting.intervals import Limits
from raoblack.improving.combiner.mean import Mean, average
from raoblack.improving.combiner.summary import MonteCarloSummary
from raoblack.improving.estimates.evaluator import ESTIMATE, LOWER, VARIANCE
from raoblack.improving.interval.rules import IntervalRule
from raoblack.improving.variance.bootstrap import Bootstrap, Target, excess_variance
from raoblack.improving.variance.choice import Variance, choose_variance, imprecision, mean_variance
from raoblack.plugins.protocol import Component
from raoblack.results import Caution, Decomposition, Figures
from raoblack.settings import Settings

_RESAMPLES_FOR_OWN_LIMITS = 40


class Improved(NamedTuple):
    figures: Figures = Figures()
    decomposition: Decomposition = Decomposition()
    warnings: tuple[Caution, ...] = ()
    variance_reason: str | None = None


def improved(
    summary: MonteCarloSummary,
    values: Array,
    component: Component,
    before: Figures,
    rule: IntervalRule,
    settings: Settings,
    bootstrap: Bootstrap,
) -> Improved:
    """`values` has the rows of `Evaluated`, and `summary` is that of its estimates."""
    if summary.mean is None:
        return Improved()
    target, estimate = Target(component, rule.is_population), summary.mean.value
    is_unchanged = False
    if summary.is_constant and before.estimate is not None:
        is_unchanged = abs(estimate - before.estimate) <= 1e-9 * abs(before.estimate)
        estimate = before.estimate if is_unchanged else estimate
    within, excess = mean_variance(summary, values[VARIANCE]), None
    if is_unchanged and before.variance_method == "bootstrap" and before.variance is not None:
        within = Mean(before.variance, 0.0, 1)
    elif within is None:
        within = average(bootstrap.of_reorderings(target)[1])
        excess = excess_variance(within, estimate - rule.floor)
    variance = choose_variance(
        summary,
        within,
        excess,
        settings.variance,
        lambda: bootstrap.of_improved(target, estimate, rule.floor),
    )
    figures = rule.figures(estimate, variance.value, variance.method)
    if settings.interval == "averaged":
        limits = _averaged_limits(summary, values, target, rule, bootstrap)
        figures = rule.with_limits(figures, limits, "averaged")
    elif is_unchanged and before.interval_method == "own" and settings.variance != "bootstrap":
        figures = rule.with_limits(figures, before.interval, "own")
    return with_variance(summary, figures, variance)


def with_variance(summary: MonteCarloSummary, figures: Figures, variance: Variance) -> Improved:
    warnings = (*variance.warnings, *imprecision(summary, variance.value))
    return Improved(figures, variance.parts, warnings, variance.reason)


def _averaged_limits(
    summary: MonteCarloSummary,
    values: Array,
    target: Target,
    rule: IntervalRule,
    bootstrap: Bootstrap,
) -> Limits | None:
    """The mean of the reorderings' own limits, or else of the limits from their variances."""
    limits, weights = values[LOWER:], summary.sampling.weights
    if np.isnan(limits).all():
        estimates, variances = values[ESTIMATE], values[VARIANCE]
        if mean_variance(summary, variances) is None:
            estimates, variances = bootstrap.of_reorderings(target, _RESAMPLES_FOR_OWN_LIMITS)
            weights = None
        limits = intervals.limits(rule.method, estimates, variances, rule.level, rule.floor)
    known = ~np.isnan(limits).any(axis=0) & (True if weights is None else weights > 0)
    if not known.any():
        return None
    lower, upper = np.average(limits[:, known], 1, None if weights is None else weights[known])
    return lower, upper
