"""Merged cells, whose value a workbook stores in the first of them only."""

import numpy as np

from raoblack.errors import InputError
from raoblack.reading import cells
from raoblack.reading.column import Column
from raoblack.reading.sources.sheet import Sheet
from raoblack.reading.table import Table, listed

_LAST_HEADER_ROW = 10


def lower_names(table: Table, sheet: Sheet) -> Table:
    """In a header of two rows, move the names that span both down beside the others."""
    if not sheet.merged:
        return table
    index = {number: row for row, number in enumerate(table.rows[:_LAST_HEADER_ROW].tolist())}
    positions = {column.position for column in table.columns}
    merged = [x for x in sheet.merged if {x.top, x.bottom} <= index.keys() and x.left in positions]
    headings = [
        each.top
        for each in merged
        if each.left < each.right and cells.mark(table.at(each.left)[index[each.top]]) is None
    ]
    tall = [each for each in merged if each.top < each.bottom and each.left == each.right]
    top = min((each.top for each in tall), default=None)
    for each in (each for each in tall if each.top == top and top in headings):
        rows = np.arange(len(table))
        rows[[index[each.top], index[each.bottom]]] = index[each.bottom], index[each.top]
        table = table.with_column(table.at(each.left).take(rows))
    return table


def unmerged(table: Table, sheet: Sheet) -> Table:
    """The value of a merged range of data in each of its cells."""
    columns = {column.position: column for column in table.columns}
    texts: dict[int, list[str]] = {}
    filled = []
    for each in sorted(sheet.merged):
        first, end = np.searchsorted(table.rows, [each.top, each.bottom + 1]).tolist()
        if first == end or table.rows[first] != each.top or each.left not in columns:
            continue
        column = columns[each.left]
        if not (text := column[first]):
            continue
        if column.role in ("count", "total") and end - first > 1:
            raise InputError(
                f"The cells {each} of {column} are merged, so {text!r} could be for each row or "
                "for all of them. Unmerge them, and give each row its own number."
            )
        for position in columns.keys() & range(each.left, min(each.right, max(columns)) + 1):
            if position not in texts:
                texts[position] = columns[position].map(str, object).tolist()
            texts[position][first:end] = [text] * (end - first)
        filled.append(each)
    for position, values in texts.items():
        name = columns[position].name
        table = table.with_column(Column.of(values, np.arange(len(table)), position, name))
    if filled:
        table.remarks += (f"Took a merged cell's value for each of its cells: {listed(filled)}.",)
    return table
