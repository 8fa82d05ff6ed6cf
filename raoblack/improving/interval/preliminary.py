"""An estimator on the observed data, with its error bar."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from raoblack.improving.estimates.calls import own_limits
from raoblack.improving.interval.rules import IntervalRule
from raoblack.improving.variance.bootstrap import Bootstrap, Target
from raoblack.improving.variance.choice import bootstrap_warnings
from raoblack.plugins.protocol import Component, Estimate
from raoblack.results import Caution, Figures
from raoblack.results.warnings import UNRELIABLE
from raoblack.sampling.strata import Strata
from raoblack.settings import Settings


class Preliminary(NamedTuple):
    figures: Figures
    warnings: list[Caution]


def preliminary(
    found: Estimate,
    component: Component,
    strata: Strata,
    rule: IntervalRule,
    settings: Settings,
    bootstrap: Bootstrap,
) -> Preliminary:
    """Where the estimator gives no variance, it comes from resamples within `strata`."""
    warnings = own_caution(found)
    variance, method = found.variance, "formula"
    if variance is None or not 0 <= variance < math.inf:
        target = Target(component, rule.is_population)
        replicated = bootstrap.of_data(target, strata, found.estimate)
        variance, method = replicated.variance, "bootstrap"
        warnings += bootstrap_warnings(replicated, "preliminary")
    return Preliminary(described(found, rule, settings, variance, method), warnings)


def own_caution(found: Estimate) -> list[Caution]:
    return [UNRELIABLE(found.caution)] if found.caution else []


def described(
    found: Estimate, rule: IntervalRule, settings: Settings, variance: float | None, method: str
) -> Figures:
    """`found` with its details, and with its own interval unless another kind is asked for."""
    figures = rule.figures(float(found.estimate), variance and float(variance), method)
    if settings.interval in ("auto", "averaged") and (own := own_limits(found, rule.level)):
        figures = rule.with_limits(figures, own, "own")
    try:
        with np.errstate(all="ignore"):
            details = dict(found.details)
    except Exception as error:
        details = {"error": str(error)}
    estimate = figures.estimate if math.isfinite(found.estimate) else None
    return dataclasses.replace(figures, estimate=estimate, details=details)
