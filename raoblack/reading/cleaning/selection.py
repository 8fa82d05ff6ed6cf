"""Keep the rows that --where and --missing ask for."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError, notify, unknown
from raoblack.reading import cells
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, Options
from raoblack.reading.table import Table, joined, listed, rows_phrase

DROP_ADVICE = "To leave such rows out, give --missing drop."


def select(table: Table, options: Options) -> Table:
    """The rows that meet --where. The values to keep of one column are alternatives."""
    grouped = [options.by, options.strata if options.planted is None else None]
    for name in dict.fromkeys([*grouped, *(each.column for each in options.where)]):
        for column in [] if name is None else table.find_each(name):
            table = _fill_from_unit(table, column, options)
    wanted = defaultdict(list)
    for name, value, keeps in options.where:
        columns = tuple(table.find_each(name))
        wanted[columns, keeps].append(value)
    if wanted:
        kept = np.logical_and.reduce(
            [_meets(joined(c), keeps, x) for (c, keeps), x in wanted.items()]
        )
        asked = " and ".join(
            f"{joined(column).handle} is {'' if keeps else 'not '}{' or '.join(values)}"
            for (column, keeps), values in wanted.items()
        )
        if not kept.any():
            raise InputError(f"In no row {asked}. Leave out one --where.")
        if not kept.all():
            table = table.take(kept, omitted=f"{rows_phrase((~kept).sum())}, to keep where {asked}")
    if options.missing == "miss":
        table = replace(table, columns=[_with_blanks(column) for column in table.columns])
    return table


def drop_incomplete(table: Table, choices: Choices, lacking: Array) -> tuple[Table, Choices]:
    """The table without the rows that are `lacking` an id or an occasion, or that lack a group."""
    for column in choices.groupings:
        lacking = lacking | column.where(cells.is_unknown)
    if lacking.all():
        raise InputError("Every row lacks an id, a group or an occasion, so none would be left.")
    if not lacking.any():
        return table, choices
    what = f"{rows_phrase(lacking.sum())} without an id, a group or an occasion"
    notify(f"Left out {what}: {listed(map(table.place, np.flatnonzero(lacking).tolist()))}.")
    table = table.take(~lacking, omitted=what)
    return table, choices.within(table)


def _meets(column: Column, keeps: bool, values: list[str]) -> Array:
    found = np.zeros(len(column.labels), bool)
    for value in values:
        # The closest reading wins, so that 1.1 does not take in the code 1.10 as well.
        for key in (cells.fold, _plain_value):
            if any(same := [key(label) == key(value) for label in column.labels]):
                break
        else:
            raise unknown(f"value of {column},", value, sorted(filter(None, column.labels)))
        found |= same
    if not keeps:
        return ~found[column.codes]
    if blanks := (column.where(cells.is_missing) & ~found[column.codes]).sum():
        notify(f"--where left out {rows_phrase(blanks)} with no value in {column}.")
    return found[column.codes]


def _plain_value(text: str) -> object:
    """The same for 1, 1.0 and TRUE. F and N are left alone, since they name a sex or a site."""
    if cells.NUMBER.fullmatch(text):
        return cells.number(text)
    return text if len(text) < 2 or cells.mark(text) is None else cells.mark(text)


def _fill_from_unit(table: Table, column: Column, options: Options) -> Table:
    """Sex is often written at the first capture only, and the recaptures must not be lost."""
    absent = column.where(cells.is_missing)
    if not absent.any() or column.role in ("occasion", "period") or options.id == "none":
        return table
    ids = [each for each in table.columns if each.role in ("id", "unit")]
    ids = [table.find(options.id)] if options.id else [c for c in ids if c.role == "id"] or ids
    if len(ids) != 1:
        return table
    known = ~absent & ~ids[0].where(cells.lacks_id)
    owners = ids[0].keyed(cells.id_key).codes
    value = column.keyed(cells.fold).codes
    source = np.full(len(ids[0].labels), -1)
    source[owners[known]] = np.flatnonzero(known)
    source = source[owners]
    changing = np.unique(owners[known & (value != value[source])])
    filled = absent & (source >= 0) & ~np.isin(owners, changing)
    if not filled.any():
        return table
    notify(f"Filled in {column} in {rows_phrase(filled.sum())} from other rows of the same unit.")
    return table.with_column(column.take(np.where(filled, source, np.arange(len(table)))))


def _with_blanks(column: Column) -> Column:
    """A column of 0s and 1s with a blank for each NA, so that it is recognised as an occasion."""
    if all(cells.is_missing(text) or cells.mark(text) is not None for text in column.labels):
        return column.keyed(lambda text: "" if cells.is_missing(text) else text)
    return column
