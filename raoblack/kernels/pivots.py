"""Tables with any fixed sums: some cells are free, and the others, the pivots, are solved for.

Independent Poisson counts have the law of the reorderings once the sums are given, if their log
means lie in the row space of the sums. So the free cells are drawn from their Poisson laws, and the
table is accepted in proportion to the Poisson probability of its pivots (compare Arratia and
DeSalvo 2016). The working array `x` has a count for each cell, times its divisor for a pivot.
"""

import math
from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline, kernel
from raoblack.kernels.factorials import log_rise
from raoblack.kernels.generator import advance, below, choose, give_up, uniform
from raoblack.kernels.rows import Rows
from raoblack.kernels.swaps import Units, swap
from raoblack.kernels.variates import poisson

SWAPS_IN_A_STEP = 20
_ANOTHER_BLOCK = 0.35
_WALK = 0.4
_DEAD_ENDS_ANYWAY = 5_000
_DEAD_ENDS_PER_TABLE = 100


class Cells(NamedTuple):
    """The cells of a table, in components that share no sum and are drawn apart."""

    bounds: Array
    """For each component, where its pivots start, where its free cells start, and its end."""
    starts: Array
    """Where each cell's entries start in `pivots` and `slopes`."""
    pivots: Array
    slopes: Array
    """What one more unit in the free cell takes from the pivot, times that pivot's divisor."""
    divisors: Array
    """0 for a free cell."""
    order: Array
    """The cells part by part."""
    parts: Array
    """Where each part starts in `order`."""
    words: Array


class Laws(NamedTuple):
    """Each has a row for each source table, and a column for each cell."""

    means: Array
    sources: Array
    sums: Array
    """What `x` holds for a pivot when all the free cells are empty."""


class Moves(NamedTuple):
    """Free cells in blocks, so that one is worth redrawing even where cells are nearly empty."""

    blocks: Array
    """For each block its first cell and its end, and the first block of its component and their
    end."""
    log_means: Array
    means: Array
    log_reaches: Array
    """The log of the longest step of a random walk in each cell."""


class Margins(NamedTuple):
    """The sums to which no cell adds less than 0, which bound the cells in an enumeration."""

    starts: Array
    rows: Array
    weights: Array
    totals: Array
    gains: Array
    """For each entry of `Cells.slopes`, the most that a unit in a later cell gives that pivot."""
    units: int


@kernel
def draw(
    rng: Array,
    tables: Array,
    out: Rows,
    cells: Cells,
    laws: Laws,
    x: Array,
    tally: Array,
    most: int,
) -> None:
    """A reordering of each of these source tables.

    A component that is still not accepted after `most` proposals stays as in its source, and 0
    sets no limit. `tally` gains each component's proposals in one row, and its failures in another.
    """
    end = 0
    for at, table in enumerate(tables):
        for component in range(len(cells.bounds)):
            tried = 1
            while not _propose(rng, cells, laws, table, component, x):
                if tried == most:
                    for cell in range(cells.bounds[component, 0], cells.bounds[component, 2]):
                        x[cell] = laws.sources[table, cell]
                    tally[1, component] += 1
                    break
                tried += 1
            tally[0, component] += tried
        end = write(cells, x, out, at, end)


