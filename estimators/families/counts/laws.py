"""The laws of a unit's number of sightings, with their first and second derivatives.

A count is negative binomial with mean m and variance m + d m^2. The dispersion d is 0 for the
Poisson law and 1 for the geometric. Where it is free it is sinh(b)^2, and the odds of one-inflation
are sinh(a)^2. So a fit that needs neither has an ordinary peak at 0, and not one at infinity.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, expit, gammaln, zeta

from raoblack.fitting import Floats

_SUMMED = 1000
"""Past this count, gamma functions take over from sums. They lose digits as d nears 0."""
_LEAST_DISPERSION = 1e-8


class Curved(NamedTuple):
    """A value for each cell, with its derivatives in log m, b and a."""

    value: Floats
    slope: Floats
    curve: Floats

    @classmethod
    def of(cls, value: Floats, derivatives: dict[tuple[int, ...], Floats | float]) -> "Curved":
        """The keys say in which parameters each derivative is. The others are 0."""
        slope, curve = np.zeros((3, len(value))), np.zeros((3, 3, len(value)))
        for key, each in derivatives.items():
            target = slope if len(key) == 1 else curve
            target[key] = target[key[::-1]] = each
        return cls(value, slope, curve)

    def plus(self, other: "Curved", times: Floats | float = 1.0) -> "Curved":
        return Curved(*(mine + times * theirs for mine, theirs in zip(self, other, strict=True)))

    def either(self, other: "Curved") -> "Curved":
        """The logarithm of the sum of their exponentials."""
        mine, theirs = expit(self.value - other.value), expit(other.value - self.value)
        gap = (self.slope - other.slope) * np.sqrt(mine * theirs)
        return Curved(
            np.logaddexp(self.value, other.value),
            mine * self.slope + theirs * other.slope,
            mine * self.curve + theirs * other.curve + gap[:, None] * gap,
        )

    def through(self, value: Floats, first: Floats, second: Floats) -> "Curved":
        """A function of it, given that function's value and derivatives."""
        outer = self.slope[:, None] * self.slope
        return Curved(value, first * self.slope, first * self.curve + second * outer)


