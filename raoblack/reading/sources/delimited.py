"""Split text at commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.reading.table import Table, tabulate


def split(text: str) -> tuple[Table, Array]:
    """Every row of the text, titles and header included, and how many cells each has."""
    if declared := re.match(r'"?sep=([^\w\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if '" ' in text and delimiter != " ":
        text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = map(_spaced, lines)
    table, lengths = tabulate(_rows(lines, delimiter))
    table.delimiter = delimiter
    if '"' in text:
        _refuse_swallowed_rows(table)
    return table, lengths


def _spaced(line: str) -> str:
    return line.replace("\t", " ").strip().removeprefix("# ")


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    done = 0
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            done += 1  # noqa: SIM113
            yield row
    except csv.Error as error:
        raise InputError(
            f"Row {done + 1} cannot be split into cells ({error}). "
            "See that each quotation mark that opens a cell also closes it."
        ) from None


def _refuse_swallowed_rows(table: Table) -> None:
    """Two ditto marks make one well-formed cell of all the rows between them."""
    least = max(1, len(table.columns) - 1)

    def holds_rows(label: str) -> bool:
        return "\n" in label and label.count(table.delimiter) >= least

    for column in table.columns:
        if table.delimiter != " ":
            advice = "A stray quotation mark seems to have joined several rows. Remove it."
            table.refuse(column, column.map(holds_rows), advice)


def _delimiter(text: str) -> str:
    """The delimiter that splits the most lines alike. Titles do not decide it."""
    lines = [line[0][:20_000] for line in islice(re.finditer(r"(?m)^.*\S.*", text), 200)]
    best, most = "", 0
    for delimiter in "\t;|,":
        widths = [_width(line, delimiter) for line in lines]
        if not _splits_body(widths):
            continue
        width, alike = Counter(each for each in widths if each > 1).most_common(1)[0]
        typical = [line for line, each in zip(lines, widths, strict=True) if each == width]
        if alike > most and not (delimiter == "," and all(map(_has_decimal_commas, typical))):
            best, most = delimiter, alike
    if best in ("", "\t") and _splits_body([_width(_spaced(line), " ") for line in lines]):
        # Tabs that only align the columns come in runs of different lengths.
        spaced = Counter(_width(_spaced(line), " ") for line in lines).most_common(1)[0][1]
        if not best or (spaced == len(lines) > most):
            return " "
    return best or ","


def _width(line: str, delimiter: str) -> int:
    unquoted = re.sub(r'"[^"]*"', "q", line)
    return len(unquoted.split()) if delimiter == " " else unquoted.count(delimiter) + 1


def _splits_body(widths: list[int]) -> bool:
    body = widths[len(widths) // 3 :]
    return bool(body) and 2 * sum(width > 1 for width in body) >= len(body)


def _has_decimal_commas(line: str) -> bool:
    """Whether spaces part the cells of the line, and its commas are all inside numbers."""
    parts = line.split()
    numeric = r"-?\d+,\d+|\d{1,3}(,\d{3})+"
    return len(parts) > 1 and all(re.fullmatch(numeric, part) for part in parts if "," in part)
