"""The chain for Mth: pick two occasions, pool the units seen on just one, and deal them again.

This is a Gibbs step, so nothing is rejected. It includes every swap of two captures between two
units, and such swaps connect all 0/1 matrices with the same margins (Ryser 1957).
"""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline, kernel
from raoblack.data.tables import Tables
from raoblack.kernels.generator import below
from raoblack.kernels.merging import clear, hash_table, merge_last
from raoblack.kernels.rows import Rows, allocate, capture, copy_rows, flip, is_seen
from raoblack.kernels.variates import hypergeometric
from raoblack.samplers.base import most_rows


class _State(NamedTuple):
    table: Rows
    """Each part has room for as many rows as it can come to have."""
    ends: Array
    pool: Rows
    slots: Array


class RaschChain:
    table_work = 0.0

    def __init__(self, start: Tables) -> None:
        self._occasions = len(start.occasions)
        words, counts, starts = start._rows
        room, used = most_rows(start), np.diff(starts)
        table = allocate(len(room), room.sum(), words.shape[1])
        table.starts[1:] = room.cumsum()
        places = np.arange(len(counts)) + np.repeat(table.starts[:-1] - starts[:-1], used)
        table.words[places], table.counts[places] = words, counts
        pool = allocate(0, room.max() + 1, words.shape[1])
        self._state = _State(table, table.starts[:-1] + used, pool, hash_table(room.max()))
        self.step_work = len(room) + room.sum() / 6
        self.least_thin = 2 * self._occasions

    def run(self, rng: Array, draws: int, thin: int, out: Rows) -> int:
        _run(rng, draws, thin, out, self._state, self._occasions)
        return draws * thin


@kernel
def _run(rng: Array, draws: int, thin: int, out: Rows, state: _State, occasions: int) -> None:
    table, ends = state.table, state.ends
    end = 0
    for draw in range(draws):
        for part in range(len(ends)):
            for _ in range(thin):
                one, other = below(rng, occasions), below(rng, occasions - 1)
                _deal_again(rng, state, part, one, other + (other >= one))
            end = copy_rows(table, table.starts[part], ends[part], out, end)
            out.starts[draw * len(ends) + part + 1] = end


@jit_inline
def _deal_again(rng: Array, state: _State, part: int, one: int, other: int) -> None:
    table, ends, pool, slots = state
    end = table.starts[part]
    pooled = units = sample = 0
    for row in range(end, ends[part]):
        on_one = is_seen(table.words, row, one)
        if on_one == is_seen(table.words, row, other):
            end = copy_rows(table, row, row + 1, table, end)
            continue
        pooled = copy_rows(table, row, row + 1, pool, pooled)
        units += table.counts[row]
        if on_one:
            sample += table.counts[row]
            flip(pool.words, pooled - 1, one)
            flip(pool.words, pooled - 1, other)
    mask, kinds = clear(slots, pooled), 0
    for row in range(pooled):
        copy_rows(pool, row, row + 1, pool, kinds)
        kinds = merge_last(pool, kinds, slots, mask)
    for kind in range(kinds):
        units -= pool.counts[kind]
        taken = hypergeometric(rng, pool.counts[kind], units, sample)
        sample -= taken
        end = capture(table, end, one, taken, copy_rows(pool, kind, kind + 1, table, end))
        if taken:
            flip(table.words, end - 1, other)
    ends[part] = end
