"""Read the column that says how many units a row stands for."""

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.records import MAX_UNITS, check_limits
from raoblack.errors import notify
from raoblack.reading import cells
from raoblack.reading.cleaning.totals import is_total_label
from raoblack.reading.column import Column
from raoblack.reading.table import Table

_POOLED = ("all", "both", "overall", "combined", "pooled")
_MOST_GROUPS = 1_000


def refuse_pooled_rows(table: Table, columns: list[Column], counts: Array) -> None:
    """Rows for Male, Female and All would count every unit twice."""
    for column in columns:
        if 1 < len(column.labels) <= _MOST_GROUPS:
            pooled = column.map(lambda x: is_total_label(x) or x.lower() in _POOLED)
            if 2 * counts[pooled].sum() == counts.sum() > 0:
                advice = "Such rows add up the others, so units would count twice. Remove them."
                table.refuse(column, pooled, advice)


def read_counts(table: Table, column: Column, seen: Array, *, signed: bool) -> Array:
    """Whole numbers. Only the history that is never `seen` may have no count."""
    values = column.whole.copy()
    unknown = ~seen & column.where(cells.is_missing)
    if unknown.any():
        notify(f"{table.where(int(unknown.argmax()))} is all zeros with no count, and was dropped.")
        values[unknown] = 0
    wrong = _is_wrong(np.abs(values) if signed else values)
    advice = "A count must be a whole number, 0 or more."
    if wrong.any() and values[wrong.argmax()] < 0:
        advice += " Losses on capture need a column of their own, named with --lost."
    table.refuse(column, wrong, advice + " If this is not the count, give --count none.")
    table.refuse(
        column,
        column.map(_has_lost_digits),
        "A spreadsheet may have rounded it. Write the count in full.",
    )
    _check_separators(table, column)
    check_limits(units=np.abs(values).max())
    check_limits(units=np.abs(values).sum())
    return values.astype(np.int64)


def read_whole(table: Table, column: Column) -> Array:
    """Counts that stand for something other than rows of units."""
    values = column.whole
    table.refuse(column, _is_wrong(values), "It must be a whole number, 0 or more.")
    table.refuse(column, values > MAX_UNITS, f"The limit is {MAX_UNITS:,}.")
    _check_separators(table, column)
    return values.astype(np.int64)


def _has_lost_digits(text: str) -> bool:
    """1.2E+05 has, and 1.204E+03 has not. R writes 1e+05, in lower case, only where it is exact."""
    match = cells.ROUNDED.fullmatch(text) if "E" in text else None
    return match is not None and len(match[1] or ".") - 1 < int(text.partition("+")[2])


def _is_wrong(values: Array) -> Array:
    return ~np.isfinite(values) | (values < 0) | (values != np.floor(values))


def _check_separators(table: Table, column: Column) -> None:
    """1.234 is a count only where the point cannot be a decimal point."""
    found = {label: m for label in column.labels if (m := cells.GROUPED.fullmatch(label))}
    others = [label for label in column.labels if label not in found]
    usual_decimal = "," if table.delimiter == ";" else "."
    for separator in ".,":
        doubtful = {label for label, m in found.items() if m[1] == separator and len(label) <= 7}
        if not doubtful:
            continue
        rows = column.map(doubtful.__contains__)
        is_decimal = separator == usual_decimal
        if any(separator in label for label in others) or (
            is_decimal and (table.delimiter in ("", ",") or not others)
        ):
            advice = "That could be a fraction or thousands. Write a whole number, digits only."
            table.refuse(column, rows, advice)
        if is_decimal:
            text = column[int(rows.argmax())]
            notify(f"Read {text!r} in {column} as {cells.whole(text):.0f}, and the like of it too.")
