"""Average the candidates' tail areas (Turek and Fletcher 2012), and add the allowance.

Each candidate gives a law for the log of the number unseen. The limits are quantiles of the
weighted mixture, so candidates that disagree widen the interval.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.fitting.quantity import Quantity
from raoblack.selecting.candidates import Weighed, unseen_law
from raoblack.selecting.law import SCORES, Z95, Law, to_logs

ALLOWANCE = 0.5
"""The default, which `scripts/study known-size` calibrates."""

_ENOUGH_WEIGHT = 0.999
_MANY_UNSEEN = 50
_PRECISE = 0.35
"""With many unseen, and less than this error in their log, the profile adds nothing."""
_ROUNDS = 2
_MOST_RATIO = 1e4
_FARTHEST = 1e4
"""An infinite limit counts as this multiple of the number seen."""


class Averaged(NamedTuple):
    estimate: float
    variance: float
    interval: tuple[float, float]


def average_fits(weighed: Weighed, level: float) -> Averaged:
    """From the models alone."""
    law = law_of(weighed)
    return Averaged(law.estimate, law.variance, law.limits(level))


def law_of(weighed: Weighed) -> Law:
    return average([each.quantities["size"] for each in weighed.fits], weighed.weights)


def average(sizes: Sequence[Quantity], weights: Sequence[float]) -> Law:
    """The mixture, times the prior 1 / N. That tames a nearly flat likelihood."""
    order = np.argsort(weights)[::-1]
    heaviest = np.array(weights)[order] / math.fsum(weights)
    count = int(np.searchsorted(heaviest.cumsum(), _ENOUGH_WEIGHT)) + 1
    seen, logs = sizes[0].floor, np.array([_quantiles(sizes[at]) for at in order[:count]])
    plain = Law.of_points(seen, logs, heaviest[:count, None]).at(0.0)
    return Law.of_points(seen, logs, heaviest[:count, None] / (seen + np.exp(logs))).near(plain)


def _quantiles(size: Quantity) -> Array:
    """Those of a log-normal number unseen, or those of the profile where they lie further out.

    The first alone would allow for no unit unseen where the estimate has none.
    """
    unseen, log_variance = unseen_law(size)
    error = math.sqrt(log_variance + math.log1p(1 / unseen))
    normal = to_logs(np.exp(np.minimum(math.log(unseen) + error * SCORES, 60)))
    if (unseen > _MANY_UNSEEN and error < _PRECISE) or not (limits := size.limits(0.95)):
        return normal
    centre, limits = to_logs(unseen), (limits[0], _upper_limit(size, unseen, limits[1]))
    lower, upper = to_logs(np.minimum(np.array(limits) - size.floor, _FARTHEST * size.floor))
    below, above = (centre + SCORES * max(gap, 0) / Z95 for gap in (centre - lower, upper - centre))
    return np.where(
        SCORES < 0, np.minimum(normal, below).clip(to_logs(0)), np.maximum(normal, above)
    )


def _upper_limit(size: Quantity, unseen: float, upper: float) -> float:
    """That of the likelihood given the number seen, from the `upper` one of the full likelihood.

    The full one has a further factor of about 1 / sqrt(2 pi u + 1) for u units unseen. Where none
    seem to be, that makes a spike which would take the limit nearly to the number seen.
    """
    for _ in range(_ROUNDS if upper < math.inf else 0):
        ratio = (2 * math.pi * (upper - size.floor) + 1) / (2 * math.pi * unseen + 1)
        score = math.sqrt(Z95**2 + math.log(min(max(ratio, 1), _MOST_RATIO)))
        upper = (size.limits(math.erf(score / math.sqrt(2))) or (0, upper))[1]
    return upper
