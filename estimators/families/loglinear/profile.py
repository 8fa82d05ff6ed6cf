"""The multinomial profile likelihood of the size, for a regression on any kind of cells."""

import math
from dataclasses import dataclass

from raoblack.fitting import Floats
from raoblack.fitting.profile import Profile, critical_drop

from .regression import Regression

_NEWTON_STEPS = 6
_SHORT = 3e-4
"""A step in the root of the likelihood ratio that is this short is not checked by another fit."""


class _Path:
    """The fits along a profile. Each is made once, and starts from the nearest."""

    def __init__(self, regression: Regression, start: Floats) -> None:
        self._regression, self._start = regression, start
        self.fits: dict[float, tuple[float, Floats]] = {}

    def __call__(self, unseen: float) -> tuple[float, float]:
        size = float(self._regression.statistics[0]) + unseen
        if unseen not in self.fits:
            # With none unseen the coefficients can be infinite, which is a bad start.
            others = (each for each in self.fits if each)
            near = min(others, key=lambda u: abs(math.log(u / (unseen or 1e-9))), default=0)
            fit = self._regression.completed(unseen, self.fits[near][1] if near else self._start)
            self.fits[unseen] = fit.loglik, fit.coefficients
        loglik, coefficients = self.fits[unseen]
        return loglik + size - size * math.log(size), coefficients[0] - math.log(size)


@dataclass(frozen=True)
class _Followed(Profile):
    """A profile with one peak, whose limits at many levels cost a fit or two each."""

    conditional_fit: _Path

    def limit(self, peak: float, level: float, factor: float) -> float:
        """Newton's method on the root of the likelihood ratio, from the nearest fit made so far."""
        top, wanted = self.loglik(peak), math.sqrt(critical_drop(level))

        def root(unseen: float) -> float:
            return math.sqrt(max(top - self.loglik(unseen), 0.0))

        known = [u for u in self.conditional_fit.fits if u and (u - peak) * (factor - 1) > 0]
        unseen = min(known, key=lambda each: abs(root(each) - wanted), default=peak)
        for _ in range(_NEWTON_STEPS):
            reached, slope = root(unseen), -self.score(unseen) * (1 + unseen)
            if reached < 1e-3 or slope * (factor - 1) <= 0:
                break
            change = 2 * (wanted - reached) * reached / slope
            if abs(change) > 2 or (unseen := math.expm1(math.log1p(unseen) + change)) <= 0:
                break
            if max(abs(wanted - reached), abs(change)) < _SHORT:
                return self.seen + unseen
        return super().limit(peak, level, factor)


def multinomial_profile(regression: Regression, start: Floats) -> Profile:
    """The same regression with the unseen as one more cell (Cormack 1992)."""
    return _Followed(float(regression.statistics[0]), _Path(regression, start), precision=1e-6)
