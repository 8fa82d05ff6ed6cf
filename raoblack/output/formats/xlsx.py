"""The table as an Excel workbook, in which numbers are numbers and text stays text."""

import io
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from raoblack.output.rows import as_rows, columns_of
from raoblack.results.document import Document

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDTHS = (10, 40)


def encode(document: Document) -> bytes:
    rows = as_rows(document)
    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "raoblack", "A2"
    for column, name in enumerate(columns_of(rows), 1):
        values = [name, *(row.get(name) for row in rows)]
        for row, value in enumerate(values, 1):
            _fill(sheet.cell(row, column), value)
        sheet.cell(1, column).font = Font(bold=True)
        longest = max(len(value) for value in values if isinstance(value, str))
        width = min(max(_WIDTHS[0], longest + 2), _WIDTHS[1])
        sheet.column_dimensions[get_column_letter(column)].width = width
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(cell: Any, value: object) -> None:
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = _NOT_IN_XML.sub(" ", value)
        # openpyxl takes "=3+3" for a formula and "#N/A" for an error. The prefix keeps the cell
        # as text when someone edits it.
        cell.data_type, cell.quotePrefix = "s", True
