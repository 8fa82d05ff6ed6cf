"""Read the sheets of an .xlsx workbook as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from raoblack.errors import InputError, unknown
from raoblack.reading import cells
from raoblack.reading.table import Table, tabulate

# A formula that gives empty text has the type "str", and is a blank like any other.
_UNCALCULATED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def sheets(content: bytes, sheet: str | int | None) -> dict[str, Table]:
    """Every row of the sheet that was asked for, or else of each visible sheet."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            # It warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            # A formula without its value must show as text, since a blank can be a miss.
            values = not _is_uncalculated(content)
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
            chosen = _choose(book.worksheets, sheet)
            return {each.title: tabulate(_rows(each))[0] for each in chosen}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in any of zipfile, zlib, XML and openpyxl.
        raise InputError(
            f"The file is not an .xlsx workbook, or is damaged ({error}). "
            "Save the table again as .xlsx or as CSV."
        ) from None


def _is_uncalculated(content: bytes) -> bool:
    """Whether a program saved formulas that no spreadsheet has worked out."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as file:
                    tail = b""
                    while block := file.read(1 << 20):
                        if b"<f" in tail + block and _UNCALCULATED.search(tail + block):
                            return True
                        tail = block[-10_000:]
    return False


def _choose(available: list[Any], sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return [each for each in available if each.sheet_state == "visible"]
    named = [each for each in available if cells.fold(each.title) == cells.fold(str(sheet))]
    numbered = [each for k, each in enumerate(available, 1) if str(k) == str(sheet)]
    if not (named or numbered):
        raise unknown("sheet", sheet, [each.title for each in available])
    return ((numbered or named) if isinstance(sheet, int) else (named or numbered))[:1]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs record too small a range, which would drop rows.
    for row in sheet.iter_rows(values_only=True):
        yield [_text(value) for value in row]


def _text(value: object) -> str:
    # A spreadsheet keeps 15 digits of any number, even of one that it stores as an integer.
    is_long = isinstance(value, int) and 10**15 <= value < 10**300
    return cells.as_text(float(value) if is_long else value)  # type: ignore[arg-type]
