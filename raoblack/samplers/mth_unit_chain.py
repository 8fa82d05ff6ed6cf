"""The chain of `mth_chain` for long studies, in which nearly every unit has its own history.

Each occasion is a set of units, held as bits. A step then costs in proportion to the units seen
on just one of its two occasions, and not to the rows of the table.
"""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array, as_int64, pack, unpack
from raoblack._support.compiling import jit_inline, kernel
from raoblack.data.tables import Tables
from raoblack.kernels.generator import below, uniform
from raoblack.kernels.merging import hash_table, merge_rows
from raoblack.kernels.rows import Rows, add_blank, flip, lowest_bit, popcount


class _State(NamedTuple):
    columns: Array
    """For each occasion, a bit for each unit."""
    starts: Array
    """The word at which each part begins, and last where they all end."""
    units: Array
    slots: Array


class RaschUnitChain:
    def __init__(self, start: Tables) -> None:
        occasions, units = len(start.occasions), as_int64(start.n)
        words = np.repeat(start._rows.words, start._rows.counts, axis=0)
        columns = [pack(part.T) for part in np.split(unpack(words, occasions), units.cumsum()[:-1])]
        starts = np.cumsum([0, *(each.shape[1] for each in columns)])
        self._state = _State(np.hstack(columns), starts, units, hash_table(units.max()))
        captures = float(start.sizes.sum())
        self.step_work = len(units) + starts[-1] / 2 + captures / occasions / 2
        self.table_work = len(words) + captures / 4
        self.least_thin = 2 * occasions

    def run(self, rng: Array, draws: int, thin: int, out: Rows) -> int:
        _run(rng, draws, thin, out, self._state)
        return draws * thin


@kernel
def _run(rng: Array, draws: int, thin: int, out: Rows, state: _State) -> None:
    columns, starts, units, slots = state
    end = 0
    for draw in range(draws):
        for part in range(len(units)):
            for _ in range(thin):
                one, other = below(rng, len(columns)), below(rng, len(columns) - 1)
                other += other >= one
                _deal_again(rng, columns[one], columns[other], starts[part], starts[part + 1])
            stop = _write(columns, starts[part], starts[part + 1], units[part], out, end)
            end = out.starts[draw * len(units) + part + 1] = merge_rows(out, end, stop, slots)


@jit_inline
def _deal_again(rng: Array, one: Array, other: Array, first: int, stop: int) -> None:
    pool = sample = 0
    for word in range(first, stop):
        pool += popcount(one[word] ^ other[word])
        sample += popcount(one[word] & ~other[word])
    for word in range(first, stop):
        left = pooled = one[word] ^ other[word]
        dealt = one[word] & other[word]
        while left:
            # No branch, which would be mispredicted for every second unit.
            taken = int(uniform(rng) * pool < sample)
            dealt |= left & -left & -taken
            left &= left - 1
            pool, sample = pool - 1, sample - taken
        one[word], other[word] = dealt, dealt ^ pooled


@jit_inline
def _write(columns: Array, first: int, stop: int, units: int, out: Rows, begin: int) -> int:
    """Append a row for each unit of a part. Returns the new end."""
    for row in range(begin, begin + units):
        add_blank(out, row, 1)
    for occasion in range(len(columns)):
        for word in range(first, stop):
            left = columns[occasion, word]
            while left:
                flip(out.words, begin + 64 * (word - first) + lowest_bit(left), occasion)
                left &= left - 1
    return begin + units
