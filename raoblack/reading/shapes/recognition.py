"""Tell the shape of a table, and so which reader it needs."""

import re
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from raoblack.data.records import Records
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.cleaning.ordering import looks_like_date
from raoblack.reading.options import Choices, columns_option
from raoblack.reading.shapes import occasions, strings
from raoblack.reading.shapes.per_capture import read_captures
from raoblack.reading.shapes.per_unit import read_columns
from raoblack.reading.table import Column, Table, listed


class NoCaptures(InputError):
    """The table has none of the shapes, so it may be a sheet of notes."""


def recognise(table: Table, choices: Choices) -> Callable[[], Records]:
    """The reader for the table, ready to run."""
    if len(choices.occasions) > 1:
        _refuse_id_as_occasion(choices.occasions)
        return partial(read_columns, table, choices)
    if choices.occasions:
        column = choices.occasions[0]
        if strings.holds_histories(column) and column.role not in ("occasion", "period"):
            return partial(strings.read_strings, table, choices, column)
        if column.is_binary and not column.role:
            raise InputError(f"--columns names only {column}. At least two occasions are needed.")
        return partial(_read_captures, table, choices)
    if {"chain", "draw", "count"} <= {column.name for column in choices.free}:
        raise InputError(
            "The file seems to hold reorderings, a table for each draw. Give the data themselves, "
            "or keep one draw and name its occasions with --columns."
        )
    found = [each for each in occasions.candidates(choices.free) if each.role != "trait"]
    if history := _find_histories(choices.free, found):
        if history.name and not history.role and len(found) > 1:
            raise InputError(
                f"Are the histories the strings in {history}, or the columns of 0s and 1s? "
                f"Give --columns {history.argument} or {columns_option(found)}."
            )
        return partial(strings.read_strings, table, choices, history)
    if occasions.longest_series(found):
        _doubt_transposed(table, choices, found)
        return partial(read_columns, table, choices)
    if sum(not column.is_blank for column in found) > 1:
        _doubt_captures(table, choices, found)
        _doubt_transposed(table, choices, found)
        return partial(read_columns, table, choices)
    if _could_be_captures(table, choices):
        return partial(_read_captures, table, choices)
    raise NoCaptures(
        f"Found no captures in the column(s) {listed(each.handle for each in table.columns)}. "
        "The data need two or more columns of 0s and 1s, or a column of histories such as 0110, "
        "or a row for each capture with an id and an occasion. Name them with --columns and --id."
    )


def _refuse_id_as_occasion(named: list[Column]) -> None:
    units = [each for each in named if each.role in ("id", "unit")]
    if len(named) == 2 and len(units) == 1 and not any(each.is_binary for each in named):
        when = next(each for each in named if each is not units[0])
        raise InputError(
            "--columns names the occasions alone. With a row for each capture, give "
            f"--id {units[0].argument} --columns {when.argument}."
        )


def _doubt_captures(table: Table, choices: Choices, found: list[Column]) -> None:
    """A unit that comes again on other occasions, beside 0/1 columns that may be covariates."""
    usable = [each for each in _usable(table, choices) if each not in found]
    if not choices.seek_id or any(each.role == "id" for each in usable):
        return  # An id that is repeated has its own message.
    units = [each for each in usable if each.role == "unit"]
    times = [each for each in usable if each.role in ("occasion", "period") or _holds_dates(each)]
    units = units or [each for each in usable[:1] if not each.role]
    for unit, when in product([each for each in units if len(each.labels) < len(table)], times):
        keys = unit.codes.astype(np.int64) << 32 | when.codes
        pairs = len(np.unique(keys))
        if pairs > len(unit.labels) and pairs >= 0.9 * len(table):
            raise InputError(
                f"Is each row a capture or a unit? {table.where(_first_repeat(unit))} repeats a "
                f"value of {unit}. For captures, give --id {unit.argument} --columns "
                f"{when.argument}. For units, give {columns_option(found)} --id none."
            )


def _first_repeat(column: Column) -> int:
    firsts = np.unique(column.codes, return_index=True)[1]
    return int((firsts[column.codes] != np.arange(len(column.codes))).argmax())


def _doubt_transposed(table: Table, choices: Choices, found: list[Column]) -> None:
    """A first column that names an occasion in each row, where the units would be named."""
    first = table.columns[0]
    if first in found or first not in choices.free or len(first.labels) < len(table):
        return
    if choices.id or any(each.role in ("id", "unit", "count") for each in table.columns):
        return
    roles = {first.role} - {""} or {names.role(re.sub(r"\d", "", x)) for x in first.sample(20)}
    if roles <= {"occasion", "period"}:
        doubt = (
            f"The rows seem to be occasions, named in {first}. If so, transpose the table: it "
            f"needs a row for each unit. If the rows are units, give {columns_option(found)}."
        )
        if len(found) > len(table):
            raise InputError(doubt)
        notify(doubt)


