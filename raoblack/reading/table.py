"""A table of text, whatever it came from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, zip_longest

import numpy as np

from raoblack._support.arrays import Array, group_rows
from raoblack.data.groups import columns_in
from raoblack.data.records import MAX_OCCASIONS, MAX_ROWS, check_limits
from raoblack.errors import InputError, unknown
from raoblack.reading import cells
from raoblack.reading.column import Column

MAX_COLUMNS = MAX_OCCASIONS + 200


@dataclass(eq=False)
class Table:
    """Columns of equal length, with what a message needs to point at a cell."""

    columns: list[Column]
    rows: Array
    """The number of each row as the user sees it."""
    delimiter: str = ""
    """Of a text file. It hints at the decimal mark."""
    locate: Callable[[int], str] | None = None
    """What a message calls the row of that number, if more than "row 3"."""
    remarks: tuple[str, ...] = ()
    """Notices that wait until the table is known to be the one wanted."""
    omitted: tuple[str, ...] = ()
    """What was left out, in a few words each."""
    by: Column | None = None
    """The column of --by, where these rows are one of its groups."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_header(self) -> bool:
        return any(column.name for column in self.columns)

    def take(self, rows: Array | slice, remark: str = "", omitted: str = "") -> "Table":
        """The table with these rows only."""
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            rows=self.rows[rows],
            remarks=(*self.remarks, remark) if remark else self.remarks,
            omitted=(*self.omitted, omitted) if omitted else self.omitted,
        )

    def at(self, position: int) -> Column:
        return next(column for column in self.columns if column.position == position)

    def with_column(self, column: Column) -> "Table":
        """The table with this column in place of the one in its position."""
        columns = [column if each.position == column.position else each for each in self.columns]
        return replace(self, columns=columns)

    def row(self, row: int) -> list[str]:
        return [column[row] for column in self.columns]

    def where(self, row: int) -> str:
        """The row as a message opens with it."""
        return "R" + self.place(row)[1:]

    def place(self, row: int) -> str:
        number = int(self.rows[row])
        return self.locate(number) if self.locate else f"row {number}"

    def refuse(self, column: Column, wrong: Array, advice: str) -> None:
        """Raise an error for the first of the cells that are `wrong`, if there is one."""
        if wrong.any():
            row = int(wrong.argmax())
            holds = f"holds {shorten(column[row])!r}" if column[row] else "is blank"
            raise InputError(f"{self.where(row)}, {column} {holds}. {advice}")

    def find_each(self, names: object) -> list[Column]:
        """The columns of a list such as region,year."""
        known = [column.name for column in self.columns]
        return [self.find(name) for name in columns_in(str(names), known)]

    def find(self, name: object) -> Column:
        """The column that an option gives by name, or by its position from 1."""
        text = str(name).strip()
        found = (
            [each for each in self.columns if text and each.name == text]
            or [each for each in self.columns if text and cells.fold(each.name) == cells.fold(text)]
            or [each for each in self.columns if str(each.position) == text.removeprefix("#")]
        )
        if not found:
            raise unknown("column", text, [column.handle for column in self.columns])
        if len(found) > 1:
            raise InputError(
                f"Columns {found[0].position} and {found[1].position} are both named {text!r}. "
                "Rename one, or give the position instead of the name."
            )
        return found[0]


def joined(columns: Sequence[Column]) -> Column:
    """A column whose labels are the combinations of these, as in "North, 2024"."""
    if len(columns) == 1:
        return columns[0]
    found, codes = group_rows(np.column_stack([column.codes for column in columns]))
    texts = (", ".join(c.labels[k] for c, k in zip(columns, row, strict=True)) for row in found)
    return Column.of(texts, codes, 0, ",".join(column.handle for column in columns))


def tabulate(rows: Iterable[Sequence[str]]) -> tuple[Table, Array]:
    """Rows of any lengths as a table without names, and the length of each row."""
    indexes: list[defaultdict[str, int]] = []
    parts: list[list[Array]] = []
    lengths = [np.zeros(0, np.int32)]
    total = 0
    remaining = iter(rows)
    while chunk := list(islice(remaining, 500)):
        lengths.append(np.fromiter(map(len, chunk), np.int32, len(chunk)))
        if lengths[-1].max() > MAX_COLUMNS:
            if any(any(row[MAX_COLUMNS:]) for row in chunk):
                check_width(int(lengths[-1].max()))
            chunk = [row[:MAX_COLUMNS] for row in chunk]
        columns = list(zip_longest(*chunk, fillvalue=""))
        while len(indexes) < len(columns):
            indexes.append(defaultdict(count(1).__next__, {"": 0}))
            parts.append([np.zeros(total, np.uint8)])
        columns += [("",) * len(chunk)] * (len(indexes) - len(columns))
        for index, part, texts in zip(indexes, parts, columns, strict=True):
            codes = map(index.__getitem__, texts)
            part.append(np.fromiter(codes, np.min_scalar_type(len(index) + len(chunk)), len(chunk)))
        total += len(chunk)
        if total > MAX_ROWS + 1:
            check_limits(rows=total)
    found = [Column.of(index, np.concatenate(parts[k]), k + 1) for k, index in enumerate(indexes)]
    return Table(found, np.arange(1, total + 1)), np.concatenate(lengths)


def check_width(columns: int) -> None:
    """Refuse a table that is too wide, before its cells are read."""
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns. The limit is {MAX_OCCASIONS:,} occasions and "
            f"{MAX_COLUMNS:,} columns in all. Pool occasions, or see that units are in rows."
        )


def pairs(one: Array, other: Array) -> int:
    """How many distinct pairs two arrays of codes hold."""
    if not len(one):
        return 0
    keys = one.astype(np.int64) * (int(other.max()) + 1)
    keys += other
    if keys.max() > 50 * len(keys):
        return int(np.count_nonzero(np.diff(np.sort(keys)))) + 1
    return distinct(keys)


def distinct(codes: Array) -> int:
    """How many different codes there are."""
    present = np.zeros(int(codes.max(initial=0)) + 1, bool)
    present[codes] = True
    return int(np.count_nonzero(present))


def rows_phrase(count: int) -> str:
    return f"{count:,} row{'s' * (int(count) != 1)}"


def shorten(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def listed(items: Iterable[object]) -> str:
    """The first few items and the last, for a message."""
    texts = [shorten(str(item)) for item in items]
    return ", ".join(texts if len(texts) <= 8 else [*texts[:6], "...", texts[-1]])
