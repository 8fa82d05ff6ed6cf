"""Average the candidates' tail areas (Turek and Fletcher 2012). Plain functions on arrays.

Each candidate gives a normal law for the log of the number unseen. The limits are quantiles of the
weighted mixture, so candidates that disagree widen the interval.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from raoblack._support.arrays import Array
from raoblack.fitting.roots import find_root
from raoblack.selecting.candidates import Weighed, unseen_law

_REACH = 10


class Averaged(NamedTuple):
    estimate: float
    variance: float
    interval: tuple[float, float]


def average_fits(seen: int, weighed: Weighed, level: float) -> Averaged:
    unseen, log_variance = np.array([unseen_law(each) for each in weighed.fits]).T
    log_se = np.sqrt(log_variance + np.log1p(1 / unseen))  # It stays finite near none unseen.
    return average(seen, unseen, log_se, np.array(weighed.weights), level)


def average(seen: int, unseen: Array, log_se: Array, weights: Array, level: float) -> Averaged:
    """The variance is that of the log-normal law with the same median and 95% ratio of limits."""
    centres = np.log(unseen)
    ends = (centres - _REACH * log_se).min(), (centres + _REACH * log_se).max()

    def quantile(share: float) -> float:
        return find_root(lambda at: weights @ ndtr((at - centres) / log_se) - share, *ends)

    median = math.exp(quantile(0.5))
    log_variance = ((quantile(0.975) - quantile(0.025)) / (2 * ndtri(0.975))) ** 2
    lower, upper = (math.exp(quantile((1 + side * level) / 2)) for side in (-1, 1))
    variance = median**2 * math.expm1(min(log_variance, 200))
    return Averaged(seen + median, variance, limits(seen, lower, upper))


def limits(seen: int, lower: float, upper: float) -> tuple[float, float]:
    """From those of the number unseen. Below one unit, all may have been seen."""
    return seen + (lower if lower >= 1 else 0.0), seen + upper
