"""How far a Monte Carlo mean can be trusted. Plain functions on arrays."""

import math
from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array

_RANKED_PREFIX = 500
_SHORTEST_CHAIN = 8
_TAIL = 0.01


class Mixing(NamedTuple):
    gelman_rubin: float | None = None
    rhat: float | None = None
    ess: float | None = None
    has_mixed: bool = True


def mixing(chains: Array, *, is_independent: bool) -> Mixing:
    """Diagnostics of values [chain, draw]. Failed draws count as the mean of the rest."""
    if np.isnan(chains).any() and np.isfinite(chains).any():
        chains = np.nan_to_num(chains, nan=float(np.nanmean(chains)))
    length = chains.shape[1]
    if length < _SHORTEST_CHAIN:
        return Mixing(has_mixed=is_independent)
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        # Ranking a million independent values would cost more than drawing them.
        ranked = chains[:, :_RANKED_PREFIX] if is_independent else chains
        if len(ranked) == 1:
            ranked = ranked[0, : ranked.shape[1] // 2 * 2].reshape(2, -1)
        rhat = float(array_stats.rhat(ranked)) if np.ptp(ranked) else math.nan
        classic = gelman_rubin(chains[:, : 50 * _RANKED_PREFIX])
        if is_independent:
            return Mixing(_finite(classic), _finite(rhat))
        ess = float(array_stats.ess(chains, method="mean"))
    # Short chains of independent draws reach an R-hat of 1 + 4 / length by chance alone.
    has_mixed = rhat < 1.01 + 4 / length and ess >= min(100, chains.size / 10)
    return Mixing(_finite(classic), _finite(rhat), _finite(ess), has_mixed)


def gelman_rubin(chains: Array) -> float:
    """The potential scale reduction sqrt(V / W) of Gelman and Rubin (1992)."""
    count, length = chains.shape
    if count < 2:
        return math.nan
    within = chains.var(axis=1, ddof=1).mean()
    between = chains.mean(axis=1).var(ddof=1)
    return float(np.sqrt((length - 1) / length + (1 + 1 / count) * between / within))


def tail_share(values: Array, mean: float, weights: Array | None = None) -> float:
    """The share of the variance that comes from the most extreme 1% of the reorderings."""
    finite = np.isfinite(values)
    squares = (values[finite] - mean) ** 2
    if weights is None:
        count = math.ceil(_TAIL * len(squares))
        return float(np.partition(squares, -count)[-count:].sum() / squares.sum())
    order = np.argsort(-squares)
    weights = weights[finite][order] / weights[finite].sum()
    in_tail = np.clip(_TAIL - (weights.cumsum() - weights), 0, weights)
    return float(in_tail @ squares[order] / (weights @ squares[order]))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