def _find_histories(free: list[Column], binary: list[Column]) -> Column | None:
    found = [
        each for each in free if each.role in ("history", "") and strings.holds_histories(each)
    ]
    found = [column for column in found if column.role] or found
    # Where another shape fits, only a leading zero shows that 10 or 101 is not a number.
    padded = [
        c for c in found if any(len(x) > 1 and x[0] == "0" and "." not in x for x in c.labels)
    ]
    has_occasion = any(column.role in ("occasion", "period") for column in free)
    has_recaptures = any(c.role in ("id", "unit") and len(c.labels) < len(c.codes) for c in free)
    if len([c for c in binary if c not in found]) > 1 or (has_occasion and has_recaptures):
        found = [column for column in found if column.role or column in padded]
    found = padded or found
    if len(found) > 1:
        raise InputError(
            f"Both {found[0]} and {found[1]} could be the histories. Choose one with --columns."
        )
    if found and len(occasions.longest_series(binary)) < strings.width(found[0]):
        return found[0]
    return None


def _could_be_captures(table: Table, choices: Choices) -> bool:
    usable = _usable(table, choices)
    has_unit = choices.id or any(each.role in ("id", "unit") for each in usable)
    has_occasion = any(each.role in ("occasion", "period") or _holds_dates(each) for each in usable)
    if has_occasion:
        return bool(has_unit) or len(usable) > 1
    unknown = [each for each in (*usable, choices.id) if each and each.role in ("", "id", "unit")]
    return len(unknown) == 2 and all(len(each.labels) < len(table) for each in unknown)


def _usable(table: Table, choices: Choices) -> list[Column]:
    return [
        column
        for column in choices.free
        if not column.is_blank and (column.name or not table.has_header)
    ]


def _holds_dates(column: Column) -> bool:
    return not column.role and all(map(looks_like_date, column.sample(20)))


def _read_captures(table: Table, choices: Choices) -> Records:
    usable = _usable(table, choices)
    unit = choices.id or _named_unit(usable)
    usable = [column for column in usable if column is not unit]
    when = choices.occasions[0] if choices.occasions else _named_occasion(usable)
    if not (unit and when):
        unknown = [each for each in usable if not each.role and each is not when]
        unknown = [each for each in unknown if not each.is_binary] or unknown
        in_order = len(unknown) < 2 or len(unknown[0].labels) >= len(unknown[1].labels)
        if len(unknown) != (not unit) + (not when) or not in_order:
            raise InputError(
                "Each row seems to be a capture, but which columns hold the unit and the occasion? "
                f"Give --id and --columns, from: {listed(each.handle for each in table.columns)}."
            )
        unit, when = unit or unknown[0], when or unknown[-1]
        notify(
            f"Took each row as a capture, with the id in {unit} and the occasion in {when}. "
            "To choose for yourself, give --id and --columns."
        )
    return read_captures(table, choices, unit, when)


def _named_unit(usable: list[Column]) -> Column | None:
    found = [each for each in usable if each.role in ("id", "unit")]
    found = [each for each in found if len(each.labels) > 1] or found
    if not _agree(found):
        raise InputError(
            f"The id of the unit could be any of {listed(each.handle for each in found)}. "
            "Choose one with --id."
        )
    return found[0] if found else None


def _named_occasion(usable: list[Column]) -> Column | None:
    periods = [each for each in usable if each.role == "period" or _holds_dates(each)]
    named = [each for each in usable if each.role == "occasion"]
    rivals = [each for each in (*named, *periods) if len(each.labels) > 1]
    found = [each for each in named if each in rivals] or rivals or [*named, *periods][:1]
    if not _agree(found):
        raise InputError(
            f"The occasion could be any of {listed(each.handle for each in found)}. "
            "Choose one with --columns."
        )
    # Of columns that tell the same occasions apart, numbers are the surest to order.
    found.sort(key=lambda each: not all(map(cells.NUMBER.fullmatch, each.labels)))
    if not _agree(rivals):
        notify(f"Took the occasions from {found[0]}. To take another column, give --columns.")
    return found[0] if found else None


def _agree(columns: list[Column]) -> bool:
    """Whether the columns all divide the rows in the same way."""
    return all(
        len(np.unique(each.codes.astype(np.int64) << 32 | columns[0].codes))
        == len(each.labels)
        == len(columns[0].labels)
        for each in columns[1:]
    )
