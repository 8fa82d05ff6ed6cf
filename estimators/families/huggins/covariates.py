"""Covariates as the columns of a regression, with one row for each distinct pattern."""

import dataclasses
from collections.abc import Collection, Sequence
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np

import raoblack as rb
from raoblack.fitting import Floats

MAX_LEVELS = 200


class Columns(NamedTuple):
    """The columns that one covariate, or one product of covariates, adds to a regression."""

    names: list[str]
    natural: Floats
    """In the covariates' own units, in which coefficients are reported."""
    scaled: Floats
    """Centred and scaled, as they are fitted."""

    @classmethod
    def ones(cls, rows: int) -> "Columns":
        return cls([""], np.ones((rows, 1)), np.ones((rows, 1)))

    @classmethod
    def of(cls, name: str, values: np.ndarray, codes: np.ndarray, *, is_factor: bool) -> "Columns":
        """Row i has `values[codes[i]]`. A factor has a column for each level but its first."""
        if is_factor or values.dtype.kind not in "biuf":
            indicators = np.eye(len(values))[codes, 1:]
            return cls([f"{name}={level}" for level in values[1:]], indicators, indicators)
        natural = values[codes, None].astype(float)
        centred = natural - natural.mean()
        return cls(
            [name], natural, centred / np.abs(centred).max() if np.ptp(natural) else 0 * natural
        )

    def times(self, other: "Columns") -> "Columns":
        names = [":".join(filter(None, (a, b))) for a in self.names for b in other.names]
        products = (
            (a[:, :, None] * b[:, None]).reshape(len(a), -1)
            for a, b in ((self.natural, other.natural), (self.scaled, other.scaled))
        )
        return Columns(names, *products)


@dataclasses.dataclass(frozen=True, eq=False)
class Patterns:
    """The distinct combinations of the values of some covariates of units."""

    of_row: np.ndarray
    """Which pattern each record has."""
    examples: np.ndarray
    """A record that has each pattern."""
    columns: dict[str, Columns]


def patterns(data: rb.Captures, names: Sequence[str], factors: Collection[str] = ()) -> Patterns:
    """A column of text is a factor, and so is one of numbers that is named in `factors`."""
    found = ((name, _column(data, name)) for name in names)
    return _patterns(tuple((name, x.tobytes(), x.dtype, name in factors) for name, x in found))


def levels(data: rb.Captures, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values of a covariate that makes groups, and which of them each record has."""
    found = patterns(data, [name], [name])
    return _column(data, name)[found.examples], found.of_row


# Every reordering has the same columns, and sorting text costs as much as a fit.
@lru_cache(maxsize=4)
def _patterns(covariates: tuple[tuple[str, bytes, np.dtype, bool], ...]) -> Patterns:
    of_row, coded = np.zeros(1, int), {}
    for name, content, dtype, is_factor in covariates:
        values, codes = np.unique(np.frombuffer(content, dtype), return_inverse=True)
        if (is_factor or dtype.kind not in "biuf") and len(values) > MAX_LEVELS:
            raise rb.InputError(
                f"The covariate {name!r} makes {len(values):,} groups, more than the limit of "
                f"{MAX_LEVELS}. Pool some of them."
            )
        _, examples, of_row = np.unique(of_row * len(values) + codes, True, True)
        coded[name] = values, codes, is_factor
    columns = {
        name: Columns.of(name, values, codes[examples], is_factor=is_factor)
        for name, (values, codes, is_factor) in coded.items()
    }
    return Patterns(of_row, examples, columns)


def _column(data: rb.Captures, name: str) -> np.ndarray:
    """A value for each record."""
    if name not in data.covariate_names:
        known = ", ".join(data.covariate_names)
        way_out = f"Choose from: {known}." if known else "These data have none."
        raise rb.InputError(f"Unknown covariate {name!r}. {way_out}")
    # The engine sees what is read from `covariates`, which is the same where each row is a unit.
    counts = data.records.counts
    column = _plain((data if len(counts) == data.n else data.records).covariates[name])
    if missing := int(
        counts @ (~np.isfinite(column) if column.dtype.kind != "U" else column == "")
    ):
        raise rb.InputError(
            f"The covariate {name!r} has no value for {missing:,} of the units. "
            "Fill those in, or leave the covariate out."
        )
    return column


def _plain(column: np.ndarray) -> np.ndarray:
    """Numbers with NaN for a missing value, or text with "". pandas gives Python objects."""
    if column.dtype.kind in "biufU":
        return column
    import pandas as pd

    missing = pd.isna(column)
    if column.dtype == object and all(isinstance(each, Real) for each in column[~missing]):
        return np.where(missing, np.nan, column).astype(float)
    return np.array(np.where(missing, "", column.astype(object)).tolist(), str)
