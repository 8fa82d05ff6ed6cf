"""What is known of a population size, as a distribution that can be mixed, widened and cut off."""

import dataclasses
import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from scipy.special import ndtr, ndtri

from raoblack._support.arrays import Array
from raoblack.fitting.intervals import Limits
from raoblack.selecting.mixing import masses_at, mixture

SCORES = np.linspace(-4.5, 4.5, 91)
"""The normal scores at which a law's quantiles are kept."""
Z95 = NormalDist().inv_cdf(0.975)
_HALF = 0.5


def to_logs(unseen: Array | float) -> Array:
    """Half a unit is added, so that the scale also holds a population that was seen whole."""
    return np.log(np.maximum(unseen, 0) + _HALF)


@dataclasses.dataclass(frozen=True, eq=False)
class Law:
    seen: float
    logs: Array
    """The quantiles at `SCORES` of the number unseen, as `to_logs` gives them."""
    plain: float | None = None
    """The estimate that a reader would expect, such as that of the one model, or a sum."""
    leeway: float = 0.5
    """How far from the median, in normal scores, the estimate may follow `plain`."""

    @classmethod
    def of_points(cls, seen: float, logs: Array, masses: Array) -> "Law":
        """From rows of quantiles, each with a weight or with one for each of its entries."""
        return cls(seen, mixture(logs, masses, SCORES))

    @classmethod
    def mixed(cls, laws: Sequence["Law"], weights: Sequence[float] | None = None) -> "Law":
        seen = min(each.seen for each in laws)
        logs = np.array([to_logs(each.sizes - seen) for each in laws])
        law = cls.of_points(seen, logs, np.array(weights or [1.0] * len(laws))[:, None])
        plain = float(np.average([each.estimate for each in laws], weights=weights))
        return law.near(plain, laws[0].leeway)

    @classmethod
    def in_step(cls, laws: Sequence["Law"]) -> "Law":
        """That of a sum whose parts all err in the same way."""
        seen = sum(each.seen for each in laws)
        return cls(seen, to_logs(sum(each.sizes for each in laws) - seen))

    @property
    def sizes(self) -> Array:
        """The quantiles of the size."""
        return self.seen + np.maximum(np.exp(self.logs) - _HALF, 0)

    def at(self, score: float) -> float:
        """The size at a normal score."""
        return self.seen + max(math.exp(np.interp(score, SCORES, self.logs)) - _HALF, 0.0)

    @property
    def estimate(self) -> float:
        lower, median, upper = map(self.at, (-self.leeway, 0.0, self.leeway))
        return median if self.plain is None else min(max(self.plain, lower), upper)

    def near(self, plain: float, leeway: float = 0.5) -> "Law":
        return dataclasses.replace(self, plain=plain, leeway=leeway)

    def limits(self, level: float) -> Limits:
        """Below one unit unseen, all may have been seen."""
        score = NormalDist().inv_cdf((1 + level) / 2)
        lower = self.at(-score)
        return lower if lower >= self.seen + 1 else float(self.seen), self.at(score)

    @property
    def variance(self) -> float:
        """That of a log-normal number unseen with the same median and 95% ratio of limits."""
        lower, median, upper = np.interp([-Z95, 0, Z95], SCORES, self.logs)
        return math.exp(2 * median) * math.expm1(min(((upper - lower) / (2 * Z95)) ** 2, 200))

    def widened(self, allowance: float) -> "Law":
        """With a normal error of this standard deviation added to the log."""
        if not allowance:
            return self
        law = Law.of_points(
            self.seen, self.logs + allowance * SCORES[:, None], masses_at(SCORES)[:, None]
        )
        # It must never be narrower on either side, though its middle may move.
        outer = np.where(
            SCORES < 0, np.minimum(law.logs, self.logs), np.maximum(law.logs, self.logs)
        )
        return Law(self.seen, outer)

    def share_below(self, size: float) -> float:
        return float(ndtr(np.interp(to_logs(size - self.seen), self.logs, SCORES)))

    def at_most(self, size: float | None) -> "Law":
        """Given that the size is no larger."""
        if size is None or (top := to_logs(size - self.seen)) >= self.logs[-1]:
            return self
        scores = ndtri(ndtr(SCORES) * self.share_below(size))
        return dataclasses.replace(self, logs=np.minimum(np.interp(scores, SCORES, self.logs), top))

    def containing(self, parts: Sequence["Law"]) -> "Law":
        """A whole has at least as many unseen as any of its parts."""
        return dataclasses.replace(self, logs=np.max([self.logs, *(x.logs for x in parts)], axis=0))
