"""Exact hypergeometric, binomial and Poisson variates at a cost that does not grow with size.

Numba's own hypergeometric takes time in proportion to the sample. Here small cases are drawn
directly, and the rest by the ratio of uniforms with the hat of Stadlober (1990).
"""

import math

import numpy as np

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline, jit_noinline
from raoblack.kernels.factorials import log_rise
from raoblack.kernels.generator import choose, is_enumerating, uniform

_FEW_TRIALS = 16
_SMALL_MEAN = 4.0
HAT_SLOPE = 2 * math.sqrt(2 / math.e)
HAT_BASE = 3 - 2 * math.sqrt(3 / math.e)
_ABSENT = -1


@jit_noinline
def hypergeometric(rng: Array, good: int, bad: int, sample: int) -> int:
    """How many are good among `sample` drawn without replacement."""
    if is_enumerating(rng):
        return choose(rng, max(0, sample - bad), min(good, sample))
    total = good + bad
    rarer, fewer = min(good, bad), min(sample, total - sample)
    small, large = min(rarer, fewer), max(rarer, fewer)
    if small <= _FEW_TRIALS:
        drawn = 0
        for trial in range(small):
            drawn += int(uniform(rng) * (total - trial)) < large - drawn
    else:
        share = large / total
        mean = small * share
        variance = mean * (1 - share) * ((total - small) / (total - 1))
        mode = int((small + 1) * ((large + 1) / (total + 2)))
        corner = total - small - large + mode
        drawn = _draw(rng, mean, variance, 1.0, mode, small - mode, large - mode, corner)
    if good > bad:
        drawn = fewer - drawn
    return drawn if fewer == sample else good - drawn


@jit_noinline
def binomial(rng: Array, trials: int, probability: float) -> int:
    if probability <= 0 or probability >= 1:
        return trials if probability >= 1 else 0
    if is_enumerating(rng):
        return choose(rng, 0, trials)
    rarer = min(probability, 1 - probability)
    mean = trials * rarer
    odds = rarer / (1 - rarer)
    if trials <= _FEW_TRIALS:
        drawn = 0
        for _ in range(trials):
            drawn += uniform(rng) < rarer
    elif mean < _SMALL_MEAN:
        drawn = _invert(uniform(rng), math.exp(trials * math.log1p(-rarer)), trials * odds, odds)
    else:
        mode = int(mean + rarer)
        drawn = _draw(rng, mean, mean * (1 - rarer), odds, mode, trials - mode, _ABSENT, _ABSENT)
    return drawn if rarer == probability else trials - drawn


@jit_noinline
def poisson(rng: Array, mean: float) -> int:
    if mean < _SMALL_MEAN:
        point = uniform(rng)
        return 0 if point < 1 - mean else _invert(point, math.exp(-mean), mean, 0.0)
    return _draw(rng, mean, mean, mean, int(mean), _ABSENT, _ABSENT, _ABSENT)


@jit_inline
def _invert(point: float, mass: float, rate: float, decline: float) -> int:
    """Search from P(0) = `mass`, where P(k + 1) / P(k) = (rate - k * decline) / (k + 1)."""
    drawn = 0
    while point >= mass:
        point -= mass
        mass *= (rate - drawn * decline) / (drawn + 1)
        if mass < 1e-18:  # Only rounding error is left of the point.
            break
        drawn += 1
    return drawn


@jit_inline
def _draw(
    rng: Array, mean: float, variance: float, odds: float, a: int, b: int, c: int, e: int
) -> int:
    """Draw a + d, with P(d) proportional to odds^d / ((a + d)! (b - d)! (c - d)! (e + d)!).

    The mode is at d = 0. A binomial lacks the cells c and e, and a Poisson also lacks b.
    """
    width = HAT_SLOPE * math.sqrt(variance + 0.5) + HAT_BASE
    end = float(a + b + 1) if b != _ABSENT else 1e18
    # With x = cell + 1/2, log P(d) / P(0) is d * tilt - d^2 * curve / 2 to within `slack` below,
    # by Taylor's theorem, while `reach` is at most 1/2. Further out it is concave, and so below
    # the line that `is_far` uses. That decides nearly every draw without a factorial.
    curve = 1 / (a + 0.5)
    ratio = odds * curve
    if b != _ABSENT:
        curve += 1 / (b + 0.5)
        ratio *= b + 0.5
    if c != _ABSENT:
        last = 1 / (e + 0.5)
        curve += 1 / (c + 0.5) + last
        ratio *= (c + 0.5) * last
    tilt = ratio - 1
    centre = mean + 0.5
    while True:
        denominator = 1 - uniform(rng)
        point = centre + width * ((uniform(rng) - 0.5) / denominator)
        threshold = 2 * math.log(denominator)
        step = np.floor(point) - a
        length = abs(step)
        reach = length * curve
        margin = step * (tilt - 0.5 * step * curve) - threshold
        slack = length * (tilt * tilt + 0.5 * reach * reach)
        if (abs(margin) <= slack) | (reach > 0.5) | (tilt < -0.5):
            is_far = reach > 0.5 and tilt >= -0.5
            if not 0 <= point < end or (
                is_far and length * (abs(tilt) + tilt * tilt - 0.1) < threshold
            ):
                continue
            margin = _log_mass(int(step), odds, a, b, c, e) - threshold
        if margin >= 0:
            return int(point)


@jit_noinline
def _log_mass(d: int, odds: float, a: int, b: int, c: int, e: int) -> float:
    """log P(d) / P(0) in `_draw`."""
    if c != _ABSENT:
        return -(log_rise(a, d) + log_rise(b, -d) + log_rise(c, -d) + log_rise(e, d))
    log_odds = math.log(odds if d else 1.0)  # Tied to d so as not to be hoisted: see `log_rise`.
    return d * log_odds - log_rise(a, d) - (log_rise(b, -d) if b != _ABSENT else 0.0)
