"""Mth: the logit of a capture is a unit's effect plus an occasion's (the Rasch model).

The general sampler draws its tables independently where that is cheap. For any number of occasions
they are drawn by a chain, and listed by a search that backs out of dead ends.
"""

import numpy as np

from raoblack._support.arrays import Array, as_int64, indicators
from raoblack._support.compiling import jit_inline, kernel
from raoblack.data.tables import Tables
from raoblack.kernels.generator import advance, choose, give_up, is_last, table_start
from raoblack.kernels.rows import Rows, add_blank, capture
from raoblack.samplers.base import Chain, Draw, Model, most_rows
from raoblack.samplers.mh import times_caught
from raoblack.samplers.mth_chain import RaschChain
from raoblack.samplers.mth_unit_chain import RaschUnitChain

_MOST_UNITS_IN_A_ROW = 20
_DEAD_ENDS_PER_TABLE = 20
_DEAD_ENDS_ANYWAY = 2_000


def _chain(start: Tables) -> Chain:
    """The two forms make the same moves, at a cost that grows with the units or with the rows."""
    is_sparse = start.n.sum() <= _MOST_UNITS_IN_A_ROW * most_rows(start).sum()
    return RaschUnitChain(start) if is_sparse else RaschChain(start)


def _prepare(parts: Tables) -> Draw:
    rows = most_rows(parts)
    # The largest occasions have the fewest ways to go, so taking them first meets fewest dead ends.
    order = as_int64(np.argsort(-parts.sizes, axis=1, kind="stable"))
    margins = as_int64(parts.frequencies), as_int64(parts.sizes), order, rows
    return Draw(parts, _list, margins, np.zeros(rows.max() + 2, np.int64))


@kernel
def _list(
    rng: Array, sources: Array, out: Rows, _: Array, margins: tuple[Array, ...], owed: Array
) -> int:
    frequencies, sizes, order, rows = margins
    part, patience = 0, _DEAD_ENDS_ANYWAY + _DEAD_ENDS_PER_TABLE * len(sources)
    while part < len(sources):
        source, begin = sources[part], out.starts[part]
        end = begin
        for index in range(frequencies.shape[1]):
            owed[end - begin] = index + 1
            end = add_blank(out, end, frequencies[source, index])
        for step in range(order.shape[1]):
            occasion, room = order[source, step], order.shape[1] - step
            if end >= 0:
                limit = begin + rows[source]
                end = _try(
                    rng, out, begin, end, limit, owed, occasion, sizes[source, occasion], room
                )
        if end >= 0:
            out.starts[part + 1] = end
            if is_last(rng, part):
                return part + 1
            part += 1
        else:
            part = table_start(rng, part)
            patience -= 1
            if patience == 0:
                give_up(rng)
            if not advance(rng):
                return part
    return part


@jit_inline
def _try(
    rng: Array,
    out: Rows,
    begin: int,
    end: int,
    limit: int,
    owed: Array,
    occasion: int,
    sample: int,
    room: int,
) -> int:
    """Deal an occasion among rows that are `owed` captures. Returns the new end, or -1."""
    free = 0
    for row in range(begin, end):
        if owed[row - begin] == room:
            sample -= out.counts[row]
        elif owed[row - begin] > 0:
            free += out.counts[row]
    if not 0 <= sample <= free:
        return -1
    for row in range(begin, end):
        count = out.counts[row]
        taken = count if owed[row - begin] == room else 0
        if 0 < owed[row - begin] < room:
            free -= count
            taken = choose(rng, max(0, sample - free), min(count, sample))
            sample -= taken
        owed[end - begin] = owed[row - begin] - 1
        owed[row - begin] -= taken == count
        end = capture(out, row, occasion, taken, end)
        if end > limit:
            return -1
    return end


MTH = Model(
    name="Mth",
    assumption="units differ and occasions differ, additively on the logit scale",
    held="each unit's number of captures, and the size of each list",
    prepare=_prepare,
    samplers=("mh", "enumerate"),
    chain=_chain,
    unit_key=times_caught,
    sums=lambda histories: [((), histories), ((), indicators(times_caught(histories)))],
    simpler=("M0", "Mt", "Mh"),
    effects=(("heterogeneity", "Mt"), ("time", "Mh")),
)
