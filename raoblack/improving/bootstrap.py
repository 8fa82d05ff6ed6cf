"""Variances by resampling: of an estimator, of it on the reorderings, and of its improvement."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.improving import combiner
from raoblack.improving.evaluation import ESTIMATE, Evaluator
from raoblack.sampling.blocks import Block
from raoblack.sampling.resampling import observed_block, reorder_each, resample
from raoblack.sampling.samplers import SLOW_DRAWS, Sampler
from raoblack.sampling.seeds import child
from raoblack.sampling.strata import Strata

REORDERINGS_EACH = 24
_LEAST_FAST_EFFORT = 8_000
_BLOCK_CELLS = 400_000
_MOST_DEFLATION = 0.5
_EXCESS = 2.5  # Measured for chao-tsay in the M0 and Mt populations of Vincent (2020).


class Replicated(NamedTuple):
    variance: float | None
    failed_share: float
    reason: str | None


class Bootstrap:
    """The resamples for one estimator. Their number follows the main run's `draws`."""

    def __init__(
        self,
        evaluate: Evaluator,
        is_size: bool,
        draws: int,
        seed: np.random.SeedSequence,
        tick: Callable[[int], object] = int,
    ) -> None:
        self._evaluate, self._is_size, self._seed, self._tick = evaluate, is_size, seed, tick
        self._effort = draws

    def of_data(self, strata: Strata, estimate: float) -> Replicated:
        """The variance of the preliminary estimate."""
        count = min(max(self._effort // 10, 100), 4_000)
        blocks = self._resamples(strata, estimate, count, 1, "data")
        values = np.concatenate([self._values(block) for block in blocks])
        variance = None
        if np.isfinite(values).sum() > 1 and (mean := combiner.average(values)):
            variance = mean.spread * mean.terms / (mean.terms - 1)
        return Replicated(_finite(variance), combiner.failed_share(values), self._evaluate.reason)

    def of_reorderings(self, sampler: Sampler, repeats: int = 2) -> tuple[Array, Array]:
        """Estimates on some reorderings, and the variance of each from `repeats` resamples."""
        count = min(max(self._effort // 2 // repeats, 50), 20_000)
        estimates, variances = [], []
        for block in sampler.forked(child(self._seed, "reorderings")).stream(0, count):
            estimates.append(self._values(block))
            seed = child(self._seed, "pairs", block.start)
            resamples = resample(block, self._sizes(block, estimates[-1]), repeats, seed)
            variances.append(_row_variances(self._values(resamples).reshape(-1, repeats)))
        return np.concatenate(estimates), np.concatenate(variances)

    def of_improved(self, sampler: Sampler, estimate: float, seen: float) -> Replicated:
        """The variance of the improved estimate, over resamples that are each improved."""
        count = min(max(self._effort // 12, 60), 2_000)
        rows: list[Array] = []
        for block in self._resamples(
            sampler.reference.strata, estimate, count, REORDERINGS_EACH, "rb"
        ):
            seed = child(self._seed, "improved", len(rows))
            reordered = reorder_each(sampler, block, REORDERINGS_EACH, seed)
            rows.append(self._values(reordered).reshape(-1, REORDERINGS_EACH))
        values = np.vstack(rows)
        variance = combiner.between_variance(values)
        if variance and self._is_size:
            variance *= _deflation(estimate - seen, float(np.nanmean(values)) - seen)
        return Replicated(variance, combiner.failed_share(values), self._evaluate.reason)

    def _resamples(
        self, strata: Strata, estimate: float, count: int, growth: int, name: str
    ) -> Iterator[Block]:
        self._evaluate.reason = None
        data = observed_block(strata)
        sizes = self._sizes(data, np.array([estimate]))
        cells = len(strata.rows.counts) * len(strata.data.occasions)
        step = max(1, min(_BLOCK_CELLS // cells, SLOW_DRAWS * 4) // growth)
        for start in range(0, count, step):
            yield resample(data, sizes, min(step, count - start), child(self._seed, name, start))

    def _sizes(self, block: Block, estimates: Array) -> Array:
        """The populations to resample from. For another quantity, Chao's (1987) bound serves."""
        if self._is_size:
            return estimates
        seen = block.tables.targets if block.tables.planted else block.tables
        once, twice = seen.frequencies[:, 0], seen.frequencies[:, 1]
        return seen.n + once * (once - 1) / (2 * (twice + 1))

    def _values(self, block: Block) -> Array:
        values = self._evaluate(block)[ESTIMATE]
        self._tick(len(block))
        return values


def effort(evaluate: Evaluator, draws: int, fast_default: int) -> int:
    """What sizes a bootstrap: the draws, but no fewer than a compiled estimator can well afford."""
    return max(draws, min(fast_default, _LEAST_FAST_EFFORT)) if evaluate.is_fast else draws


def excess_variance(resampled: combiner.Mean | None, unseen: float) -> float:
    """Roughly how much too high a bootstrap variance is. Its share grows with the squared CV."""
    if resampled is None or resampled.value == 0:
        return 0.0
    coefficient = resampled.value / unseen if unseen else math.inf
    return _EXCESS * coefficient * coefficient


def _deflation(unseen: float, resampled: float) -> float:
    """Resamples that overshoot the unseen units overshoot their spread by the same factor."""
    return max((unseen / resampled) ** 2, _MOST_DEFLATION) if 0 < unseen < resampled else 1.0


def _row_variances(values: Array) -> Array:
    usable = np.isfinite(values).sum(axis=1) > 1
    variances = np.full(len(values), np.nan)
    with np.errstate(over="ignore", invalid="ignore"):
        variances[usable] = np.nanvar(values[usable], axis=1, ddof=1)
    return variances


def _finite(value: float | None) -> float | None:
    return value if value is not None and np.isfinite(value) else None
