"""open: units arrive and leave during the study (Jolly 1965; Seber 1965).

With survival, capture and entry free on each occasion, a history's probability is a factor for
its first capture, one for its last, and one for each capture. A draw keeps the pool of marked
units that will be seen again. Each occasion takes its recaptures from the pool, adds its
newcomers, and chooses among all these the units that are seen for the last time. Every step has
the same number of choices whatever came before, so the draws are uniform (Pollock, Hines and
Nichols 1985).
"""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array, as_int64
from raoblack._support.compiling import jit_inline, kernel
from raoblack.data.tables import Tables
from raoblack.kernels.dealing import add_newcomers, add_single_newcomers, share_of
from raoblack.kernels.generator import below, is_last
from raoblack.kernels.merging import merge_rows
from raoblack.kernels.rows import Rows, capture, copy_rows, flip, last_seen, swap_rows
from raoblack.samplers.base import Draw, DrawByRowOrUnit, Model, most_rows


class _Statistic(NamedTuple):
    """Counts on each occasion, with a row for each stratum."""

    sizes: Array
    firsts: Array
    lasts: Array
    losses: Array


def _prepare(parts: Tables) -> Draw:
    return DrawByRowOrUnit(parts, _draw, _statistic(parts, np.zeros_like(parts.sizes)), False)


def _prepare_with_losses(parts: Tables) -> Draw:
    strata = parts._joined(2)
    rows = most_rows(strata)
    rows = np.column_stack([rows, np.minimum(rows, as_int64(parts.n[1::2]))]).ravel()
    held = _statistic(strata, parts.last_captures[1::2])
    return DrawByRowOrUnit(parts, _draw, held, True, rows=rows)


def _statistic(strata: Tables, losses: Array) -> _Statistic:
    return _Statistic(
        *map(as_int64, (strata.sizes, strata.first_captures, strata.last_captures, losses))
    )


@kernel
def _draw(
    rng: Array,
    sources: Array,
    out: Rows,
    _: Array,
    held: _Statistic,
    has_losses: bool,
    slots: Array,
) -> int:
    end, step = 0, 1 + has_losses
    for part in range(0, len(sources), step):
        stratum = sources[part] // step
        if len(slots):
            end = merge_rows(out, end, _fill_by_unit(rng, out, end, held, stratum), slots)
        else:
            end = _fill(rng, out, end, held, stratum)
        out.starts[part + 1] = end
        if has_losses:
            end = _set_losses_apart(rng, out, part, held.lasts[stratum], held.losses[stratum])
        if is_last(rng, part + step - 1):
            return part + step
    return len(sources)


@jit_inline
def _fill(rng: Array, out: Rows, end: int, held: _Statistic, stratum: int) -> int:
    """Build a table, with its rows in the order of their last captures. Returns the new end.

    The rows from `start` on are the pool, and those before it are finished.
    """
    start, pool = end, 0
    for occasion in range(held.sizes.shape[1]):
        size, new = held.sizes[stratum, occasion], held.firsts[stratum, occasion]
        leaving, others, row = held.lasts[stratum, occasion], pool, start
        pool += new - leaving
        while size > new:
            others -= out.counts[row]
            caught = share_of(rng, out.counts[row], others, size - new)
            if caught:
                size -= caught
                gone = share_of(rng, caught, size, leaving)
                leaving -= gone
                grown = capture(out, row, occasion, caught, end)
                start, end = _finish(out, row if grown == end else end, gone, start, grown)
            row += 1
        start, end = _finish(out, end, leaving, start, add_newcomers(out, end, occasion, new))
    return end


@jit_inline
def _fill_by_unit(rng: Array, out: Rows, end: int, held: _Statistic, stratum: int) -> int:
    """As `_fill`, with a row for each unit. Those caught gather at the end, from `caught` on."""
    start = end
    for occasion in range(held.sizes.shape[1]):
        caught, new = end, held.firsts[stratum, occasion]
        for _ in range(held.sizes[stratum, occasion] - new):
            row = start + below(rng, caught - start)
            caught -= 1
            swap_rows(out, row, caught)
            flip(out.words, caught, occasion)
        end = add_single_newcomers(out, end, occasion, new)
        for _ in range(held.lasts[stratum, occasion]):
            swap_rows(out, caught + below(rng, end - caught), caught)
            swap_rows(out, caught, start)
            caught, start = caught + 1, start + 1
    return end


@jit_inline
def _finish(out: Rows, row: int, count: int, start: int, end: int) -> tuple[int, int]:
    """Take `count` of a row's units out of the pool. Returns the pool's new start and end."""
    if count == 0:
        return start, end
    if count < out.counts[row]:
        out.counts[row] -= count
        row, end = end, copy_rows(out, row, row + 1, out, end)
        out.counts[row] = count
    swap_rows(out, row, start)
    return start + 1, end


@jit_inline
def _set_losses_apart(rng: Array, out: Rows, part: int, lasts: Array, losses: Array) -> int:
    """Move each occasion's losses, drawn from its last captures, into the next part."""
    kept, stop = out.starts[part], out.starts[part + 1]
    end, others, wanted = stop, 0, 0
    for row in range(kept, stop):
        if others == 0:
            occasion = last_seen(out.words, row)
            others, wanted = lasts[occasion], losses[occasion]
        others -= out.counts[row]
        lost = share_of(rng, out.counts[row], others, wanted)
        if lost:
            wanted -= lost
            end = copy_rows(out, row, row + 1, out, end)
            out.counts[end - 1] = lost
            out.counts[row] -= lost
        if out.counts[row]:
            kept = copy_rows(out, row, row + 1, out, kept)
    out.starts[part + 1] = kept
    end = out.starts[part + 2] = copy_rows(out, stop, end, out, kept)
    return end


OPEN = Model(
    name="open",
    assumption="units arrive and leave, and those alive are alike in survival and capture",
    held="each occasion's size, first captures, last captures and losses",
    prepare=_prepare,
    prepare_with_losses=_prepare_with_losses,
    simpler=("M0", "Mt"),
    needs_order=True,
    is_closed=False,
)
