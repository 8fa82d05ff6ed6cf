"""One value for each unit, from covariates that have one for each of its captures."""

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.study import FIRST_LABEL, ColumnUse
from raoblack.reading.column import Column
from raoblack.reading.layouts.applying.covariates import Covariate
from raoblack.reading.notices import listed, notify
from raoblack.reading.table import Table

_MEAN = "the mean over its captures"


def by_unit(
    table: Table, units: Column, occasion: Array, found: list[Covariate], seen: Array | None
) -> tuple[dict[str, Array], dict[int, ColumnUse], tuple[tuple[str, str], ...]]:
    """The mean of a number that changes, and the first of a label.

    Survivors grow, so an open model must not see a later measurement. With `seen`, the rows that
    are captures, such a number gets a further column with its value at the first capture.
    """
    values, uses, at_marking, size = {}, {}, {}, len(units.labels)
    rank = occasion.astype(np.int64) * len(table) + np.arange(len(table))
    later = len(table) << 20

    def firsts(rank: Array) -> Array:
        np.minimum.at(least := np.full(size, np.iinfo(np.int64).max), units.codes, rank)
        return least % len(table)

    earliest = firsts(rank) if found else rank
    for each in found:
        known, level = each.known(), each.levels()
        first = earliest if known.all() else firsts(rank + ~known * later)
        differs = known & (level != level[first].take(units.codes))
        values[each.name], detail = each.values[each.column.codes[first]], ""
        is_measured = each.is_number and not (each.column.is_binary or each.column.is_factor)
        if differs.any():
            earlier = int(first[units.codes[differs.argmax()]])
            advice = f"{table.where(earlier)} puts the same unit in {each.column[earlier]!r}."
            table.refuse(each.column, differs & (each.role == "strata"), f"{advice} Correct one.")
            detail = _MEAN if is_measured else FIRST_LABEL
        if detail == _MEAN:
            with np.errstate(invalid="ignore"):  # A unit with no value gets NaN.
                sums = np.bincount(owners := units.codes[known], each.of_rows()[known], size)
                values[each.name] = sums / np.bincount(owners, minlength=size)
        if detail == _MEAN and seen is not None:
            marking = earliest if seen.all() else firsts(rank + ~seen * later)
            row = first if seen.all() else firsts(rank + ~(seen & known) * later)
            marked = each.values[each.column.codes[row]]
            at_marking[each.name] = f"{each.name} at first capture"
            values[at_marking[each.name]] = np.where(
                occasion[row] == occasion[marking], marked, np.nan
            )
        uses[each.column.position] = each.use(detail)
    if changed := [
        f"the {word} of {listed(changing)}"
        for word, detail in (("mean", _MEAN), ("first", FIRST_LABEL))
        if (changing := [use.name for use in uses.values() if use.detail == detail])
    ]:
        notify(
            f"Some values change between the captures of a unit. Kept {' and '.join(changed)}."
            + " Open models take the first in place of the mean." * bool(at_marking)
        )
    return values, uses, tuple(at_marking.items())
