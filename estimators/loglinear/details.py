"""How well a loglinear model fits: its deviance and AIC, worked out only when they are read.

Both refer to the table of all histories, whatever cells the model was fitted on, so that they
compare across models. Data that are frequencies alone have only the table of frequencies,
and a Schnabel table has none.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

import raoblack as rb
from raoblack.fitting.newton import Floats

from .._models import summary, total_captures
from .design import Design
from .fit import fit_design

_UNKNOWN = dict.fromkeys(("deviance", "df", "parameters", "aic"))


class Details(Mapping[str, float | str | None]):
    """A mapping that is filled on first use."""

    def __init__(self, compute: Callable[[], Mapping[str, float | str | None]]) -> None:
        self._compute = compute

    @cached_property
    def _values(self) -> Mapping[str, float | str | None]:
        return self._compute()

    def __getitem__(self, name: str) -> float | str | None:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


def table_details(sample: rb.Captures, design: Design) -> dict[str, float | None]:
    """For any model but Mb and Mbh. They describe the fit to the counts, uncorrected."""
    if not (sample.frequencies_only or _has_histories(sample)):
        return _UNKNOWN
    try:
        regression, terms = fit_design(design, design.statistics(sample), sample)
    except rb.EstimationError:
        # A corrected estimate can exist where the plain fit does not.
        return _UNKNOWN
    if sample.frequencies_only:
        occupied = sample.frequencies > 0
        counts, cells = sample.frequencies[occupied], design.occasions
        rows, offset = design.listed.matrix[occupied], design.listed.offset[occupied]
    else:
        counts, cells = sample.counts, 2**design.occasions - 1
        rows, offset = design.columns(sample.histories), np.zeros(len(counts))
    log_fitted = rows[:, terms] @ regression.fit.coefficients + offset
    dropped = (~terms[design.first_heterogeneity :]).sum() * (design.heterogeneity == "chao")
    return _goodness_of_fit(counts, log_fitted, cells, len(terms) - int(dropped))


def removal_details(
    sample: rb.Captures, model: str, first_captures: Floats
) -> dict[str, float | None]:
    """For Mb and Mbh, given the fitted first captures. Recaptures share one probability."""
    if not _has_histories(sample):
        return _UNKNOWN
    occasions = len(sample.occasions)
    probability = (total_captures(sample) - sample.n) / summary(sample, "Mb")[1]
    first = sample.histories.argmax(axis=1)
    again = sample.histories.sum(axis=1) - 1
    later = xlogy(again, probability) + xlog1py(occasions - 1 - first - again, -probability)
    log_fitted = np.log(first_captures[first]) + later
    return _goodness_of_fit(sample.counts, log_fitted, 2**occasions - 1, 3 + (model == "Mbh"))


def _has_histories(sample: rb.Captures) -> bool:
    try:
        return sample.histories is not None
    except rb.InputError:
        return False


def _goodness_of_fit(
    counts: Floats, log_fitted: Floats, cells: int, parameters: int
) -> dict[str, float | None]:
    """From the occupied cells alone, since the fitted counts of all cells add up to the total."""
    deviance = 2 * counts @ (np.log(counts) - log_fitted)
    loglik = counts @ log_fitted - counts.sum() - gammaln(counts + 1).sum()
    return {
        "deviance": max(float(deviance), 0.0),
        "df": cells - parameters if cells < 2**53 else float(cells),
        "parameters": parameters,
        "aic": 2 * (parameters - float(loglik)),
    }
