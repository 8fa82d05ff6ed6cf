"""What the plots need of a run's values, small enough to store beside its result."""

from typing import Any

import numpy as np

from raoblack._support.arrays import Array

_BINS = 40
_TRACE_LENGTH = 100
_MOST_CHAINS = 4
_LEFT_OUT = 0.0005


def summarise(values: Array | None, weights: Array | None, chains: int) -> dict[str, Any] | None:
    """A histogram of the middle 99.9% and, for random draws, thinned traces and running mean."""
    if values is None or not (finite := np.isfinite(values)).any():
        return None
    kept, shares = values[finite], None if weights is None else weights[finite]
    if shares is not None and not shares.any():
        return None
    ends = np.quantile(kept, [_LEFT_OUT, 1 - _LEFT_OUT], method="inverted_cdf", weights=shares)
    edges = _edges(np.unique(kept[(ends[0] <= kept) & (kept <= ends[1])]))
    heights = np.histogram(kept, edges, weights=shares)[0] / (len(kept) if shares is None else 1)
    summary: dict[str, Any] = {"edges": edges.tolist(), "shares": _rounded(heights, 4)}
    if weights is not None:
        return summary
    step = max(1, len(values) // chains // _TRACE_LENGTH)
    counts = np.unique(np.geomspace(1, len(kept), _TRACE_LENGTH).round().astype(int))
    return summary | {
        "step": step,
        "chains": [
            _rounded(values[c::chains][::step], 7) for c in range(min(chains, _MOST_CHAINS))
        ],
        "counts": counts.tolist(),
        "running_mean": _rounded(kept.cumsum()[counts - 1] / counts, 9),
    }


def _edges(distinct: Array) -> Array:
    """Bins that hold equally many of the possible values, so that a lattice shows no stripes."""
    if distinct[-1] - distinct[0] <= 1e-9 * abs(distinct[0]):
        return distinct[0] + max(abs(distinct[0]), 1) * np.array([-0.005, 0.005])
    if len(distinct) > 10 * _BINS:
        return np.linspace(distinct[0], distinct[-1], _BINS + 1)
    padded = np.concatenate(
        [2 * distinct[:1] - distinct[1], distinct, 2 * distinct[-1:] - distinct[-2]]
    )
    between = (padded[1:] + padded[:-1]) / 2
    return np.unique(np.append(between[:: -(-len(distinct) // _BINS)], between[-1]))


def _rounded(values: Array, digits: int) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]
