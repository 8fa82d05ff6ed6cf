"""Run one estimator on blocks of tables. Whatever it does, only its own values are affected."""

import itertools
import math
import traceback
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.data.study import NeedsHistories
from raoblack.errors import InputError, RaoblackError
from raoblack.plugins.protocol import Component, Estimate, Estimator
from raoblack.sampling.blocks import Block, Usage

ESTIMATE, VARIANCE, LOWER, UPPER = range(4)
_MOST_REMEMBERED = 100_000

# One sample's row of numbers for each component, and why any is missing.
_Rows = tuple[dict[Component, tuple[float, ...]], str | None]


class OnData(NamedTuple):
    """An estimator on the observed data."""

    estimates: Mapping[Component, Estimate]
    """One that is undefined is NaN. It is empty if the estimator failed as a whole."""
    failure: str | None = None
    """Why it failed as a whole."""

    def finite(self, component: Component) -> Estimate | None:
        found = self.estimates.get(component)
        return found if found is not None and math.isfinite(found.estimate) else None


class Evaluated(NamedTuple):
    """An estimator on a block of tables."""

    values: Mapping[Component, Array]
    """Rows of estimates and variances, then of limits if asked for. NaN where there is none."""
    tables: int
    failure: str | None = None
    """Why it failed, on the first table where it did."""

    def estimates(self, component: Component) -> Array:
        found = self.values.get(component)
        return np.full(self.tables, np.nan) if found is None else found[ESTIMATE]


class Evaluator:
    """An estimator, with what it gave for each value of the summaries that it depends on."""

    def __init__(self, estimator: Estimator, limits_level: float | None = None) -> None:
        self.estimator = estimator
        self.is_fast = estimator.vectorized
        self.usage = Usage()
        self.width = 2 if limits_level is None else 4
        self._level = limits_level
        self._memory: dict[Hashable, _Rows] = {}

    def on_data(self, data: Captures) -> OnData:
        """The preliminary estimates, or why there are none. An unusable option is raised."""
        try:
            with np.errstate(all="ignore"):
                found = self.estimator._components(data)
                if (key := self._key_of_data(data)) is not None:
                    self._memory[key] = self._rows(found)
        except InputError as error:
            # The reorderings of a Schnabel table have histories, though the table has none.
            if isinstance(error, NeedsHistories) and not data.frequencies_only:
                return OnData({}, "it needs the capture histories, which a summary does not hold")
            raise InputError(f"{self.estimator.name}: {error}") from error
        except (Exception, SystemExit) as error:
            return OnData({}, describe(error))
        return OnData(found)

    def __call__(self, block: Block) -> Evaluated:
        if self.is_fast:
            return self._on_whole(block)
        with np.errstate(all="ignore"):
            found = [
                self._recall(block.sample(index, self.usage)) if seen else ({}, "no unit was seen")
                for index, seen in enumerate(block.n)
            ]
        return self._gathered(found)

    def repeated(self, found: OnData) -> Evaluated:
        """The preliminary estimates as the values on one table."""
        return self._gathered(
            [({}, found.failure) if found.failure else self._rows(found.estimates)]
        )

    def _gathered(self, found: list[_Rows]) -> Evaluated:
        missing = (math.nan,) * self.width
        names = dict.fromkeys(itertools.chain.from_iterable(rows for rows, _ in found))
        values = {
            name: np.array([rows.get(name, missing) for rows, _ in found]).T for name in names
        }
        failure = next((why for _, why in found if why), None)
        return Evaluated(values, len(found), failure)

    def _on_whole(self, block: Block) -> Evaluated:
        try:
            found = self.estimator._on_tables(block.tables)
        except (Exception, SystemExit) as error:
            return Evaluated({}, len(block), describe(error))
        values, failure = {}, None
        for name, (estimates, variances) in found.items():
            out = values[name] = np.full((self.width, len(block)), np.nan)
            out[ESTIMATE] = estimates
            if variances is not None:
                out[VARIANCE] = variances
            if not np.isfinite(estimates).all():
                failure = self.estimator.undefined
                out[:, ~np.isfinite(estimates)] = np.nan
        return Evaluated(values, len(block), failure)

    def _key_of_data(self, data: Captures) -> Hashable | None:
        try:
            return self.estimator._key(data)
        except NeedsHistories:  # It declared more than it read.
            return None

    def _recall(self, sample: Captures) -> _Rows:
        key = None
        try:
            key = self.estimator._key(sample)
            if key in self._memory:
                return self._memory[key]
            rows = self._rows(self.estimator._components(sample))
        except (Exception, SystemExit) as error:
            rows = {}, describe(error)
        if key is not None and len(self._memory) < _MOST_REMEMBERED:
            self._memory[key] = rows
        return rows

    def _rows(self, found: Mapping[Component, Estimate]) -> _Rows:
        rows = {
            name: self._row(each) for name, each in found.items() if math.isfinite(each.estimate)
        }
        return rows, None if len(rows) == len(found) else self.estimator.undefined

    def _row(self, found: Estimate) -> tuple[float, ...]:
        variance = math.nan if found.variance is None else float(found.variance)
        if self._level is None:
            return float(found.estimate), variance
        return float(found.estimate), variance, *(own_limits(found, self._level) or [math.nan] * 2)


def own_limits(found: Estimate, level: float) -> tuple[float, float] | None:
    """The estimator's own interval, if it has one and can compute it."""
    try:
        lower, upper = map(float, found.limits(level))  # type: ignore[misc]
    except Exception:
        return None
    return (lower, upper) if lower <= upper else None


def describe(error: BaseException) -> str:
    if isinstance(error, RaoblackError):
        return str(error).rstrip(".")
    text = f"it raised {type(error).__name__}: {error}".rstrip(": .")
    # The first frame past the engine's is the estimator's own.
    for frame, line in traceback.walk_tb(error.__traceback__):
        if not frame.f_globals.get("__name__", "").startswith("raoblack."):
            return f"{text} ({Path(frame.f_code.co_filename).name}, line {line})"
    return text
