"""Read the files that people have into `Records`.

A source becomes a `Table` of text (sources, delimited, workbook, objects), loses what is not data
(header, totals), and goes to the reader for its shape (per_unit, strings, per_capture, mark).
"""

from collections.abc import Mapping, Sequence
from typing import Any

from raoblack._support.arrays import Array
from raoblack.data.records import Records, check_limits
from raoblack.errors import InputError, notify, unknown
from raoblack.reading import DATE_ORDERS, sources
from raoblack.reading.cleaning.header import apply_header
from raoblack.reading.cleaning.totals import drop_empty_rows, drop_extras
from raoblack.reading.options import Choices, Options
from raoblack.reading.shapes import lists, mark
from raoblack.reading.shapes.recognition import NoCaptures, recognise
from raoblack.reading.sources import delimited, frames, workbook
from raoblack.reading.table import Table, listed

__all__ = ["parse"]


def parse(
    source: Any,
    *,
    columns: str | Sequence[str] | None = None,
    count: str | None = None,
    id: str | None = None,
    strata: str | None = None,
    sheet: str | int | None = None,
    dates: str | None = None,
    groups: int | None = None,
    encoding: str | None = None,
    planted: int | None = None,
) -> Records:
    """The rows of any source that `raoblack.read` takes, with the same options.

    With `planted`, the column `strata` marks the plants.
    """
    options = Options(columns, count, id, strata, sheet, dates, groups, planted)
    if dates is not None and dates not in DATE_ORDERS:
        raise unknown("order of dates", dates, DATE_ORDERS)
    if isinstance(source, Mapping):
        return lists.read_lists(source, options)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        options.forbid("a DataFrame", "sheet", "groups")
        return _read(_tidy(drop_empty_rows(frames.frame_table(source))), options)
    content = sources.fetch(source)
    if isinstance(content, bytes) and workbook.is_workbook(content):
        options.forbid("a workbook", "groups")
        return _read_workbook(workbook.sheets(content, sheet), options)
    text = sources.decode(content, encoding)
    if str(getattr(source, "name", source)).lower().endswith(".inp") or mark.is_mark(text):
        return mark.read_mark(text, options)
    options.forbid("a CSV or text file", "sheet", "groups")
    raw, lengths = delimited.split(text)
    return _read(_body(raw, options, lengths), options)


def _body(raw: Table, options: Options, lengths: Array | None = None) -> Table:
    raw = drop_empty_rows(raw)
    if not len(raw):
        raise NoCaptures("The file is empty.")
    wanted = [str(name) for name in (options.count, options.id, options.strata) if name]
    return _tidy(apply_header(raw, lengths, [*options.column_names(), *wanted]))


def _tidy(table: Table) -> Table:
    if len(table):
        table = drop_extras(table)
    if not len(table):
        raise NoCaptures("There is no row of data.")
    check_limits(rows=len(table))
    return table


def _read(table: Table, options: Options) -> Records:
    reader = recognise(table, Choices(table, options))
    for remark in table.remarks:
        notify(remark)
    return reader()


def _read_workbook(sheets: dict[str, Table], options: Options) -> Records:
    filled = {name: raw for name, raw in sheets.items() if len(drop_empty_rows(raw))}
    if len(filled) > 1:
        found = [name for name, raw in filled.items() if _holds_captures(raw, options)]
        if len(found) != 1:
            raise InputError(
                f"The workbook has the sheets {listed(map(repr, found or filled))}. "
                "Choose one with --sheet."
            )
        notify(f"Read the sheet {found[0]!r}. To read another, give --sheet.")
        filled = {found[0]: filled[found[0]]}
    if not filled:
        raise InputError("The sheet is empty.")
    return _read(_body(filled.popitem()[1], options), options)


def _holds_captures(raw: Table, options: Options) -> bool:
    """Captures with a fault count too: another sheet must not be read in their place."""
    try:
        table = _body(raw, options)
        recognise(table, Choices(table, Options()))
    except InputError as error:
        return not isinstance(error, NoCaptures)
    return True
