"""The chain for Mt (Vincent 2020, section 8.2).

A step takes one capture at random, and gives it to a unit with a miss on that occasion, its
own unit now among them. It is rejected if that leaves a unit unseen.
"""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array, as_int64, unpack
from raoblack._support.compiling import kernel
from raoblack.data.tables import Tables
from raoblack.errors import InputError
from raoblack.kernels.generator import below
from raoblack.kernels.merging import clear, hash_table, merge_last
from raoblack.kernels.rows import Rows, copy_rows, flip, times_seen
from raoblack.samplers.base import most_rows

_MOST_CELLS = 20_000_000


class _State(NamedTuple):
    units: Rows
    """A row for each unit, and a part for each stratum."""
    cells: Array
    """For each occasion the units, stratum by stratum, those captured coming first."""
    captures: Array
    """For each capture its occasion, its place in `cells`, and the range of misses there."""
    rows: Array
    slots: Array


class TimeChain:
    least_thin = 1
    step_work = 0.3

    def __init__(self, start: Tables) -> None:
        occasions, units, sizes = len(start.occasions), as_int64(start.n), as_int64(start.sizes)
        if units.sum() * occasions > _MOST_CELLS:
            raise InputError(
                f"The sampler mh for Mt holds a cell for each unit and occasion, up to "
                f"{_MOST_CELLS:,}. Use the sampler exact, whose cost does not grow with the units."
            )
        words = np.repeat(start._rows.words, start._rows.counts, axis=0)
        starts = np.append(0, units.cumsum())
        strata = np.repeat(np.arange(len(units)), units)
        matrix = unpack(words, occasions).T
        cells = np.argsort(2 * strata - matrix, axis=1, kind="stable")
        occasion, place = np.nonzero(np.take_along_axis(matrix, cells, axis=1))
        stratum = strata[place]
        misses = starts[stratum] + sizes[stratum, occasion], starts[stratum + 1]
        captures = np.column_stack([occasion, place, *misses]).astype(np.int32)
        rows = most_rows(start)
        self._state = _State(
            Rows(words, np.ones(len(words), np.int64), starts),
            np.ascontiguousarray(cells, np.int32),
            captures,
            rows,
            hash_table(rows.max()),
        )
        self.table_work = len(words) / 8

    def run(self, rng: Array, draws: int, thin: int, out: Rows) -> int:
        return _run(rng, draws, thin, out, self._state)


@kernel
def _run(rng: Array, draws: int, thin: int, out: Rows, state: _State) -> int:
    units, cells, captures, rows, slots = state
    end = accepted = 0
    for draw in range(draws):
        for _ in range(thin):
            occasion, place, first_miss, stop = captures[below(rng, len(captures))]
            target = first_miss + below(rng, stop - first_miss + 1)
            giver = cells[occasion, place]
            if target == stop:  # The capture goes back to its own unit.
                accepted += 1
            elif times_seen(units.words, giver) > 1:
                accepted += 1
                taker = cells[occasion, target]
                cells[occasion, place], cells[occasion, target] = taker, giver
                flip(units.words, giver, occasion)
                flip(units.words, taker, occasion)
        for stratum in range(len(rows)):
            mask = clear(slots, rows[stratum])
            for unit in range(units.starts[stratum], units.starts[stratum + 1]):
                copy_rows(units, unit, unit + 1, out, end)
                end = merge_last(out, end, slots, mask)
            out.starts[draw * len(rows) + stratum + 1] = end
    return accepted
