"""A row for each unit or each history, with a column for each occasion."""

import re

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.records import Records, check_limits
from raoblack.errors import InputError, notify
from raoblack.reading import cells
from raoblack.reading.cleaning import plants
from raoblack.reading.cleaning.covariates import covariates
from raoblack.reading.options import Choices
from raoblack.reading.shapes import occasions
from raoblack.reading.shapes.counts import find_count, read_counts, refuse_pooled_rows
from raoblack.reading.table import Column, Table, listed


def read_columns(table: Table, choices: Choices) -> Records:
    chosen = choices.occasions or occasions.choose(table, choices.free, choices.count)
    if len(chosen) < 2:
        raise InputError("Fewer than two columns look like occasions. Name them with --columns.")
    check_limits(occasions=len(chosen))
    seen: dict[str, Column] = {}
    for column in chosen:
        _check_cells(table, column)
        if seen.setdefault(column.handle, column) is not column:
            raise InputError(
                f"Columns {seen[column.handle].position} and {column.position} are both named "
                f"{column.name!r}. Give each occasion its own name."
            )
    if empty := [column.handle for column in chosen if column.is_blank]:
        notify(f"Took the empty column(s) {listed(empty)} as occasions with no capture.")
    gaps = [column.handle for column in chosen if "" in column.labels and not column.is_blank]
    if gaps and any("0" in column.labels for column in chosen):
        notify(f"Took the blanks in {listed(gaps)} as misses, though other columns write 0.")
    matrix = np.column_stack([column.hits for column in chosen]).view(np.uint8)
    return finish(table, choices, chosen, matrix, tuple(seen) if table.has_header else None)


def finish(
    table: Table,
    choices: Choices,
    used: list[Column],
    matrix: Array,
    names: tuple[str, ...] | None = None,
) -> Records:
    """Add the counts and the covariates to histories that came from the columns `used`."""
    free = [column for column in choices.free if column not in used]
    unit = _find_id(table, free) if choices.seek_id else choices.id
    count = choices.count
    if choices.seek_count:
        others = [column for column in free if column is not unit or not _names_units(unit)]
        count = find_count(table, others, choices.strata, matrix, has_id=_names_units(unit))
    if count:
        counts = read_counts(table, count, np.asarray(matrix.any(axis=1)))
        refuse_pooled_rows(table, [c for c in (*free, choices.strata) if c], counts)
    else:
        counts = np.ones(len(table), np.int64)
    if unit and (unit is choices.id or (counts <= 1).all()):
        _refuse_repeats(table, unit)
    rest = [column for column in table.columns if column not in used and column is not count]
    if choices.strata and choices.planted is not None:
        plants.refuse_too_many(table, choices.strata, choices.planted, counts * matrix.any(axis=1))
    names = names or tuple(str(k + 1) for k in range(matrix.shape[1]))
    return Records(matrix, counts, names, covariates(table, rest, choices.strata, unit))


def _check_cells(table: Table, column: Column) -> None:
    if not column.is_binary:
        table.refuse(
            column,
            column.map(lambda text: bool(text) and cells.mark(text) is None),
            "An occasion holds 1 (seen) or 0 (not seen). Correct the cell or, if this column "
            "is not an occasion, name those that are with --columns.",
        )
    if "" in column.labels and any(cells.mark(label) == 0 for label in column.labels):
        table.refuse(
            column,
            ~column.map(bool),
            "Other cells of the column spell out a miss, so a blank could mean unknown. "
            "Write 1 or 0 or, if this column is not an occasion, give --columns.",
        )


def _find_id(table: Table, free: list[Column]) -> Column | None:
    """A column named id, or else one whose name or place suits an id and that mostly differs."""
    likely = [column for column in free if column.role == "id" and not column.is_blank] or [
        column
        for column in free
        if (column.role == "unit" or (column is table.columns[0] and _suits_ids(column)))
        and len(column.labels) > len(table) * (0.5 if column.role else 0.75)
    ]
    return max(likely, key=lambda each: (bool(each.name), len(each.labels)), default=None)


def _suits_ids(column: Column) -> bool:
    """Whether it has no name, or an unknown one over codes such as M17."""
    is_code = re.compile(r"[^\W\d]+[-_ ]?\d+\w*").fullmatch
    return not column.name or (not column.role and all(map(is_code, column.sample(50))))


def _names_units(unit: Column | None) -> bool:
    """Unnamed numbers may be R's row numbers, or counts, in a table of histories."""
    return unit is not None and bool(unit.name or not all(map(str.isdecimal, unit.labels)))


def _refuse_repeats(table: Table, unit: Column) -> None:
    if len(unit.labels) == len(table):
        if len(set(map(str.lower, unit.labels))) < len(table):
            notify(f"Some ids in {unit} differ only in case. Each row was taken as its own unit.")
        return
    first = np.unique(unit.codes, return_index=True)[1][unit.codes]
    repeated = (first != np.arange(len(table))) & ~unit.map(cells.is_missing)
    table.refuse(
        unit,
        repeated,
        f"The id is repeated from row {table.rows[first[repeated.argmax()]]}, but a unit has one "
        "row. Merge the rows, or give --id none if this is no id. If each row is a capture, "
        "name the one column of occasions with --columns.",
    )
