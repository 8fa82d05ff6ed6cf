"""Run one estimator on blocks of tables. Whatever it does, only its own values are affected."""

import math
import traceback
from collections.abc import Hashable
from pathlib import Path

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.errors import InputError, RaoblackError
from raoblack.plugins.protocol import Estimate, Estimator
from raoblack.sampling.blocks import Block, Usage

ESTIMATE, VARIANCE, LOWER, UPPER = range(4)
_MOST_REMEMBERED = 100_000

_Row = tuple[float, ...]


class Evaluator:
    """An estimator, with what it gave for each value of the summaries that it depends on."""

    def __init__(self, estimator: Estimator, limits_level: float | None = None) -> None:
        self.estimator = estimator
        self.is_fast = estimator.vectorized
        self.reason: str | None = None
        """Why it failed, the first time that it did since this was last cleared."""
        self.usage = Usage()
        self.width = 2 if limits_level is None else 4
        self._level = limits_level
        self._memory: dict[Hashable, _Row | str] = {}

    def on_data(self, data: Captures) -> Estimate | str:
        """The preliminary estimate, or why there is none. An unusable option is raised."""
        try:
            with np.errstate(all="ignore"):
                found = self.estimator(data)
                if (key := self.estimator._key(data)) is not None:
                    self._memory[key] = self._row(found)
        except InputError as error:
            raise InputError(f"{self.estimator.name}: {error}") from error
        except (Exception, SystemExit) as error:
            return describe(error)
        return found

    def __call__(self, block: Block) -> Array:
        """Rows of estimates and variances, then of limits if asked for. NaN where there is none."""
        if self.is_fast:
            return self._on_whole(block)
        rows, failed = [], (math.nan,) * self.width
        with np.errstate(all="ignore"):
            for index, seen in enumerate(block.n):
                sample = block.sample(index, self.usage)
                row = self._recall(sample) if seen else "no unit was seen"
                if isinstance(row, str):
                    self.reason, row = self.reason or row, failed
                rows.append(row)
        return np.array(rows).reshape(len(block), self.width).T

    def _on_whole(self, block: Block) -> Array:
        out = np.full((self.width, len(block)), np.nan)
        try:
            estimates, variances = self.estimator._on_tables(block.tables)
        except (Exception, SystemExit) as error:
            self.reason = self.reason or describe(error)
            return out
        out[ESTIMATE] = estimates
        if variances is not None:
            out[VARIANCE] = variances
        if not np.isfinite(estimates).all():
            self.reason = self.reason or self.estimator.undefined
            out[:, ~np.isfinite(estimates)] = np.nan
        return out

    def _recall(self, sample: Captures) -> _Row | str:
        key = None
        try:
            key = self.estimator._key(sample)
            if key in self._memory:
                return self._memory[key]
            row: _Row | str = self._row(self.estimator(sample))
        except (Exception, SystemExit) as error:
            row = describe(error)
        if key is not None and len(self._memory) < _MOST_REMEMBERED:
            self._memory[key] = row
        return row

    def _row(self, found: Estimate) -> _Row:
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
