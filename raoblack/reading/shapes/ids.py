"""The ids of units: their spellings, and whether a column holds ids at all."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import notify
from raoblack.reading import cells
from raoblack.reading.cleaning.covariates import merge_spellings
from raoblack.reading.cleaning.selection import DROP_ADVICE
from raoblack.reading.table import Column, Table, listed, pairs

_HAS_NO_DIGIT = re.compile(r"[^\d\n]+")
_MOST_ODD_IDS = 3
_FEWEST_SERIAL_NUMBERS = 10


def unit_ids(table: Table, column: Column) -> Column:
    """The ids with one spelling each."""
    advice = f"Every capture needs the id of its unit. {DROP_ADVICE}"
    table.refuse(column, column.labels_where(cells.NO_ID)[column.codes], advice)
    table.refuse(
        column,
        column.labels_where(cells.ROUNDED)[column.codes],
        "A spreadsheet has rounded this id, so different units may look the same. "
        "Format the column as text, and enter or import the ids again.",
    )
    return merge_spellings(column, cells.id_key)


def note_odd_ids(units: Column) -> None:
    """A word among numbered ids may be a remark, written for several units."""
    words = [units.labels[k] for k in islice(np.flatnonzero(units.labels_where(_HAS_NO_DIGIT)), 9)]
    if 0 < len(words) <= min(_MOST_ODD_IDS, len(units.labels) // 10):
        notify(
            f"Took {listed(words)} in {units} as one unit each, though the other ids have digits. "
            "If that is a remark, give those rows the ids of their units."
        )


def capture_matrix(
    units: Column, occasion: Array, occasions: int, describe: Callable[[int], str]
) -> Array:
    """Units by occasions. `describe` tells the user where a repeated capture is."""
    matrix = np.zeros((len(units.labels), occasions), np.uint8)
    cell = units.codes.astype(np.int64) * occasions + occasion
    matrix.reshape(-1)[cell] = 1
    if repeats := len(cell) - np.count_nonzero(matrix):
        is_first = np.zeros(len(cell), bool)
        is_first[np.unique(cell, return_index=True)[1]] = True
        notify(
            f"{repeats:,} repeated capture(s) of a unit on the same occasion counted once. "
            f"The first is {describe(int(is_first.argmin()))}."
        )
    return matrix


def within_groups(units: Column, groups: Array) -> Column:
    """The ids with a code, and so a label, for each unit in each group."""
    levels = int(groups.max()) + 1
    keys, codes = np.unique(units.codes.astype(np.int64) * levels + groups, return_inverse=True)
    labels = [units.labels[code] for code in (keys // levels).tolist()]
    return Column(labels, codes, units.position, units.name)


def count_recurring(units: Column, by: Column, groups: Array, seen: Array) -> int:
    """How many units were seen in more than one group."""
    rows = seen & ~units.labels_where(cells.MISSING)[units.codes]
    some_group = np.zeros(len(units.labels), groups.dtype)
    some_group[units.codes[rows]] = groups[rows]
    recurring = np.unique(units.codes[rows & (groups != some_group[units.codes])])
    if len(recurring):
        notify(
            f"{len(recurring):,} id(s) in {units} come in more than one group of {by}, and count "
            f"in each: {listed(units.labels[code] for code in recurring.tolist())}."
        )
    return len(recurring)


def marks_recaptures(flag: Column, units: Column) -> bool:
    """Whether a 0/1 column is 0 once for nearly every unit, as at its first capture."""
    named = ~units.map(cells.lacks_id)
    firsts = np.bincount(units.codes[named & ~flag.hits], minlength=len(units.labels))
    return bool(flag.hits.any()) and (firsts[np.unique(units.codes[named])] == 1).mean() >= 0.9


def doubt_as_ids(column: Column, when: Column, flags: list[Column]) -> str | None:
    """What shows that a column holds no ids, where neither its name nor an option says it does.

    `flags` are 0/1 columns that could say whether a unit was marked already.
    """
    rows = len(column.codes)
    repeats = rows - pairs(column.codes, when.codes)
    numbers = np.array([cells.number(text) for text in column.labels if not cells.lacks_id(text)])
    if column.is_binary:
        return "it holds only 0s and 1s"
    if np.isnan(numbers).any() or not len(numbers):
        is_label = 2 * repeats > rows and rows - repeats == len(column.labels) * len(when.labels)
        return "every value comes on every occasion" if is_label else None
    if (numbers % 1).any():
        return "it holds fractions, as measurements do"
    if len(when.labels) == rows:
        return "each occasion has one row, as in a table of catches"
    if flags and not any(marks_recaptures(flag, column) for flag in flags):
        return f"its repeats do not agree with {flags[0]}"
    is_serial = _FEWEST_SERIAL_NUMBERS <= len(numbers) >= 0.8 * numbers.max()
    if repeats > max(1, rows / 50) and not is_serial:
        return "its numbers repeat within an occasion, as measurements do"
    return None
