"""Drop the rows that are not data: empty ones, totals, footnotes and repeated headers."""

import re

import numpy as np

from raoblack.reading import cells
from raoblack.reading.table import Table, listed

_TOTAL = re.compile(
    r"(\w+ (?=tot|ges)|sub-?|(column|grand) )?(totals?|sums?|summe|gesamt|totaal|totale|σ)"
    r"( (of |per |by )?(captures|caught|seen|animals|units|occasion|list|all|\(.*\)))? ?:?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"[#*] ?\D|```|(notes?|sources?)\b.*:|(\S+ ){3}", re.IGNORECASE)


def is_total_label(text: str) -> bool:
    return not text[-1:].isdecimal() and bool(_TOTAL.fullmatch(text))


def drop_empty_rows(table: Table) -> Table:
    filled = np.zeros(len(table), bool)
    for column in table.columns:
        filled |= column.filled
        if filled.all():
            return table
    return table.take(filled)


def drop_extras(table: Table) -> Table:
    """The table without empty unnamed columns, and without rows that are not data."""
    table = _drop_labelled_totals(_drop_footnotes(_drop_repeated_headers(table)))
    if len(table) > 2 and _ends_in_sums(table):
        table = table.take(
            slice(-1), f"Skipped row {table.rows[-1]}, which holds the totals.", "the totals"
        )
    kept = [column for column in table.columns if column.name or not column.is_blank]
    binary = [column.position for column in kept if column.is_binary and not table.has_header]
    for column in table.columns:
        if binary and column not in kept and binary[0] < column.position < binary[-1]:
            table.remarks += (
                f"Skipped the empty {column}. If it is an occasion, fill it with 0s.",
            )
    table.columns = kept
    return table


def _drop_repeated_headers(table: Table) -> Table:
    named = [column for column in table.columns if column.name]
    if all(cells.mark(column.name) is not None or column.name.isdecimal() for column in named):
        return table
    if not all(
        column.name in column.labels for column in sorted(named, key=lambda c: len(c.labels))
    ):
        return table
    same = np.logical_and.reduce([c.codes == c.labels.index(c.name) for c in named])
    if not same.any():
        return table
    return table.take(~same, f"Skipped the repeated header in row(s) {listed(table.rows[same])}.")


def _drop_footnotes(table: Table) -> Table:
    end = len(table)
    while end > max(1, len(table) - 20):
        first, *others = filter(None, table.row(end - 1))
        if others or not _FOOTNOTE.match(first) or cells.NUMBER.match(first):
            break
        end -= 1
    if end == len(table):
        return table
    return table.take(slice(end), f"Skipped row(s) {listed(table.rows[end:])} as footnotes.")


def _drop_labelled_totals(table: Table) -> Table:
    """A label counts where it opens its row, or anywhere in the last row if it is there only."""
    totals = np.zeros(len(table), bool)
    opening = np.ones(len(table), bool)
    for column in table.columns if len(table) else []:
        if opening.any():
            totals |= opening & column.where(is_total_label)
            opening &= ~column.filled
        if (column.codes == column.codes[-1]).sum() == 1 and is_total_label(column[-1]):
            totals[-1] = True
    if not totals.any():
        return table
    remark = f"Skipped the totals in row(s) {listed(table.rows[totals])}."
    return table.take(~totals, remark, "the totals")


def _ends_in_sums(table: Table) -> bool:
    """Whether the last row, which has no label, adds up the rows above it."""
    filled = [column for column in table.columns if column[-1]]
    if not any(cells.whole(column[-1]) > 1 for column in filled):
        return False
    weights = [np.ones(len(table) - 1)]
    for column in table.columns:
        if column.role == "count":
            weights.append(column.whole[:-1])
            if column in filled and np.nansum(weights[-1]) != cells.whole(column[-1]):
                return False
            if filled == [column]:
                return True
    binary = [
        (column.hits[:-1], cells.whole(column[-1]))
        for column in filled
        if column.role not in ("count", "total", "measure", "id", "unit")
        and column.take(slice(-1)).is_binary
    ]
    return (
        len(binary) > 1
        and max(total for _, total in binary) > 1
        and any(all(each[hits].sum() == total for hits, total in binary) for each in weights)
    )
