"""An estimator on the observed data, with its error bar."""

import math

import numpy as np

from raoblack.data.captures import Captures
from raoblack.data.tables import Tables
from raoblack.improving import intervals
from raoblack.improving.bootstrap import Bootstrap, Replicated
from raoblack.improving.evaluation import own_limits
from raoblack.improving.summary import MOST_FAILED
from raoblack.plugins.protocol import SIZE, Estimate
from raoblack.results import Caution, Figures
from raoblack.sampling.strata import Strata
from raoblack.settings import Settings


class IntervalRule:
    """What kind of number an estimator gives, and so what kind of interval suits it."""

    def __init__(
        self, quantity: str | None, typical: float, seen: float, settings: Settings
    ) -> None:
        self.is_size = quantity == SIZE or (quantity is None and typical >= seen)
        self.quantity = SIZE if self.is_size else quantity
        self.floor = seen if self.is_size else 0.0
        self.level = settings.level
        self.method = settings.interval
        if settings.interval in ("auto", "averaged") or (not self.is_size and typical <= 0):
            self.method = "log" if self.is_size else "normal"

    def figures(self, estimate: float, variance: float | None, variance_method: str) -> Figures:
        if variance is None:
            return Figures(estimate)
        variance += 0.0  # A formula can give -0.0, which would print with its sign.
        lower, upper = intervals.limits(self.method, estimate, variance, self.level, self.floor)
        return Figures(
            estimate, variance, (float(lower), float(upper)), variance_method, self.method
        )

    def is_too_low(self, estimate: float) -> bool:
        """Whether this is a size that rounds to fewer than the units seen."""
        return self.is_size and estimate < self.floor - 0.5

    def raised(self, limits: tuple[float, float]) -> tuple[float, float]:
        """Limits that do not go below the number seen, if they are for a size."""
        floor = self.floor if self.is_size else -math.inf
        return max(float(limits[0]), floor), max(float(limits[1]), floor)


def units_seen(data: Captures) -> int:
    """The least that the population can be: the units seen, without any plants."""
    return int(Tables.of(data).targets.n[0]) if data.planted else data.n


def preliminary(
    found: Estimate,
    data: Captures,
    scale: IntervalRule,
    settings: Settings,
    bootstrap: Bootstrap,
) -> tuple[Figures, list[Caution]]:
    warnings = [Caution("unreliable", found.caution)] if found.caution else []
    variance, method = found.variance, "formula"
    if variance is None or not 0 <= variance < math.inf:
        replicated = bootstrap.of_data(Strata(data), found.estimate)
        variance, method = replicated.variance, "bootstrap"
        warnings += failed_resamples(replicated)
    return described(found, scale, settings, variance, method), warnings


def described(
    found: Estimate, scale: IntervalRule, settings: Settings, variance: float | None, method: str
) -> Figures:
    """`found` with its details, and with its own interval unless another kind is asked for."""
    figures = scale.figures(float(found.estimate), variance and float(variance), method)
    interval, kind = figures.interval, figures.interval_method
    if settings.interval in ("auto", "averaged") and (own := own_limits(found, scale.level)):
        interval, kind = scale.raised(own), "own"
    try:
        with np.errstate(all="ignore"):
            details = dict(found.details)
    except Exception as error:
        details = {"error": str(error)}
    estimate = figures.estimate if math.isfinite(found.estimate) else None
    return Figures(estimate, figures.variance, interval, figures.variance_method, kind, details)


def failed_resamples(replicated: Replicated) -> list[Caution]:
    if replicated.variance is not None and replicated.failed_share <= MOST_FAILED:
        return []
    result = (
        "is missing" if replicated.variance is None else "rests on the rest, and may be too small"
    )
    message = (
        f"The estimator failed on {replicated.failed_share:.0%} of the bootstrap resamples "
        f"({replicated.reason or 'its values are too large'}). The standard error {result}."
    )
    return [Caution("failed-draws", message)]
