"""Average a quantity over fits (Turek and Fletcher 2012), or add it up over groups."""

import functools
import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np
from scipy.special import ndtr

from raoblack._support.arrays import Array
from raoblack.fitting.intervals import Limits, limits
from raoblack.fitting.quantity import Quantity
from raoblack.fitting.roots import find_root

_DISTANCES = np.array([0.7, 1.4, NormalDist().inv_cdf(0.975), 2.7, 3.5, 6.0])
"""Each fit's law is known by its limits at so many standard errors, and is normal in between."""
_LEAST_WEIGHT = 1e-4


def average_quantity(
    found: Sequence[Quantity | None], weights: Sequence[float], level: float
) -> Quantity:
    """It has no value unless the fits that determine it have over half of the weight."""
    kept = [
        (each, weight)
        for each, weight in zip(found, weights, strict=True)
        if each and weight > _LEAST_WEIGHT and each.limits(level)
    ]
    shares = np.array([weight for _, weight in kept])
    if shares.sum() <= 0.5:
        return Quantity(None, scale=next(filter(None, found)).scale)
    shares /= shares.sum()
    quantiles = np.array([_quantiles(each) for each, _ in kept])
    estimates, variances = np.array([(each.estimate, each.variance) for each, _ in kept], float).T
    # The median, since one model that can hardly bound a size would carry off the mean.
    estimate = _quantile(quantiles, shares, 0.5)
    variance = float(shares @ (variances + (estimates - estimate) ** 2))
    return Quantity(
        estimate,
        variance,
        scale=kept[0][0].scale,
        floor=min(each.floor for each, _ in kept),
        limits=functools.partial(_limits, quantiles, shares),
        level=level,
    )


def add_quantities(groups: Sequence[Mapping[str, Quantity]], level: float) -> dict[str, Quantity]:
    """The sum of each number of units. It has no value unless every group's has one."""
    names = (name for name, each in groups[0].items() if each.scale == "log")
    return {name: _sum(name, [each.get(name) for each in groups], level) for name in names}


def _sum(name: str, parts: Sequence[Quantity | None], level: float) -> Quantity:
    known = [each for each in parts if each and each.estimate is not None]
    if len(known) < len(parts):
        return Quantity(None)
    estimate = sum(each.estimate or 0.0 for each in known)
    variance = sum(math.nan if each.variance is None else each.variance for each in known)
    floor = sum(each.floor for each in known)
    own = None if name == "size" else functools.partial(_as_count, estimate, variance, floor)
    return Quantity(estimate, variance, scale="log", floor=floor, limits=own, level=level)


def _as_count(estimate: float, variance: float, floor: float, level: float) -> Limits:
    lower, upper = limits("count", estimate, variance, level, floor).tolist()
    return lower, upper


def _quantiles(quantity: Quantity) -> Array:
    lower, upper = np.array([quantity.limits(math.erf(z / math.sqrt(2))) for z in _DISTANCES]).T
    return np.maximum.accumulate(np.concatenate([lower[::-1], [quantity.estimate], upper]))


def _limits(quantiles: Array, shares: Array, level: float) -> Limits:
    lower, upper = (_quantile(quantiles, shares, (1 + side * level) / 2) for side in (-1, 1))
    return lower, upper


def _quantile(quantiles: Array, shares: Array, share: float) -> float:
    scores = np.concatenate([-_DISTANCES[::-1], [0], _DISTANCES])

    def excess(value: float) -> float:
        return shares @ ndtr([np.interp(value, each, scores, -9, 9) for each in quantiles]) - share

    least, most = quantiles.min(), quantiles.max()
    root = find_root(excess, least - 1, most + 1, xtol=1e-9)
    return float(np.clip(round(root, 8), least, most)) + 0.0
