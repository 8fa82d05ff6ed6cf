"""From the cells of a sheet to one table with names."""

from dataclasses import replace
from itertools import combinations, groupby

import numpy as np

from raoblack._support.advice import option
from raoblack.data.records import check_limits
from raoblack.errors import InputError
from raoblack.reading import cells
from raoblack.reading.cleaning.header import apply_header
from raoblack.reading.cleaning.merged import lower_names, unmerged
from raoblack.reading.cleaning.totals import drop_empty_rows, drop_extras
from raoblack.reading.options import Choices, Options
from raoblack.reading.sources.sheet import Range, Sheet, cell_name
from raoblack.reading.table import Table


class NoCaptures(InputError):
    """The table has none of the shapes, so it may be a sheet of notes."""


def tidy(sheet: Sheet, options: Options) -> Table:
    """The rows of data, under their header."""
    table = drop_empty_rows(sheet.table)
    if not sheet.has_names:
        if not len(table):
            raise NoCaptures("The file is empty.")
        if not sheet.is_range:
            _refuse_side_by_side(sheet, table)
        raw = drop_empty_rows(lower_names(table, sheet))
        table = apply_header(raw, sheet.lengths, options.names())
        if sheet.lengths is None and not sheet.is_range:
            _refuse_stacked(sheet, raw, table)
    if len(table):
        table = drop_extras(table)
    if not len(table):
        raise NoCaptures("There is no row of data.")
    check_limits(rows=len(table))
    return unmerged(table, sheet) if sheet.merged else table


def refuse_uncalculated(table: Table, choices: Choices) -> None:
    """A formula with no value is at best a missing covariate, and at worst a lost capture."""
    for column in table.columns:
        is_covariate = column.role in ("total", "measure", "trait") or (
            choices.occasions and column.role != "count"
        )
        if column not in choices.free or not is_covariate:
            # ="0110" is how some programs keep the zeros of a history.
            formulas = column.map(lambda text: text[:1] == "=" and text[1:2] not in '"')
            if formulas.any():
                cell = cell_name(int(table.rows[formulas.argmax()]), column.position)
                advice = (
                    f"The formula in cell {cell} was never calculated, so the file does not hold "
                    "its value. Open the workbook in a spreadsheet, recalculate it and save it."
                )
                table.refuse(column, formulas, advice)


def _refuse_side_by_side(sheet: Sheet, raw: Table) -> None:
    """Blocks with empty columns between them are tables if they repeat names, or each has ids."""
    runs = groupby(raw.columns, lambda column: column.is_blank)
    blocks = [block for is_gap, run in runs if not is_gap and len(block := list(run)) > 1]
    if len(blocks) < 2:
        return
    cut = [drop_empty_rows(replace(raw, columns=block)) for block in blocks]
    tables = [apply_header(each, None, ()) for each in cut]
    for one, other in combinations(tables, 2):
        shared = {c.name for c in one.columns if c.name} & {c.name for c in other.columns}
        if len(shared) > 1 or (_stands_alone(one) and _stands_alone(other)):
            ranges = [
                Range(x.rows[0], x.columns[0].position, x.rows[-1], x.columns[-1].position)
                for x in cut
            ]
            raise _several_tables(sheet, ranges, "side by side")


def _stands_alone(table: Table) -> bool:
    has_ids = any(column.role in ("id", "unit", "count") for column in table.columns)
    return has_ids and sum(column.is_binary for column in table.columns) > 1


def _refuse_stacked(sheet: Sheet, raw: Table, table: Table) -> None:
    """A header that comes again after an empty row or a title opens another table."""
    named = [c for c in table.columns if c.name and cells.mark(c.name) is None]
    if len(named) < 2 or not len(table):
        return
    again = sum(column.map(column.name.__eq__, np.int16) for column in named) > len(named) / 2
    filled = sum(column.map(bool, np.int16) for column in table.columns)
    starts = []
    for row in np.flatnonzero(again).tolist():
        start = row - (row > 1 and filled[row - 1] == 1)  # type: ignore[index]
        if start and (start < row or table.rows[start] > table.rows[start - 1] + 1):
            starts.append(start)
    if starts:
        used = [column.position for column in raw.columns if not column.is_blank]
        tops = [raw.rows[0], *table.rows[starts]]
        bottoms = table.rows[np.array([*starts, len(table)]) - 1]
        ranges = [Range(a, used[0], b, used[-1]) for a, b in zip(tops, bottoms, strict=True)]
        raise _several_tables(sheet, ranges, "one below another")


def _several_tables(sheet: Sheet, ranges: list[Range], how: str) -> InputError:
    number = "two" if len(ranges) == 2 else len(ranges)
    found = f"holds {number} tables {how}, in {' and '.join(map(str, ranges[:8]))}."
    if sheet.lengths is not None:
        return InputError(f"The file {found} Save each as a file of its own.")
    first = option("sheet", f"{sheet.name}!{ranges[0]}")
    return InputError(
        f"The sheet {sheet.name!r} {found} Choose one, as in {first}. "
        "Or make them one table, with a column of groups for --by."
    )
