"""The parametric bootstrap: compare the data with studies that are simulated from their fit."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raoblack._support.progress import Progress
from raoblack.checking import ranks
from raoblack.checking.null import is_settled
from raoblack.data.captures import Captures
from raoblack.errors import EstimationError, RaoblackError
from raoblack.fitting.family import family_of
from raoblack.fitting.fit import Fit
from raoblack.sampling.seeds import child
from raoblack.specs import Spec

STUDIES = 299
"""Enough for a p-value below 0.01 after it is doubled to allow for a second test."""
_FEWEST_STUDIES = 49
_ENOUGH_AS_EXTREME = 10
_DECIMALS = 4
"""Fits that agree this far differ only in where their searches stopped."""
_MOST_UNSEEN = 200
"""For each unit seen. A study is simulated unit by unit."""
_FAILURES_ANYWAY = 20


class Bootstrapped(NamedTuple):
    p_value: float
    studies: int


def refit(spec: Spec, data: Captures) -> Fit:
    with np.errstate(all="ignore"):
        return family_of(spec, data).refit(spec, data)


def bootstrap(
    fit: Fit,
    data: Captures,
    statistic: Callable[[Captures], float],
    seed: int,
    studies: int | None = None,
) -> Bootstrapped:
    """A study without a fit is drawn again, since the data are tested only if they have one.

    Unless `studies` is given, it stops once the data are seen to be ordinary. It raises
    `RaoblackError` where there can be no test.
    """
    size = fit.quantities.get("size")
    if size and not (size.estimate or np.inf) <= _MOST_UNSEEN * data.n:
        raise EstimationError("its population is too large to simulate")
    family, rng = family_of(fit.spec, data), np.random.default_rng(child(seed, "studies"))
    values, tried = [round(statistic(data), _DECIMALS)], 0
    with Progress(f"studies simulated from {fit.model}", studies or STUDIES) as progress:
        while len(values) <= (studies or STUDIES):
            if (tried := tried + 1) > _FAILURES_ANYWAY + 3 * len(values):
                raise EstimationError("most of the studies simulated from it have no fit")
            with contextlib.suppress(RaoblackError):
                study = family.simulate(fit, data, rng)
                study = study if fit.spec.is_closed else _with_losses(study, data, rng)
                values.append(round(statistic(study), _DECIMALS))
                progress.tick()
            found = ranks.p_value(np.array(values))
            may_stop = not studies and len(values) > _FEWEST_STUDIES
            if may_stop and is_settled(found, len(values), _ENOUGH_AS_EXTREME):
                break
    if found is None:
        raise EstimationError("it fits every study that is simulated from it equally well")
    return Bootstrapped(found, len(values) - 1)


def _with_losses(study: Captures, data: Captures, rng: np.random.Generator) -> Captures:
    """On each occasion, units are lost on capture as often as they were in the data."""
    if not data.losses.any():
        return study
    counts = study.records.counts
    records = study.records.take(np.repeat(np.arange(len(counts)), counts))
    rates = data.losses / np.maximum(data.sizes, 1)
    is_lost = (rng.random(records.matrix.shape) < rates) & (records.matrix > 0)
    matrix = records.matrix * (is_lost.cumsum(axis=1) - is_lost == 0)
    ones = np.ones(len(matrix), np.int64)
    lost = np.asarray(is_lost.any(axis=1))
    return study.replace(records._replace(matrix=matrix, counts=ones, lost=lost))
