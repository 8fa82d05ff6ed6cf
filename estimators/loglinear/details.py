"""How well a loglinear model fits: its deviance and AIC, worked out only when they are read.

Both refer to the table of all histories, whatever cells the model was fitted on, so that they
compare across models. Data that are frequencies alone have only the table of frequencies.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

import raoblack as rb
from raoblack_estimators._numerics.newton import Floats
from raoblack_estimators.loglinear.design import Design
from raoblack_estimators.loglinear.fit import fit_design
from raoblack_estimators.mle import summary, total_captures


class Details(Mapping[str, float | None]):
    """A mapping that is filled on first use."""

    def __init__(self, compute: Callable[[], dict[str, float | None]]) -> None:
        self._compute = compute

    @cached_property
    def _values(self) -> dict[str, float | None]:
        return self._compute()

    def __getitem__(self, name: str) -> float | None:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


def table_details(sample: rb.Captures, design: Design) -> dict[str, float | None]:
    """For any model but Mb. They describe the fit to the counts as observed, uncorrected."""
    try:
        fit, terms = fit_design(design, design.statistics(sample), sample.frequencies)
    except rb.EstimationError:
        # A corrected estimate can exist where the plain fit does not.
        return dict.fromkeys(("deviance", "df", "parameters", "aic"))
    if sample.frequencies_only:
        occupied = sample.frequencies > 0
        counts, cells = sample.frequencies[occupied], design.occasions
        rows, offset = design.matrix[occupied], design.offset[occupied]
    else:
        counts, cells = sample.counts, 2**design.occasions - 1
        rows, offset = design.columns(sample.histories), np.zeros(len(counts))
    fitted = np.exp(rows[:, terms] @ fit.summit.coefficients + offset)
    dropped = (~terms[len(terms) - design.occasions + 2 :]).sum()
    parameters = len(terms) - (int(dropped) if design.heterogeneity == "chao" else 0)
    return _goodness(counts, fitted, cells, parameters)


def removal_details(sample: rb.Captures, first_captures: Floats) -> dict[str, float | None]:
    """For Mb, given the fitted first captures. Recaptures have one probability of their own."""
    occasions = len(sample.occasions)
    chance = (total_captures(sample) - sample.n) / summary(sample, "Mb")[1]
    first = sample.histories.argmax(axis=1)
    again = sample.histories.sum(axis=1) - 1
    later = chance**again * (1 - chance) ** (occasions - 1 - first - again)
    return _goodness(sample.counts, first_captures[first] * later, 2**occasions - 1, 3)


def _goodness(
    counts: Floats, fitted: Floats, cells: int, parameters: int
) -> dict[str, float | None]:
    """From the occupied cells alone: the empty ones share what is left of the total."""
    from statsmodels.genmod.families import Poisson

    family, left = Poisson(), float(counts.sum() - fitted.sum())
    deviance = family.deviance(counts, fitted) + 2 * left
    height = family.loglike(counts, fitted) - left
    return {
        "deviance": max(float(deviance), 0.0),
        "df": cells - parameters if cells < 2**53 else float(cells),
        "parameters": parameters,
        "aic": 2 * (parameters - float(height)),
    }
