"""The table as an Excel workbook, in which numbers are numbers and text stays text."""

import io
import re

from xlsxwriter import Workbook

from raoblack.errors import OutputError
from raoblack.output.rows import as_rows, columns_of
from raoblack.results.document import Document

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDTHS = (10, 40)


def encode(document: Document) -> bytes:
    rows, file = as_rows(document), io.BytesIO()
    # In memory, so that a full disk can fail only the one write that is watched.
    with Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("raoblack")
        if len(rows) >= sheet.xls_rowmax:
            raise OutputError(f"A sheet cannot hold {len(rows):,} rows. Write a .csv instead.")
        sheet.freeze_panes(1, 0)
        # The prefix keeps a cell such as "=3+3" as text when someone edits it.
        text, heading = (book.add_format({"quote_prefix": True, "bold": x}) for x in (False, True))
        for column, name in enumerate(columns_of(rows)):
            values = [name, *(row.get(name) for row in rows)]
            for row, value in enumerate(values):
                if not isinstance(value, str):
                    sheet.write(row, column, value)
                elif value:
                    clean = _NOT_IN_XML.sub(" ", value)
                    sheet.write_string(row, column, clean, text if row else heading)
            longest = max(len(value) for value in values if isinstance(value, str))
            sheet.set_column(column, column, min(max(_WIDTHS[0], longest + 2), _WIDTHS[1]))
    return file.getvalue()
