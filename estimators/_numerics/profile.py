"""The profile likelihood of a population size: its peak, its curvature and its interval.

With n units seen and u unseen, the full likelihood is (n + u)! / u! times the probability of
all n + u histories. A model supplies that probability, maximised over its other parameters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

from scipy.special import digamma

import raoblack as rb

# Above this many unseen, series replace differences of gamma functions, which lose digits.
_SERIES = 1000
_FARTHEST = 1e19


@dataclass(frozen=True)
class Profile:
    """The log-likelihood as a function of the number unseen, which is continuous."""

    seen: float
    conditional_fit: Callable[[float], tuple[float, float]]
    """Given the number unseen: the greatest log probability of all the histories, and the log
    probability, at the same parameters, that a unit is never seen."""
    precision: ClassVar[float] = 1e-11
    """How closely `score` can place the peak, as a share of it."""

    def loglik(self, unseen: float) -> float:
        """The profile log-likelihood."""
        return log_falling_factorial(self.seen, unseen) + self.conditional_fit(unseen)[0]

    def score(self, unseen: float) -> float:
        """The derivative of `loglik`. The other parameters, being at a maximum, add nothing."""
        # The floor keeps root finding finite where no unit can be missed.
        return falling_factorial_score(self.seen, unseen) + max(
            self.conditional_fit(unseen)[1], -1e6
        )

    def maximize(self, low: float = 0.0, high: float | None = None) -> float:
        """The number unseen at the one peak from `low` on, and before `high` if that is given."""
        from scipy.optimize import brentq

        if self.score(low) <= 0:
            return low
        if high is None:
            high = low + self.seen / 4
            while self.score(high) > 0:
                low, high = high, 4 * high
                if high > _FARTHEST:
                    raise rb.EstimationError("the likelihood rises without end as the size grows")
        return float(brentq(self.score, low, high, xtol=1e-10, rtol=self.precision, maxiter=500))

    def variance(self, peak: float) -> float:
        """The inverse curvature at the peak.

        A peak at no unseen units is an edge, whose curvature says nothing. There it is the
        variance that the size would have if the capture probabilities were known.
        """
        if peak == 0:
            missed = self.conditional_fit(0.0)[1]
            return self.seen * math.exp(missed) / -math.expm1(missed)
        step = 1e-3 * peak
        curvature = (self.score(peak - step) - self.score(peak + step)) / (2 * step)
        if not curvature > 0:
            raise rb.EstimationError("the likelihood is flat, so the data do not fix the size")
        return 1 / curvature

    def limits(self, peak: float, level: float) -> tuple[float, float]:
        """The sizes that a likelihood-ratio test accepts. The upper limit can be infinite."""
        from scipy.optimize import brentq

        floor = self.loglik(peak) - _normal_quantile(level) ** 2 / 2

        def limit(factor: float) -> float:
            inner = peak
            while True:
                outer = max((inner + 1) * factor - 1, 0.0)
                if self.loglik(outer) < floor:
                    return float(brentq(lambda u: self.loglik(u) - floor, inner, outer, xtol=1e-7))
                if outer == 0:
                    return 0.0
                if outer > 1e6 * (self.seen + peak):
                    return math.inf
                inner = outer

        return self.seen + limit(1 / 2), self.seen + limit(2)


def log_falling_factorial(seen: float, unseen: float) -> float:
    """log((seen + unseen)! / unseen!)."""
    if unseen < _SERIES:
        return math.lgamma(seen + unseen + 1) - math.lgamma(unseen + 1)
    size = seen + unseen
    stirling = seen * (math.log(size) - 1) + (unseen + 0.5) * math.log1p(seen / unseen)
    return stirling - seen / (12 * size * unseen)


def falling_factorial_score(seen: float, unseen: float) -> float:
    """The derivative of `log_falling_factorial` in the number unseen."""
    if unseen < _SERIES:
        return float(digamma(seen + unseen + 1) - digamma(unseen + 1))
    low, high = unseen + 0.5, seen + unseen + 0.5
    return math.log1p(seen / low) - seen * (low + high) / (24 * (low * high) ** 2)


def _normal_quantile(level: float) -> float:
    return NormalDist().inv_cdf((1 + level) / 2)
