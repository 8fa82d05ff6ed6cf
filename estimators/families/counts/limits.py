"""The sizes that a likelihood-ratio test accepts, at any number of levels for the cost of one."""

import math
from typing import NamedTuple

import numpy as np

from raoblack.fitting import Floats
from raoblack.fitting.profile import critical_drop
from raoblack.fitting.roots import find_root

from .likelihood import Likelihood

_NONE_UNSEEN = 1e-3
_STRIDE = 0.8
"""The steps are of about so many standard errors."""
_LONGEST_STEP = 1.0


class _Knot(NamedTuple):
    place: float
    """The logarithm of one more than the number unseen."""
    drop: float
    """How far the profile lies below its peak."""
    slope: float
    point: Floats | None


class Limits:
    """Follows the profile outwards step by step, with a cubic between them.

    Without `point`, the likelihood still rises at `unseen`, and `loglik` is its highest value.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        loglik: float,
        unseen: float,
        farthest: float,
        point: Floats | None = None,
        se: float = math.inf,
    ) -> None:
        self._likelihood, self._loglik = likelihood, loglik
        self._step = min(max(_STRIDE * se, 0.3) / (1 + unseen), _LONGEST_STEP / 4)
        start = _Knot(math.log1p(unseen), 0.0, 0.0, point)
        self._knots = {-1: [start], 1: [start]}
        self._ends = {-1: math.log1p(_NONE_UNSEEN), 1: math.log1p(farthest)}

    def __call__(self, level: float) -> tuple[float, float]:
        seen, drop = float(self._likelihood.cells.units.sum()), critical_drop(level)
        with np.errstate(all="ignore"):
            return seen + self._unseen(drop, -1), seen + self._unseen(drop, 1)

    def _unseen(self, drop: float, side: int) -> float:
        knots = self._knots[side]
        while knots[-1].drop < drop:
            if side * (knots[-1].place - self._ends[side]) >= 0:
                return math.inf if side > 0 else 0.0
            knots.append(self._next(knots, side))
        at = next(at for at, each in enumerate(knots) if each.drop >= drop)
        inner, outer = knots[max(at - 1, 0)], knots[at]
        width, rise = outer.place - inner.place, outer.drop - inner.drop

        def excess(x: float) -> float:
            bend = (1 - x) * (inner.slope * width - rise) - x * (outer.slope * width - rise)
            return inner.drop + x * rise + x * (1 - x) * bend - drop

        return math.expm1(inner.place + width * (find_root(excess, 0, 1) if rise else 0))

    def _next(self, knots: list[_Knot], side: int) -> _Knot:
        last, step = knots[-1], self._step
        if len(knots) > 1:
            gain = math.sqrt(2 * last.drop) - math.sqrt(2 * knots[-2].drop)
            growth = _STRIDE / max(gain, _STRIDE / 1.5)
            step = min(abs(last.place - knots[-2].place) * growth, _LONGEST_STEP)
        place = min(max(last.place + side * step, self._ends[-1]), self._ends[1])
        unseen = math.expm1(place)
        start, before = last.point, knots[-2:][0]
        if start is not None and before.point is not None and before is not last:
            trend = (start - before.point) * (place - last.place) / (last.place - before.place)
            # The signs of the law's own parameters are arbitrary, so only the others have a trend.
            start = start + trend * (np.arange(len(start)) < self._likelihood.fixed)
        peak = self._likelihood.climb(unseen, start)
        slope = self._likelihood.unseen(peak.coefficients, unseen).tilt * (1 + unseen)
        return _Knot(place, max(self._loglik - peak.loglik, 0.0), slope, peak.coefficients)