class Law(NamedTuple):
    """One of the laws. Its own parameters are b and a, as far as they are free."""

    dispersion: float | None
    """It is None where it is free."""
    is_inflated: bool = False
    """Whether a share of the units is never seen again after its first sighting."""
    is_extra: bool = False
    """Whether those units are certain to be seen, so that they stand for no unseen ones."""

    @property
    def free(self) -> list[int]:
        """Which of log m, b and a are parameters, apart from the first."""
        return [1] * (self.dispersion is None) + [2] * self.is_inflated

    def shape(self, own: Floats) -> tuple[float, float]:
        """The dispersion and the share of one-inflation."""
        dispersion = math.sinh(own[0]) ** 2 if self.dispersion is None else self.dispersion
        return dispersion, math.tanh(own[-1]) ** 2 if self.is_inflated else 0.0

    def logs(self, times: Floats, log_means: Floats, own: Floats) -> tuple[Curved, Curved]:
        """The log probabilities of being seen so many times, and of never being seen."""
        seen, missed = self._mixed(times, log_means, own)
        if not self.is_inflated:
            return seen, missed
        a, ones = max(abs(own[-1]), 1e-30) * (-1 if own[-1] < 0 else 1), np.ones(len(times))
        sinh, cosh = np.sinh(a), np.cosh(a)
        rest = Curved.of(-np.log1p(sinh**2) * ones, {(2,): -2 * sinh / cosh, (2, 2): -2 / cosh**2})
        odds = Curved.of(np.log(sinh**2) * ones, {(2,): 2 * cosh / sinh, (2, 2): -2 / sinh**2})
        if not self.is_extra:
            ratio = 1 / np.expm1(-missed.value)
            found = np.log(-np.expm1(missed.value))
            odds = odds.plus(missed.through(found, -ratio, -ratio * (1 + ratio)))
        odds = odds._replace(value=np.where(times == 1, odds.value, -np.inf))
        return seen.either(odds).plus(rest), missed.plus(rest, self.is_extra)

    def given_seen(self, log_means: Floats, own: Floats, most: int) -> Floats:
        """For each mean, the probabilities of 1 to `most` sightings among the units seen."""
        (dispersion, share), means = self.shape(own), np.exp(log_means)[:, None]
        before, missed = np.arange(most), -means * _ratio(dispersion * means)[0]
        steps = means * (1 + dispersion * before) / ((1 + dispersion * means) * (1 + before))
        found = (1 - share) * np.exp(missed + np.log(steps).cumsum(axis=1))
        seen = -np.expm1(missed)
        ones = share * (1 if self.is_extra else seen)
        found[:, :1] += ones
        return np.asarray(found / (ones + (1 - share) * seen))

    def draw(self, log_means: Floats, own: Floats, rng: np.random.Generator) -> np.ndarray:
        """A number of sightings for each of these units, given that it is seen."""
        from scipy.stats import nbinom, poisson

        (dispersion, share), means = self.shape(own), np.exp(log_means)
        law = poisson(means)
        if dispersion > _LEAST_DISPERSION:
            law = nbinom(1 / dispersion, 1 / (1 + dispersion * means))
        seen = law.sf(0)
        times = np.maximum(law.isf(seen * (1 - rng.random(len(means)))), 1)
        if self.is_extra:
            share = share / (share + (1 - share) * seen)
        return np.where(rng.random(len(means)) < share, 1, times).astype(np.int64)

    def _mixed(self, times: Floats, log_means: Floats, own: Floats) -> tuple[Curved, Curved]:
        """As `logs`, without inflation."""
        d = np.sinh(own[0]) ** 2 if self.dispersion is None else self.dispersion
        means = np.exp(log_means)
        shrink, (ratio, ratio_1, ratio_2) = 1 / (1 + d * means), _ratio(d * means)
        rising, rising_1, rising_2 = _rising(times, d)
        held = means * shrink
        missed = {(0,): -held, (0, 0): -held * shrink}
        seen = {(0,): times * shrink, (0, 0): -times * d * held * shrink}
        if self.dispersion is None:
            d_1, d_2 = np.sinh(2 * own[0]), 2 * np.cosh(2 * own[0])
            for part, first, second, cross in (
                (missed, -(means**2) * ratio_1, -(means**3) * ratio_2, held**2),
                (seen, rising_1 - times * held, rising_2 + times * held**2, -times * held * shrink),
            ):
                part |= {(1,): first * d_1, (1, 1): second * d_1**2 + first * d_2}
                part[0, 1] = cross * d_1
        never = Curved.of(-means * ratio, missed)
        value = rising - gammaln(times + 1) + times * (log_means - np.log1p(d * means))
        return Curved.of(value, seen).plus(never), never


def _ratio(x: Floats) -> tuple[Floats, Floats, Floats]:
    """log(1 + x) / x and its two derivatives, by their series where x is small."""
    is_small = x < 1e-3
    large = np.where(is_small, 1.0, x)
    value = np.log1p(large) / large
    first = (1 / (1 + large) - value) / large
    second = -(1 / (1 + large) ** 2 + 2 * first) / large
    if is_small.any():
        value = np.where(is_small, 1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5))), value)
        first = np.where(is_small, -1 / 2 + x * (2 / 3 - x * (3 / 4 - x * 4 / 5)), first)
        second = np.where(is_small, 2 / 3 - x * (3 / 2 - x * 12 / 5), second)
    return value, first, second


def _rising(times: Floats, d: float) -> Floats:
    """The sum of log(1 + d k) over k below each count, and its two derivatives in d."""
    most = int(times.max())
    summed = min(most, _SUMMED) if d * _SUMMED > 1 else most
    before = np.arange(summed if d else 1)
    share = before / (1 + d * before)
    found = np.cumsum([np.log1p(d * before), share, -(share**2)], axis=1)
    found = found[:, np.minimum(times, len(before)).astype(int) - 1]
    if summed < most:
        low, high = 1 / d + summed, 1 / d + np.maximum(times, summed)
        terms, inverses = high - low, (digamma(high) - digamma(low)) / d
        found[0] += gammaln(high) - gammaln(low) + terms * math.log(d)
        found[1] += (terms - inverses) / d
        found[2] -= (terms - 2 * inverses + (zeta(2, low) - zeta(2, high)) / d**2) / d**2
    return found
