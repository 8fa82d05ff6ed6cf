"""How an estimator did over the runs of a simulation."""

import dataclasses
import math

import numpy as np

from raoblack._support.arrays import Array
from raoblack.improving import intervals
from raoblack.plugins.protocol import SIZE
from raoblack.results import Figures, Result

RECORD_WIDTH = 10


@dataclasses.dataclass(frozen=True)
class Performance:
    """Over the runs that gave an estimate. For a quantity other than N, the truth is unknown."""

    mean: float | None = None
    variance: float | None = None
    mse: float | None = None
    coverage: float | None = None
    length: float | None = None
    normal_coverage: float | None = None
    """Of the normal interval from the same variance."""
    normal_length: float | None = None
    negative: float | None = None
    """The share of runs whose variance decomposition came out negative."""
    failed: float = 1.0


@dataclasses.dataclass(frozen=True)
class Simulated:
    model: str
    estimator: str
    preliminary: Performance
    improved: Performance
    error: str | None


def record(result: Result) -> list[float]:
    """What one run contributes."""

    def numbers(figures: Figures) -> list[float]:
        found = figures.estimate, figures.variance, *(figures.interval or (None, None))
        return [math.nan if each is None else each for each in found]

    flags = [float(result.decomposition.negative), float(result.quantity == SIZE)]
    return [*numbers(result.preliminary), *numbers(result.improved), *flags]


def summarise(
    model: str, estimator: str, records: Array, size: int, level: float, reason: str | None
) -> Simulated:
    """`records` has a row for each run. `reason` is why one of them failed."""
    is_size = records[np.isfinite(records[:, [0, 4]]).any(axis=1), 9]
    truth = size if 2 * is_size.sum() >= len(is_size) else None
    before = _performance(records[:, :4], None, truth, level)
    after = _performance(records[:, 4:8], records[:, 8], truth, level)
    error = f"No run gave an improved estimate. {reason or ''}".strip()
    return Simulated(model, estimator, before, after, error if after.mean is None else None)


def _performance(
    figures: Array, negative: Array | None, truth: int | None, level: float
) -> Performance:
    worked = np.isfinite(figures[:, 0])
    if not worked.any():
        return Performance()
    estimates, variances, *own = figures[worked].T

    def coverage_and_length(lower: Array, upper: Array) -> tuple[float | None, float | None]:
        """A run without an interval does not cover."""
        lengths = (upper - lower)[~np.isnan(lower)]
        if not len(lengths):
            return None, None
        covered = None if truth is None else float(np.mean((lower <= truth) & (truth <= upper)))
        return covered, float(lengths.mean())

    return Performance(
        float(estimates.mean()),
        float(estimates.var(ddof=1)) if len(estimates) > 1 else None,
        None if truth is None else float(np.mean((estimates - truth) ** 2)),
        *coverage_and_length(*own),
        *coverage_and_length(*intervals.limits("normal", estimates, variances, level, 0)),
        None if negative is None else float(negative[worked].mean()),
        float(np.mean(~worked)),
    )
