"""The ids of units: their spellings, and whether a column holds ids at all."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import notify
from raoblack.reading import cells
from raoblack.reading.cleaning.covariates import merge_spellings
from raoblack.reading.cleaning.ordering import looks_like_date
from raoblack.reading.cleaning.selection import DROP_ADVICE
from raoblack.reading.column import Column
from raoblack.reading.table import Table, distinct, listed, pairs

_HAS_NO_DIGIT = re.compile(r"[^\d\n]+")
_PUNCTUATION = "-./_\u2010\u2011\u2013"
_MOST_ODD_IDS = 3
_FEWEST_UNITS = 10


def unit_ids(table: Table, column: Column) -> Column:
    """The ids with one spelling each."""
    advice = f"Every capture needs the id of its unit. {DROP_ADVICE}"
    table.refuse(column, column.where(cells.lacks_id), advice)
    if "+" in column.text:
        table.refuse(
            column,
            column.map(cells.ROUNDED.fullmatch),
            "A spreadsheet has rounded this id, so different units may look the same. "
            "Format the column as text, and enter or import the ids again.",
        )
    column = merge_spellings(column, cells.id_key)
    _note_punctuation(column)
    return column


def _note_punctuation(units: Column) -> None:
    """12-34 may be 1234, but the toe clips 1-12 and 11-2 are two units, so none is merged."""
    text, labels = units.text, units.labels
    marks = [mark for mark in _PUNCTUATION if mark in text]
    if all(text.count(mark) == len(labels) * labels[0].count(mark) for mark in marks):
        return
    bare = text.translate(dict.fromkeys(map(ord, marks))).split("\n")
    stripped = Column(bare, units.codes, units.position)
    if len(bare) != len(labels) or (stripped.is_plainly_distinct and len(set(bare)) == len(bare)):
        return
    first: dict[str, str] = {}
    alike = [
        (other, label)
        for label, key in zip(labels, map(cells.id_key, bare), strict=True)
        if (other := first.setdefault(key, label)) != label
    ]
    if alike:
        notify(
            f"{len(alike):,} id(s) in {units} differ from another only in punctuation, such as "
            f"{alike[0][0]!r} and {alike[0][1]!r}, and were taken as different units. If they "
            "are the same, the estimate is too high: write each id in one way."
        )


def note_odd_ids(units: Column) -> None:
    """A word among numbered ids may be a remark, written for several units."""
    words = [
        units.labels[k]
        for k in islice(np.flatnonzero(units.labels_where(_HAS_NO_DIGIT.fullmatch)), 9)
    ]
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
    rows = seen & ~units.where(cells.is_missing)
    some_group = np.zeros(len(units.labels), groups.dtype)
    some_group[units.codes[rows]] = groups[rows]
    recurring = np.unique(units.codes[rows & (groups != some_group[units.codes])])
    if len(recurring):
        advice = " If each group numbers its own units, put the group's name before each id."
        notify(
            f"{len(recurring):,} id(s) in {units} come in more than one group of {by}, and count "
            f"in each: {listed(units.labels[code] for code in recurring.tolist())}."
            + ("" if by.role in ("period", "occasion", "trait") else advice)
        )
    return len(recurring)


def marks_recaptures(flag: Column, units: Column, when: Column) -> bool:
    """Whether a 0/1 column is 0 on just one occasion for nearly every unit, as on its first."""
    named, occasions = ~units.where(cells.lacks_id), len(when.labels)
    cell = units.codes.astype(np.int64) * occasions + when.codes
    firsts = np.bincount(np.unique(cell[named & ~flag.hits]) // occasions, None, len(units.labels))
    return bool(flag.hits.any()) and (firsts[np.unique(units.codes[named])] == 1).mean() >= 0.9


def could_be_ids(column: Column) -> bool:
    """Measurements and dates are no ids, whatever their column is called."""
    sample = [text for text in column.sample(20) if not cells.lacks_id(text)]
    return not (any(cells.number(x) % 1 > 0 for x in sample) or all(map(_is_day, sample)))


def doubt_as_ids(column: Column, when: Column, others: list[Column]) -> str | None:
    """What in the values suggests that a column, which no option names, holds no ids."""
    known = ~column.where(cells.lacks_id)
    rows, units = int(known.sum()), distinct(column.codes[known])
    repeats = rows - pairs(column.codes[known], when.codes[known])
    is_named, are_numbers = bool(column.role), all(map(cells.NUMBER.fullmatch, column.sample(20)))
    often = repeats > max(1, rows / (10 if is_named else 50))
    if column.is_binary and (not is_named or rows > _FEWEST_UNITS):
        return "it holds only 0s and 1s"
    # A tag can be written 12.07, and then tells the captures of an occasion apart.
    if not could_be_ids(column) and rows and (not is_named or repeats or units == rows):
        return "it holds dates or fractions"
    counts = [each for each in others if each[0].isdecimal()]
    if len(when.labels) == len(known) and (len(counts) > 1 or (are_numbers and not is_named)):
        return "each occasion has one row, as in a table of catches"
    if units == rows and are_numbers and (counts or len(when.labels) == rows):
        return "none comes twice, as in a table of catches"
    flags = recapture_flags(others, when, 3 if is_named and units < rows else 1)
    is_odd = units == rows or sum((are_numbers, often, not is_named)) > 1
    if flags and is_odd and not any(marks_recaptures(flag, column, when) for flag in flags):
        return f"its repeats do not agree with {flags[0]}"
    if 2 * repeats > rows and rows - repeats == units * len(when.labels) and units < _FEWEST_UNITS:
        return "its few values come many times on every occasion"
    if are_numbers and often and not is_named:
        is_serial = units >= max(_FEWEST_UNITS, 0.8 * np.nanmax(column.whole))
        return None if is_serial else "its numbers repeat within an occasion, as measurements do"
    rivals = [each for each in others if not each.role and identifies(each, when)]
    if rivals and (often or units == rows or not could_be_ids(column)):
        return f"{rivals[0]} fits better, with recaptures and no repeat on an occasion"
    return None


def recapture_flags(columns: list[Column], when: Column, expected: float = 1) -> list[Column]:
    """The 0/1 columns that are never 1 on an occasion where so many 1s would be `expected`."""
    sizes = np.bincount(when.codes)
    return [
        column
        for column in columns
        if column.is_binary and column.role != "trait" and column is not when and column.hits.any()
        if sizes[np.bincount(when.codes, column.hits) == 0].max(initial=-1) * column.hits.mean()
        >= expected
    ]


def identifies(column: Column, when: Column) -> bool:
    """Whether the values come again, though never twice on an occasion, as only ids would."""
    rows = len(column.codes)
    has_recaptures = _FEWEST_UNITS <= len(column.labels) < 0.95 * rows
    return has_recaptures and could_be_ids(column) and pairs(column.codes, when.codes) == rows


def _is_day(text: str) -> bool:
    return looks_like_date(text) and bool(re.search(r"\d{4}", text))