@jit_inline
def _propose(rng: Array, cells: Cells, laws: Laws, table: int, component: int, x: Array) -> bool:
    first, free, stop = cells.bounds[component]
    for cell in range(first, free):
        x[cell] = laws.sums[table, cell]
    for cell in range(free, stop):
        count = x[cell] = poisson(rng, laws.means[table, cell])
        if count:
            for entry in range(cells.starts[cell], cells.starts[cell + 1]):
                x[cells.pivots[entry]] -= cells.slopes[entry] * count
    log_chance = 0.0
    for cell in range(first, free):
        count, divisor, mean = x[cell], cells.divisors[cell], laws.means[table, cell]
        if count < 0 or (divisor > 1 and count % divisor):
            return False
        step = (count // divisor if divisor > 1 else count) - int(mean)
        log_chance += step * math.log(mean) - log_rise(int(mean), step)
    return uniform(rng) < math.exp(log_chance)


@jit_inline
def write(cells: Cells, x: Array, out: Rows, table: int, end: int) -> int:
    parts = len(cells.parts) - 1
    for part in range(parts):
        for place in range(cells.parts[part], cells.parts[part + 1]):
            cell = cells.order[place]
            count, divisor = x[cell], cells.divisors[cell]
            out.words[np.uint64(end), 0] = cells.words[cell]
            out.counts[np.uint64(end)] = count // divisor if divisor > 1 else count
            end += count > 0
        out.starts[table * parts + part + 1] = end
    return end


@kernel
def walk(
    rng: Array,
    draws: int,
    thin: int,
    out: Rows,
    cells: Cells,
    moves: Moves,
    state: Array,
    units: Units,
    words: Array,
) -> int:
    """Metropolis-Hastings steps. The rows of `state` are `x`, a copy of it, and two of scratch.

    A step redraws some blocks. As that can be all of a component's, every table can be reached.
    Other steps shift one cell by a random amount, which finds the way in from a table that fits
    so badly that no redrawing is accepted. Each step also brings some swaps between units, unless
    `words`, which is room for their histories, is empty.
    """
    x, y, is_touched, touched = state[0], state[1], state[2], state[3]
    end = accepted = 0
    for table in range(draws):
        for _ in range(thin if len(moves.blocks) else 0):
            cell, stop, first, last = moves.blocks[below(rng, len(moves.blocks))]
            is_walk = stop == cell + 1 and uniform(rng) < _WALK
            changes = 0
            if is_walk:
                step = int(math.exp(uniform(rng) * moves.log_reaches[cell]))
                changes = _shift(cells, state, cell, step if uniform(rng) < 0.5 else -step, 0)
            while not is_walk:
                for each in range(cell, stop):
                    change = poisson(rng, moves.means[each]) - y[each]
                    if change:
                        changes = _shift(cells, state, each, change, changes)
                if uniform(rng) >= _ANOTHER_BLOCK:
                    break
                block = first + below(rng, last - first)
                cell, stop = moves.blocks[block, 0], moves.blocks[block, 1]
            log_ratio = 0.0
            for at in range(changes):
                log_ratio += _log_ratio(cells, moves, state, touched[at], is_walk)
            is_accepted = log_ratio >= 0 or uniform(rng) < math.exp(log_ratio)
            accepted += is_accepted
            for at in range(changes):
                moved = touched[at]
                x[moved] = y[moved] = y[moved] if is_accepted else x[moved]
                is_touched[moved] = 0
        if len(words):
            _swap_units(rng, cells, state, units, words, thin * SWAPS_IN_A_STEP)
        end = write(cells, x, out, table, end)
    return accepted


@jit_inline
def _swap_units(
    rng: Array, cells: Cells, state: Array, units: Units, words: Array, swaps: int
) -> None:
    unit = 0
    for cell in cells.order:
        for _ in range(state[0, cell] // max(cells.divisors[cell], 1)):
            words[unit] = cells.words[cell]
            unit += 1
        state[0, cell] = state[1, cell] = 0
    swap(rng, units, words, swaps)
    for each in range(len(words)):
        place = units.places[units.parts[each], words[each]]
        state[0, place] = state[1, place] = state[0, place] + max(cells.divisors[place], 1)


@jit_inline
def _log_ratio(cells: Cells, moves: Moves, state: Array, cell: int, is_walk: bool) -> float:
    """A cell's factor in the ratio of acceptance. That of a redrawn cell cancels."""
    divisor, count, step = cells.divisors[cell], state[0, cell], state[1, cell] - state[0, cell]
    if count + step < 0 or (divisor > 1 and step % divisor != 0):
        return -math.inf
    if step == 0 or not (divisor > 0 or is_walk):
        return 0.0
    if divisor > 1:
        count, step = count // divisor, step // divisor
    return step * moves.log_means[cell] - log_rise(count, step)


@jit_inline
def _shift(cells: Cells, state: Array, cell: int, step: int, changes: int) -> int:
    """Add to a free cell of the proposal. Returns how many cells are then touched."""
    changes = _add(state, cell, step, changes)
    for entry in range(cells.starts[cell], cells.starts[cell + 1]):
        changes = _add(state, cells.pivots[entry], -cells.slopes[entry] * step, changes)
    return changes


@jit_inline
def _add(state: Array, cell: int, step: int, changes: int) -> int:
    state[1, cell] += step
    if state[2, cell]:
        return changes
    state[2, cell], state[3, changes] = 1, cell
    return changes + 1


@kernel
def listing(
    rng: Array,
    most: int,
    out: Rows,
    cells: Cells,
    sums: Array,
    margins: Margins,
    x: Array,
    left: Array,
) -> int:
    """The odometer's next tables, up to `most`. It gives up where it meets too many dead ends."""
    end, written, patience = 0, 0, _DEAD_ENDS_ANYWAY + len(rng)
    while written < most:
        if _choose_table(rng, cells, sums, margins, x, left):
            end = write(cells, x, out, written, end)
            written += 1
            patience += _DEAD_ENDS_PER_TABLE
        else:
            patience -= 1
        if patience == 0:
            give_up(rng)
        if not advance(rng):
            break
    return written


@jit_inline
def _choose_table(
    rng: Array, cells: Cells, sums: Array, margins: Margins, x: Array, left: Array
) -> bool:
    units = margins.units
    for row in range(len(left)):
        left[row] = margins.totals[row]
    for component in range(len(cells.bounds)):
        first, free, stop = cells.bounds[component]
        for cell in range(first, free):
            x[cell] = sums[cell]
        for cell in range(free, stop):
            low, high = 0, units
            for entry in range(margins.starts[cell], margins.starts[cell + 1]):
                high = min(high, left[margins.rows[entry]] // margins.weights[entry])
            for entry in range(cells.starts[cell], cells.starts[cell + 1]):
                room = x[cells.pivots[entry]] + margins.gains[entry] * units
                slope = cells.slopes[entry] + margins.gains[entry]
                if slope > 0:
                    high = min(high, room // slope)
                elif slope < 0:
                    low = max(low, -(room // -slope))
            if low > high:
                return False
            count = x[cell] = choose(rng, low, high)
            units -= count
            for entry in range(margins.starts[cell], margins.starts[cell + 1]):
                left[margins.rows[entry]] -= margins.weights[entry] * count
            for entry in range(cells.starts[cell], cells.starts[cell + 1]):
                x[cells.pivots[entry]] -= cells.slopes[entry] * count
        for cell in range(first, free):
            if x[cell] < 0 or x[cell] % cells.divisors[cell]:
                return False
    return True
