"""Read the sheets of an .xlsx workbook as text."""

import html
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

from raoblack.errors import InputError
from raoblack.reading import cells
from raoblack.reading.sources.sheet import Range, Sheet, choose, column_number, split_range
from raoblack.reading.table import tabulate

Overrides = Mapping[int, Mapping[int, str]]
"""Text that stands in place of some cells, by row and column."""

_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)\s*"
    rb"(<(?:\w+:)?(?:v|is)\b[^>]*>([^<]*))?"
)
_REFERENCE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\b[^>]*\bref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_STALE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def xlsx_sheets(content: bytes, sheet: str | int | None) -> list[Sheet]:
    """The sheet that was asked for, or else each visible sheet."""
    import openpyxl

    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            # It warns of styles and extensions that it would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            names = [each.title for each in book.worksheets if each.sheet_state == "visible"]
            if sheet is not None:
                names = [choose([each.title for each in book.worksheets], sheet)]
            return [_read(archive, book[name]) for name in names]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in any of zipfile, zlib, XML and openpyxl.
        raise InputError(
            f"The file is not an .xlsx workbook, or is damaged ({error}). "
            "Save the table again as .xlsx or as CSV."
        ) from None


def as_rows(rows: Iterable[Iterable[Any]], overrides: Overrides) -> Iterator[list[str]]:
    """The text of every row of a sheet, from the first."""
    for number, row in enumerate(rows, 1):
        texts = [_text(value) for value in row]
        for column, text in overrides.get(number, {}).items():
            texts += [""] * (column - len(texts))
            texts[column - 1] = text
        yield texts


def _read(archive: zipfile.ZipFile, sheet: Any) -> Sheet:
    # In its streaming mode, openpyxl tells neither merged cells nor a formula with no value.
    path, is_stale = _locate(archive, sheet.title)
    merged, uncalculated = _scan(archive, path, is_stale)
    sheet.reset_dimensions()  # Some programs record too small a range, which would drop rows.
    table, _ = tabulate(as_rows(sheet.iter_rows(values_only=True), uncalculated))
    return Sheet(table, sheet.title, merged=merged)


def _locate(archive: zipfile.ZipFile, title: str) -> tuple[str, bool]:
    """The sheet's file, and whether the workbook asks for its formulas to be calculated."""
    links = next(x for x in archive.namelist() if re.search(r"_rels/workbook\w*\.xml\.rels$", x))
    book = archive.read(links.replace("_rels/", "").removesuffix(".rels"))
    entries = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    entry = next(each for each in entries if each.get("name") == title)
    key = next(value for name, value in entry.attrib.items() if name.endswith("}id"))
    targets = {
        x.get("Id"): x.get("Target", "") for x in ElementTree.fromstring(archive.read(links))
    }
    path = posixpath.normpath(posixpath.join(links.partition("_rels/")[0], targets[key]))
    return path.lstrip("/"), bool(_STALE.search(book))


def _scan(archive: zipfile.ZipFile, path: str, is_stale: bool) -> tuple[list[Range], Overrides]:
    """The merged ranges, and the formulas that no spreadsheet has worked out.

    openxlsx and openpyxl store no value for those. XlsxWriter stores 0 and asks for a full
    calculation, so in such a workbook a column whose formulas are all 0 has no values either.
    """
    merged: list[Range] = []
    uncalculated: dict[int, dict[int, str]] = {}
    zeros: dict[int, dict[int, str]] = {}
    calculated = set()
    for xml in _pieces(archive, path):
        if b"mergeCell" in xml:
            merged += filter(None, (split_range(x.decode())[1] for x in _MERGED.findall(xml)))
        for cell, formula, stored, value in _FORMULA.findall(xml) if _has_formula(xml) else ():
            if not (reference := _REFERENCE.search(cell)):
                continue
            column, row = column_number(reference[1].decode()), int(reference[2])
            text = "=" + (html.unescape(formula.decode()).lstrip("=") or "...")
            # A formula that gives empty text has the type "str" and an empty value.
            if not stored or not (value or b"str" in cell.lower()):
                uncalculated.setdefault(row, {})[column] = text
            elif is_stale and value == b"0":
                zeros.setdefault(column, {})[row] = text
            else:
                calculated.add(column)
    for column in set(zeros) - calculated:
        for row, text in zeros[column].items():
            uncalculated.setdefault(row, {})[column] = text
    return merged, uncalculated


def _has_formula(xml: bytes) -> bool:
    return b"<f" in xml or b":f" in xml


def _pieces(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """The XML in pieces that end with a row, so that a large sheet is never held whole."""
    with archive.open(path) as file:
        rest = b""
        while block := file.read(1 << 20):
            done, end, rest = (rest + block).rpartition(b"row>")
            yield done + end
        yield rest


def _text(value: object) -> str:
    # A spreadsheet keeps 15 digits of any number, even of one that it stores as an integer.
    is_long = isinstance(value, int) and 10**15 <= value < 10**300
    return cells.as_text(float(value) if is_long else value)  # type: ignore[arg-type]
