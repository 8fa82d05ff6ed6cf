"""Split the units into the strata within which they are reordered."""

import dataclasses

import numpy as np

from raoblack._support.arrays import Array, pack, tally
from raoblack.data.captures import PLANT, Captures
from raoblack.data.groups import Levels, find_levels
from raoblack.errors import InputError
from raoblack.kernels.rows import Rows


class Strata:
    """The levels of one covariate, or a single stratum when `column` is None."""

    def __init__(self, data: Captures, column: str | None = None) -> None:
        if data.planted and column is not None:
            raise InputError("Data with plants cannot also have strata. Analyse each on its own.")
        self.data = data
        self.study = data._study
        """That of the tables made from the data."""
        if self.study.summary == "schnabel":
            # Its reorderings are draws from the exact law of the histories, and no stand-ins.
            self.study = dataclasses.replace(self.study, summary=None)
        self._levels: Levels | None = None
        if data.planted:
            self._levels = Levels(PLANT, np.arange(2), np.arange(2), ["0", "1"])
        elif column:
            self._levels = find_levels(data, column)
        self.column = self._levels.column if self._levels else None
        self.names = self._levels.names if self._levels else ["0"]
        records = data._records
        keys = np.column_stack([self.of_rows(data), pack(records.matrix)])
        distinct, counts = tally(keys, records.counts)
        starts = np.searchsorted(distinct[:, 0], np.arange(len(self) + 1))
        self.rows = Rows(distinct[:, 1:].copy(), counts, starts)
        """The data, a part for each stratum."""

    def __len__(self) -> int:
        return len(self.names)

    def of_rows(self, sample: Captures) -> Array:
        """The stratum of each record of the data, or of a sample made from their units."""
        if self._levels is None:
            return np.zeros(len(sample._records.counts), np.int64)
        return self._levels.of_rows(sample)
