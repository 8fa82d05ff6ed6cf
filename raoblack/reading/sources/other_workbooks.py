"""Read the sheets of an .xls or an .ods workbook, through calamine."""

import io
import zipfile
from collections import defaultdict
from typing import NamedTuple
from xml.etree import ElementTree

from raoblack.data.records import check_limits
from raoblack.errors import InputError
from raoblack.reading.sources.sheet import Range, Sheet, choose
from raoblack.reading.sources.workbook import as_rows
from raoblack.reading.table import check_width, tabulate

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_KIND = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


class _Marks(NamedTuple):
    """What calamine does not tell of a sheet of an .ods workbook."""

    merged: list[Range]
    overrides: dict[int, dict[int, str]]


def calamine_sheets(content: bytes, sheet: str | int | None, suffix: str) -> list[Sheet]:
    """The sheet that was asked for, or else each visible sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        marks = _scan_ods(content) if suffix == ".ods" else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        every = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in every if each.visible == SheetVisibleEnum.Visible]
        found = []
        for name in names if sheet is None else [choose([each.name for each in every], sheet)]:
            cells = book.get_sheet_by_name(name)
            merged, overrides = marks.get(name, _Marks([], {}))
            for (top, left), (bottom, right) in cells.merged_cell_ranges or ():
                merged.append(Range(top + 1, left + 1, bottom + 1, right + 1))
            rows = cells.to_python(skip_empty_area=False)
            rows += [[]] * (max(overrides, default=0) - len(rows))
            found.append(Sheet(tabulate(as_rows(rows, overrides))[0], name, merged=merged))
        return found
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails in any of zipfile, zlib, XML and calamine.
        raise InputError(
            f"The file is not an {suffix} workbook, or is damaged, locked or too large ({error}). "
            "Save the table again as .xlsx or as CSV."
        ) from None


def _scan_ods(content: bytes) -> dict[str, _Marks]:
    """Also refuses a sheet past the limits, which a few bytes of repeated cells can describe."""
    found: dict[str, _Marks] = {}
    marks, row = _Marks([], defaultdict(dict)), 1
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                repeats = _number(element, "number-rows-repeated")
                _scan_row(element, range(row, row + repeats), marks)
                row += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                found[element.get(f"{_TABLE}name", "")] = marks
                marks, row = _Marks([], defaultdict(dict)), 1
    return found


def _scan_row(element: ElementTree.Element, rows: range, marks: _Marks) -> None:
    end = 1
    for cell in element:
        column, end = end, end + _number(cell, "number-columns-repeated")
        formula, kind = cell.get(f"{_TABLE}formula"), cell.get(_KIND)
        if not (formula or kind or len(cell)):
            continue
        check_width(end - 1)
        check_limits(rows=rows[-1] - 1)
        height, width = (_number(cell, f"number-{each}-spanned") for each in ("rows", "columns"))
        if height * width > 1:
            marks.merged.extend(Range(k, column, k + height - 1, column + width - 1) for k in rows)
        shown = "".join(cell.itertext())
        has_value = kind == "string" or any("value" in x for x in set(cell.keys()) - {_KIND})
        if formula and (shown.startswith(("#", "Err:")) or not (shown or has_value or len(cell))):
            text = shown or "=" + formula.partition("=")[2]
            for row in rows:
                marks.overrides[row].update(dict.fromkeys(range(column, end), text))


def _number(element: ElementTree.Element, name: str) -> int:
    return int(element.get(_TABLE + name, 1))
