"""The profile likelihood of a population size: its peak, its curvature and its interval.

With n units seen and u unseen, the full likelihood is (n + u)! / u! times the probability of
all n + u histories. A model supplies that probability, maximised over its other parameters.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from statistics import NormalDist

from scipy.special import digamma

from raoblack.errors import EstimationError
from raoblack.fitting.roots import find_root

# Above this many unseen, series replace differences of gamma functions, which lose digits.
_SERIES = 1000
_FARTHEST = 1e19
_HOPELESS = 8.0
"""A scan ends once the log-likelihood is this far below its highest."""


@dataclass(frozen=True)
class Profile:
    """The log-likelihood as a function of the number unseen, which is continuous."""

    seen: float
    conditional_fit: Callable[[float], tuple[float, float]]
    """Given the number unseen: the greatest log probability of all the histories, and the log
    probability, at the same parameters, that a unit is never seen."""
    _: KW_ONLY
    precision: float = 1e-11
    """How closely `score` can place the peak, as a share of it."""
    reach: float = 1e6
    """An upper limit past this multiple of the estimate is taken as infinite."""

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
        if self.score(low) <= 0:
            return low
        if high is None:
            high = low + self.seen / 4
            while self.score(high) > 0:
                low, high = high, 4 * high
                if high > _FARTHEST:
                    raise EstimationError("the likelihood rises without end as the size grows")
        return float(find_root(self.score, low, high, xtol=1e-10, rtol=self.precision))

    def highest_peak(self) -> tuple[float, bool]:
        """The number unseen at the highest point of a scan, and whether that is before its end.

        It is for a likelihood that can be flat, have several peaks or rise without end.
        """
        stops = [self.seen / 27]
        while stops[-1] < self.reach * self.seen:
            stops.append(3 * stops[-1])
            if self.loglik(stops[-1]) < max(map(self.loglik, stops)) - _HOPELESS:
                break
        peaks = [self.maximize(0.0, stops[0])] if self.score(stops[0]) <= 0 else []
        for low, high in itertools.pairwise(stops):
            if self.score(low) > 0 >= self.score(high):
                peaks.append(self.maximize(low, high))
        best = max(peaks, key=self.loglik, default=stops[-1])
        # A peak that stands out by no more than rounding error is a plateau.
        is_bounded = self.loglik(best) > self.loglik(stops[-1]) + 1e-6 + 1e-12 * self.seen
        return (best, True) if is_bounded else (stops[-1], False)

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
            raise EstimationError("the likelihood is flat, so the data do not fix the size")
        return 1 / curvature

    def limits(self, peak: float | None, level: float) -> tuple[float, float]:
        """The sizes that a likelihood-ratio test accepts. The upper limit can be infinite.

        Without `peak`, the likelihood must have only one.
        """
        peak = self.maximize() if peak is None else peak
        return self.limit(peak, level, 1 / 2), self.limit(peak, level, 2)

    def limit(self, peak: float, level: float, factor: float) -> float:
        """One of `limits`, sought in steps of this factor: below 1 for the lower."""
        floor, inner = self.loglik(peak) - critical_drop(level), peak
        while True:
            outer = max((inner + 1) * factor - 1, 0.0)
            if self.loglik(outer) < floor:
                root = find_root(lambda u: self.loglik(u) - floor, inner, outer, xtol=1e-7)
                return self.seen + float(root)
            if outer == 0:
                return float(self.seen)
            if outer > self.reach * (self.seen + peak):
                return math.inf
            inner = outer


class ConditionalProfile(Profile):
    """The profile whose peak is that of the likelihood conditional on being seen (Cormack 1992).

    It has Stirling's x log x in place of each log factorial. For any capture probabilities it is
    then highest at the Horvitz-Thompson estimate, where it equals the conditional likelihood.
    """

    def loglik(self, unseen: float) -> float:
        entropy = self.seen * math.log1p(unseen / self.seen)
        entropy += unseen * math.log1p(self.seen / unseen) if unseen else 0.0
        return entropy + self.conditional_fit(unseen)[0]

    def score(self, unseen: float) -> float:
        unseen = max(unseen, 1e-6)
        return math.log1p(self.seen / unseen) + self.conditional_fit(unseen)[1]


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


def critical_drop(level: float) -> float:
    """How far the log-likelihood falls at the limits of an interval."""
    return NormalDist().inv_cdf((1 + level) / 2) ** 2 / 2
