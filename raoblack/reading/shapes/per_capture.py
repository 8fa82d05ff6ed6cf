"""A row for each capture: the id of a unit, and an occasion, a list or a date."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.records import Records
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.cleaning import plants
from raoblack.reading.cleaning.covariates import covariates, merge_spellings
from raoblack.reading.cleaning.ordering import order_occasions
from raoblack.reading.options import Choices
from raoblack.reading.table import Column, Table, listed

_NO_ID = re.compile(
    r"unk(nown)?|un(identified|marked|tagged|banded|ringed|readable)|missing|none|new|escaped?|"
    r"illegible|(no|not|lost) ?(id|tag|tagged|mark|marked|band|ring)|(tag|band|ring) lost",
    re.I,
)
_HAS_NO_DIGIT = re.compile(r"\D+").fullmatch
_MOST_ODD_IDS = 3
_ZEROS_ROUND_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")


def read_captures(table: Table, choices: Choices, unit: Column, when: Column) -> Records:
    free = [column for column in choices.free if column not in (unit, when)]
    units = unit_ids(table, unit)
    _note_odd_ids(units)
    occasion, occasions = order_occasions(table, when, choices.dates)
    if len(occasions) < 2:
        raise InputError(
            f"Every row has the same occasion in {when}, and at least two are needed. "
            "If the occasions are elsewhere, name them with --columns."
        )
    detection = _find_detection(free) if choices.seek_count else choices.count
    rows = np.flatnonzero(_detected(table, detection)) if detection else np.arange(len(table))
    matrix = capture_matrix(
        Column(units.labels, units.codes[rows], units.position),
        occasion[rows],
        len(occasions),
        lambda at: f"{units[rows[at]]!r} in row {table.rows[rows[at]]}",
    )
    if choices.seek_count and not detection and matrix.all():
        _refuse_full_grid(free)
    if len(matrix) == len(table):
        _refuse_joined(table, when)
        notify(f"Took each row as a capture, with its occasion in {when}. No id comes twice.")
    rest = [column for column in table.columns if column not in (unit, when, detection)]
    values = covariates(table, rest, choices.strata, None)
    kept = _by_unit(table, units, values, choices.strata)
    if choices.strata and choices.planted is not None:
        firsts = rows[np.unique(units.codes[rows], return_index=True)[1]]
        is_new = np.bincount(firsts, minlength=len(table))
        plants.refuse_too_many(table, choices.strata, choices.planted, is_new)
    return Records(matrix, np.ones(len(matrix), np.int64), tuple(occasions), kept)


def unit_ids(table: Table, column: Column) -> Column:
    """The ids with one spelling each."""
    absent = column.map(lambda text: cells.is_missing(text) or _NO_ID.fullmatch(text))
    table.refuse(column, absent, "Every capture needs the id of its unit.")
    table.refuse(
        column,
        column.map(cells.ROUNDED.fullmatch),
        "A spreadsheet has rounded this id, so different units may look the same. "
        "Format the column as text, and enter or import the ids again.",
    )
    return merge_spellings(column, _id_key)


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


def _note_odd_ids(units: Column) -> None:
    """A word among numbered ids may be a remark, written for several units."""
    words = list(islice(filter(_HAS_NO_DIGIT, units.labels), _MOST_ODD_IDS + 1))
    if 0 < len(words) <= min(_MOST_ODD_IDS, len(units.labels) // 10):
        notify(
            f"Took {listed(words)} in {units} as one unit each, though the other ids have digits. "
            "If that is a remark, give those rows the ids of their units."
        )


def _refuse_joined(table: Table, when: Column) -> None:
    """With no id twice, a cell such as "clinic; police" is a whole history, and not a list."""
    single = set(map(cells.fold, when.labels))

    def is_joined(text: str) -> bool:
        parts = re.split(r"[;,|+&/]| and |(?<=\d) (?=\d)", text)
        return len(parts) > 1 and any(cells.fold(part) in single for part in parts)

    advice = "That seems to name several occasions. Give each capture a row of its own."
    table.refuse(when, when.map(is_joined), advice)


def _id_key(text: str) -> str:
    if text.isascii() and text.isdecimal():
        return text.lstrip("0") or "0"
    number = _ZEROS_ROUND_NUMBER.fullmatch(text)
    return number[1] if number else cells.fold(text)


def _find_detection(free: list[Column]) -> Column | None:
    """A tidy table may list the misses too, with a column that tells them from captures."""
    for column in free:
        named = column.role == "count" or names.DETECTIONS.intersection(names.words(column.name))
        if not named or (column.name.lower() in ("y", "value") and not column.is_binary):
            continue
        has_miss = any(cells.mark(label) == 0 for label in column.labels)
        if has_miss or (column.is_binary and "" in column.labels):
            return column
    return None


def _detected(table: Table, column: Column) -> Array:
    blank_is_miss = not any(cells.mark(label) == 0 for label in column.labels)

    def times(text: str) -> float:
        mark = cells.mark(text) if text or not blank_is_miss else 0
        return cells.whole(text) if mark is None else mark

    values = column.map(times, float)
    otherwise = "If every row is a capture, give --count none."
    table.refuse(column, ~(values >= 0), f"It must say whether the unit was seen. {otherwise}")
    notify(f"Took a row as a capture only where {column} says so. {otherwise}")
    return values > 0


def _refuse_full_grid(free: list[Column]) -> None:
    for column in free:
        varies = column.role != "trait" and len(column.labels) > 1
        if varies and (column.is_binary or "0" in column.labels):
            raise InputError(
                f"Every unit has a row for every occasion. If {column} says whether it was "
                f"seen, give --count {column.argument}. Otherwise give --count none."
            )


def _by_unit(
    table: Table, units: Column, values: dict[str, Array], strata: Column | None
) -> dict[str, Array]:
    """The covariates that have one value for each unit. It may be written only once."""
    kept, varying = {}, []
    for name, column in values.items():
        known = ~np.isnan(column) if column.dtype.kind in "fi" else column != ""
        source = np.unique(units.codes, return_index=True)[1]
        owners, first = np.unique(units.codes[known], return_index=True)
        source[owners] = np.flatnonzero(known)[first]
        differs = known & (column != column[source][units.codes])
        if strata and name == strata.handle:
            earlier = int(source[units.codes[differs.argmax()]])
            advice = f"Row {table.rows[earlier]} puts the same unit in {strata[earlier]!r}."
            table.refuse(strata, differs, f"{advice} A unit has one stratum.")
        if differs.any():
            varying.append(name)
        else:
            kept[name] = column[source]
    if varying:
        notify(f"Left out what changes between the captures of a unit: {listed(varying)}.")
    return kept
