"""A document as flat rows, and rows as CSV in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from raoblack.output.kinds import Document, kind_of, load

Row = dict[str, Any]

# Where a spreadsheet could start a cell with a formula. One whose list separator is a semicolon
# or a tab splits there, and at a line's end, whatever quotes stand around the whole.
_FORMULA = re.compile(r'^(?=\t|\s*[=+\-@])|(?<=[;\t\n])(?=[\s"]*[=+\-@])')
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


def as_rows(document: Document) -> list[Row]:
    """Give the table of a document of any kind. Every row has every column."""
    rows = load(kind_of(document).rows)(document)
    blank = dict.fromkeys(columns_of(rows))
    return [blank | row for row in rows]


def columns_of(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def to_csv(rows: Sequence[Row]) -> str:
    columns = columns_of(rows)
    return csv_lines([columns, *(map(row.get, columns) for row in rows)])


def csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str) or _NEGATIVE_NUMBER.fullmatch(cell):
        return cell
    return _FORMULA.sub("'", cell.replace("\r", " "))
