"""What every source gives: one or more sheets of cells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from raoblack._support.arrays import Array
from raoblack.errors import InputError, unknown
from raoblack.reading import cells
from raoblack.reading.table import Table

_RANGE = re.compile(r"(?:(.*)!)?([a-z]{1,3})(\d{1,8}):([a-z]{1,3})(\d{1,8})", re.IGNORECASE)


class Range(NamedTuple):
    """A rectangle of cells. Rows and columns count from 1, and both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


class Sheet(NamedTuple):
    """The cells of a text file, of a sheet of a workbook or of a data frame."""

    table: Table
    name: str = ""
    lengths: Array | None = None
    """The number of cells in each row of a text file."""
    merged: Sequence[Range] = ()
    has_names: bool = False
    """Whether the format holds the names of the columns apart, so that no row is a header."""
    is_range: bool = False
    """Whether the user chose these cells as one table."""

    def within(self, cells: Range) -> "Sheet":
        table = self.table.take((cells.top <= self.table.rows) & (self.table.rows <= cells.bottom))
        columns = [each for each in table.columns if cells.left <= each.position <= cells.right]
        return self._replace(table=replace(table, columns=columns), is_range=True)


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def column_number(letters: str) -> int:
    return sum((ord(x) - ord("A") + 1) * 26**k for k, x in enumerate(reversed(letters.upper())))


def split_range(sheet: str | int | None) -> tuple[str | int | None, Range | None]:
    """The sheet and the cells of data!A1:D7. A colon cannot be part of a sheet's name."""
    match = _RANGE.fullmatch(sheet) if isinstance(sheet, str) else None
    if not match:
        return sheet, None
    found = Range(int(match[3]), column_number(match[2]), int(match[5]), column_number(match[4]))
    if found.top > found.bottom or found.left > found.right:
        raise InputError(f"The range in --sheet {sheet} runs backwards. Swap its ends.")
    return match[1] and match[1].strip("'"), found


def choose(names: Sequence[str], sheet: str | int, kind: str = "sheet") -> str:
    """The name that an option gives in any case, or by its number from 1."""
    named = [each for each in names if cells.fold(each) == cells.fold(str(sheet))]
    numbered = [each for k, each in enumerate(names, 1) if str(k) == str(sheet)]
    if not (named or numbered):
        raise unknown(kind, sheet, names)
    return ((numbered or named) if isinstance(sheet, int) else (named or numbered))[0]
