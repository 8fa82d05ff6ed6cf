"""`combine`: the usual result from estimates that were computed elsewhere."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from raoblack._support.arrays import Array, frozen
from raoblack.errors import InputError
from raoblack.improving.preliminary import IntervalRule
from raoblack.improving.summary import Outcome
from raoblack.plugins.protocol import SIZE
from raoblack.results import Decomposition, Diagnostics, Figures, Result
from raoblack.settings import Settings, checked_count


def combine(
    estimates: ArrayLike,
    variances: ArrayLike | None = None,
    *,
    preliminary: float | tuple[float, float | None] | None = None,
    observed: int | None = None,
    level: float = 0.95,
) -> Result:
    """Combine an estimator's values on equally likely reorderings.

    Parameters
    ----------
    estimates, variances
        Arrays [chain, draw], or flat for one chain. A value that is not finite is a failed draw.
        Without variances the result has no standard error.
    preliminary
        The estimate on the data, or (estimate, variance), to show beside the improved one.
    observed
        The number of units seen. With it the estimates are taken for population sizes, and get
        the log interval in place of the normal one.

    Examples
    --------
    >>> result = combine([[9.0, 11.0], [11.0, 9.0]], [[5.0, 5.0], [5.0, 5.0]])
    >>> result.estimate, result.se
    (10.0, 2.0)
    """
    values = _chains(estimates, "estimates")
    spreads = None if variances is None else _chains(variances, "variances")
    if spreads is not None and spreads.shape != values.shape:
        raise InputError(f"The variances have shape {spreads.shape}, the estimates {values.shape}.")
    return combine_chains(
        list(values),
        None if spreads is None else list(spreads),
        _pair(preliminary),
        observed,
        level,
    )


def combine_chains(
    estimates: Sequence[Array],
    variances: Sequence[Array] | None,
    preliminary: Array,
    observed: int | None,
    level: float,
) -> Result:
    """As `combine`, for chains that may differ in length. NaN stands for what is not given."""
    floor = 0 if observed is None else checked_count("observed", observed, 10**12)
    scale = IntervalRule(SIZE if floor else "", 0.0, floor, Settings(level=level))
    values = _interleaved(estimates)
    values[~np.isfinite(values)] = np.nan
    outcome = Outcome(values, None, "the estimate is missing or not finite")
    shortest = min(map(len, estimates))
    by_chain = values[: shortest * len(estimates)].reshape(shortest, -1).T
    outcome.diagnose(by_chain, is_independent=False)
    parts, after, notes = Decomposition(), Figures(), []
    if outcome.mean:
        if scale.is_too_low(outcome.mean.value):
            outcome.warn(
                "unreliable",
                f"The estimate is below the {floor:,} units observed. If it is not a population "
                "size, leave out the number observed.",
            )
        mean_variance = (
            None if variances is None else outcome.mean_variance(_interleaved(variances))
        )
        parts, _ = outcome.decompose(mean_variance)
        after = scale.figures(outcome.mean.value, outcome.papers_variance(parts), "decomposition")
        outcome.compare_errors(after.variance)
        if mean_variance is None:
            notes.append("A standard error needs the estimator's own variance on each reordering.")
    before = Figures()
    if np.isfinite(preliminary[0]):
        variance = float(preliminary[1]) if 0 <= preliminary[1] < np.inf else None
        before = scale.figures(float(preliminary[0]), variance, "formula")
    diagnostics = Diagnostics(
        chains=len(estimates),
        draws=len(values),
        gelman_rubin=outcome.mixing.gelman_rubin,
        rhat=outcome.mixing.rhat,
        ess=outcome.ess,
        mcse=outcome.mcse,
        failed=outcome.failed,
    )
    return Result(
        None,
        "estimate",
        before,
        after,
        parts,
        diagnostics,
        outcome.warnings,
        notes,
        outcome.error,
        scale.quantity or None,
        level,
        values=frozen(values),
    )


def _interleaved(chains: Sequence[Array]) -> Array:
    """The first draws of all the chains, then the second ones, and so on."""
    places = np.concatenate([np.arange(len(chain)) for chain in chains])
    return np.concatenate(chains)[np.argsort(places, kind="stable")]


def _pair(preliminary: object) -> Array:
    try:
        given = np.array(preliminary, float)
        return np.append(given, np.nan) if given.ndim == 0 else given.reshape(2)
    except (TypeError, ValueError):
        raise InputError("preliminary must be a number, or (estimate, variance).") from None


def _chains(values: ArrayLike, name: str) -> Array:
    try:
        array = np.atleast_2d(np.asarray(values, float))
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be numbers, in chains of equal length.") from None
    if array.ndim != 2 or array.size == 0:
        raise InputError(f"The {name} must be an array [chain, draw], not of shape {array.shape}.")
    return array
