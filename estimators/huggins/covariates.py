"""Covariates as the columns of a regression, with one row for each distinct pattern."""

from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np

import raoblack as rb
from raoblack.fitting.newton import Floats

MAX_LEVELS = 200


class Patterns(NamedTuple):
    """The distinct combinations of the covariates' values."""

    of_unit: np.ndarray
    """Which pattern each unit has."""
    columns: Floats
    """A row for each pattern: a centred, orthogonal basis of the covariates' effects."""


def levels(sample: rb.Captures, name: str, *, as_groups: bool) -> tuple[np.ndarray, np.ndarray]:
    """A covariate's distinct values, and which of them each unit has."""
    if name not in sample.covariates:
        known = ", ".join(sample.covariates)
        way_out = f"Choose from: {known}." if known else "These data have none."
        raise rb.InputError(f"Unknown covariate {name!r}. {way_out}")
    column = _plain(sample.covariates[name])
    numeric = column.dtype.kind in "biuf"
    if missing := int((~np.isfinite(column) if numeric else column == "").sum()):
        raise rb.InputError(
            f"The covariate {name!r} has no value for {missing:,} of the units. "
            "Fill those in, or leave the covariate out."
        )
    values, of_unit = _distinct(column.tobytes(), column.dtype)
    if (as_groups or not numeric) and len(values) > MAX_LEVELS:
        raise rb.InputError(
            f"The covariate {name!r} makes {len(values):,} groups, more than the limit of "
            f"{MAX_LEVELS}. Pool some of them."
        )
    return values, of_unit


def _plain(column: np.ndarray) -> np.ndarray:
    """Numbers with NaN for a missing value, or text with "". pandas gives Python objects."""
    if column.dtype.kind in "biufU":
        return column
    import pandas as pd

    missing = pd.isna(column)
    if column.dtype == object and all(isinstance(each, Real) for each in column[~missing]):
        return np.where(missing, np.nan, column).astype(float)
    return np.array(np.where(missing, "", column.astype(object)).tolist(), str)


# Every reordering has the same columns, and sorting text costs as much as a fit.
@lru_cache(maxsize=8)
def _distinct(content: bytes, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    column = np.frombuffer(content, dtype)
    values = np.unique(column)
    return values, np.searchsorted(values, column)


def patterns(sample: rb.Captures, covariates: str | None, factors: str | None) -> Patterns:
    """The patterns of the columns named, each option being written as a+b."""
    categorical = _names(factors)
    of_unit, coded = np.zeros(sample.n, int), []
    for name in dict.fromkeys(_names(covariates) + categorical):
        values, codes = levels(sample, name, as_groups=name in categorical)
        _, first, of_unit = np.unique(
            of_unit * len(values) + codes, return_index=True, return_inverse=True
        )
        if name in categorical or values.dtype.kind not in "biuf":
            coded.append((np.eye(len(values)), codes))
        else:
            coded.append((values[:, None].astype(float), codes))
    columns = np.hstack([rows[codes[first]] for rows, codes in coded])
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    columns -= columns.mean(axis=0)
    # The estimate is the same in any basis. This one has no redundant or badly scaled columns.
    basis, strengths, _ = np.linalg.svd(columns / np.abs(columns).max(axis=0), full_matrices=False)
    return Patterns(of_unit, basis[:, strengths > 1e-7] * np.sqrt(len(basis)))


def _names(option: str | None) -> list[str]:
    return [name.strip() for name in str(option).split("+")] if option else []
