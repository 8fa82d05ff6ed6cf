"""A table of text, whatever it came from. Each column holds its distinct cells only once."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count, islice, zip_longest
from typing import Any

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.records import MAX_OCCASIONS, MAX_ROWS, check_limits
from raoblack.errors import InputError, unknown
from raoblack.reading import cells, names

MAX_COLUMNS = MAX_OCCASIONS + 200
_FIRST_ROWS, _FEW_LABELS = 1_000, 5


@dataclass(eq=False)
class Column:
    """Row i holds `labels[codes[i]]`. The labels are distinct, trimmed and all in use."""

    labels: list[str]
    codes: Array
    position: int
    """From 1, as in the file."""
    name: str = ""
    padded: bool = False
    """Whether trimming made two spellings one."""
    ordered: bool = False
    """Whether the source gave the order of the labels."""
    nameless: bool = False
    """Whether the name is only the number that pandas gave it."""

    @classmethod
    def of(cls, texts: Iterable[str], codes: Array, position: int, name: str = "") -> "Column":
        """A column from texts that may repeat, be unused or have stray spaces."""
        trimmed = list(map(str.strip, texts))
        labels = trimmed if len(set(trimmed)) == len(trimmed) else list(dict.fromkeys(trimmed))
        padded = len(labels) < len(trimmed)
        if padded:
            index = {label: code for code, label in enumerate(labels)}
            codes = np.array([index[text] for text in trimmed])[codes]
        return cls(labels, codes, position, name, padded).take(slice(None))

    def take(self, rows: Array | slice) -> "Column":
        """The column with these rows only."""
        codes = self.codes[rows]
        used = np.zeros(len(self.labels), bool)
        # The first rows of a long column often hold all its labels but the heading.
        used[codes[:_FIRST_ROWS]] = True
        if len(self.labels) - used.sum() > _FEW_LABELS:
            used[codes] = True
        else:
            used[~used] = [(codes == code).any() for code in np.flatnonzero(~used).tolist()]
        if used.all():
            return replace(self, codes=codes)
        if used[1:].all():  # As when the heading goes.
            return replace(self, labels=self.labels[1:], codes=codes - 1)
        labels = list(compress(self.labels, used.tolist()))
        renumbered = (np.cumsum(used) - 1).astype(np.min_scalar_type(len(labels)))
        return replace(self, labels=labels, codes=renumbered.take(codes))

    def map(self, function: Callable[[str], Any], dtype: type = bool) -> Array:
        """`function` of every cell, at the cost of a call for each distinct one."""
        return np.array(list(map(function, self.labels)), dtype).take(self.codes)

    def labels_where(self, test: Callable[[str], Any]) -> Array:
        """Which labels pass a test that none can pass that ends in a digit, as most ids do."""
        found = np.zeros(len(self.labels), bool)
        found[self._words] = [bool(test(self.labels[code])) for code in self._words]
        return found

    def where(self, test: Callable[[str], Any]) -> Array:
        """As `labels_where`, for each cell."""
        found = self.labels_where(test)
        return found.take(self.codes) if found.any() else np.zeros(len(self.codes), bool)

    @cached_property
    def text(self) -> str:
        """All the labels, a line each. One search of it is quick for a million ids."""
        return "\n".join(self.labels)

    @cached_property
    def _bytes(self) -> Array:
        return np.frombuffer(f"\n{self.text}\n".encode(errors="replace"), np.uint8)

    @cached_property
    def _ends(self) -> Array:
        return np.flatnonzero(self._bytes == ord("\n"))[1:]

    @cached_property
    def _words(self) -> list[int]:
        last = self._bytes[self._ends - 1]
        if len(last) != len(self.labels):
            return list(range(len(self.labels)))
        return np.flatnonzero((last < ord("0")) | (last > ord("9"))).tolist()

    @cached_property
    def is_plainly_distinct(self) -> bool:
        """Whether no two labels can share a `cells.fold` or a `cells.id_key`."""
        text = self.text
        if not text.isascii() or any(each in text for each in " \t.,"):
            return False
        if re.search("\n0[^\n]", "\n" + text) and len(set(map(len, self.labels))) > 1:
            return False
        is_one_case = text == text.upper() or text == text.lower()
        return is_one_case or len(set(map(str.lower, self.labels))) == len(self.labels)

    @property
    def filled(self) -> Array:
        """Which cells are not blank."""
        if not self.has_blank:
            return np.ones(len(self.codes), bool)
        return self.codes != self.labels.index("")

    @cached_property
    def has_blank(self) -> bool:
        return not all(self.labels)

    def keyed(self, key: Callable[[str], str]) -> "Column":
        """The column with `key` of every cell."""
        merged = Column.of(map(key, self.labels), self.codes, self.position)
        return replace(self, labels=merged.labels, codes=merged.codes)

    def sample(self, size: int = 500) -> list[str]:
        """Cells from all along the column."""
        step = max(1, len(self.codes) // size)
        return [self.labels[code] for code in self.codes[::step].tolist()]

    def __getitem__(self, row: int) -> str:
        return self.labels[self.codes[row]]

    @cached_property
    def is_blank(self) -> bool:
        return not any(self.labels)

    @cached_property
    def is_binary(self) -> bool:
        """Whether it holds captures, misses and blanks only, and not just blanks."""
        return not self.is_blank and all(
            not label or cells.mark(label) is not None for label in self.labels
        )

    @cached_property
    def hits(self) -> Array:
        """Which cells spell a capture."""
        return self.map(lambda label: cells.mark(label) == 1)

    @cached_property
    def whole(self) -> Array:
        """Each cell as a number that may have thousands separators, or NaN."""
        if self.are_digits:
            return np.fromstring(self.text, np.int64, sep="\n").astype(float).take(self.codes)
        return self.map(cells.whole, float)

    @cached_property
    def are_digits(self) -> bool:
        """Whether every label is a whole number of at most 18 digits."""
        digits = self.text.replace("\n", "")
        is_whole = digits.isascii() and digits.isdecimal() and not self.has_blank
        return is_whole and len(self._ends) == len(self.labels) and self.width <= 18

    @cached_property
    def width(self) -> int:
        """The length of the longest label."""
        if self.text.isascii() and len(self._ends) == len(self.labels):
            return int(np.diff(self._ends, prepend=0).max()) - 1
        return max(map(len, self.labels), default=0)

    @cached_property
    def role(self) -> str:
        """What the name says that the column is for, as in `names.role`."""
        role = names.role(self.name)
        is_flag = role in ("total", "history") and self.is_binary and not self.hits.all()
        return "trait" if is_flag else role

    @cached_property
    def series(self) -> str:
        """What the name shares with others like it, as in `names.series`."""
        return "" if self.nameless else names.series(self.name)

    @property
    def handle(self) -> str:
        """What an option calls the column."""
        return self.name or str(self.position)

    @property
    def argument(self) -> str:
        """The handle as it is typed on a command line."""
        return quoted(self.handle)

    def __str__(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.position}"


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
    keys = one.astype(np.int64) * (int(other.max()) + 1) + other
    if keys.max() > 50 * len(keys):
        return len(np.unique(keys))
    present = np.zeros(keys.max() + 1, bool)
    present[keys] = True
    return int(np.count_nonzero(present))


def quoted(text: str) -> str:
    """The text as it is typed on a command line."""
    return f'"{text}"' if re.search(r"[\s()&;|<>*?'#]", text) else text


def rows_phrase(count: int) -> str:
    return f"{count:,} row{'s' * (int(count) != 1)}"


def shorten(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def listed(items: Iterable[object]) -> str:
    """The first few items and the last, for a message."""
    texts = [shorten(str(item)) for item in items]
    return ", ".join(texts if len(texts) <= 8 else [*texts[:6], "...", texts[-1]])
