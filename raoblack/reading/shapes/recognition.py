"""Tell the shape of a table, and so which reader it needs."""

import re
from collections.abc import Callable
from functools import partial

from raoblack.errors import InputError, notify
from raoblack.reading import names
from raoblack.reading.cleaning.tidy import NoCaptures
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, columns_option
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes import capture_columns, occasions, strings
from raoblack.reading.shapes.per_unit import read_columns, read_times_seen
from raoblack.reading.shapes.summaries import OCCASIONS_ADVICE, recognise_summary
from raoblack.reading.table import Table, listed


def recognise(table: Table, choices: Choices, *, seek_summary: bool = True) -> Callable[[], Parsed]:
    """The reader for the table, ready to run."""
    if choices.times_seen:
        return partial(read_times_seen, table, choices)
    is_robust = choices.sessions and len(choices.occasions) < 2 and (choices.id or choices.seek_id)
    if is_robust and (choices.occasions or capture_columns.could_be_captures(table, choices)):
        return partial(capture_columns.read, table, choices)
    if seek_summary and (summary := recognise_summary(table, choices)):
        return summary
    if choices.options.occasions is not None:
        raise InputError(OCCASIONS_ADVICE)
    if len(choices.occasions) > 1:
        _refuse_id_as_occasion(choices.occasions)
        return partial(read_columns, table, choices)
    if choices.occasions:
        column = choices.occasions[0]
        if strings.holds_histories(column) and column.role not in ("occasion", "period"):
            return partial(strings.read_strings, table, choices, column)
        if column.is_binary and not column.role:
            raise InputError(f"--columns names only {column}. At least two occasions are needed.")
        return partial(capture_columns.read, table, choices)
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
        if capture_columns.are_captures(table, choices, found):
            return partial(capture_columns.read, table, choices)
        _doubt_transposed(table, choices, found)
        return partial(read_columns, table, choices)
    if capture_columns.could_be_captures(table, choices):
        return partial(capture_columns.read, table, choices)
    raise NoCaptures(
        f"Found no captures in the column(s) {listed(each.handle for each in table.columns)}. "
        "The data need two or more columns of 0s and 1s, or a column of histories such as 0110, "
        "or a row for each capture with an id and an occasion. Name them with --columns and --id. "
        "A summary is known by its names: marked, caught and recaptured for two lists, catch and "
        "recaptures for a Schnabel table, or pass and catch for removals."
    )


def _refuse_id_as_occasion(named: list[Column]) -> None:
    units = [each for each in named if each.role in ("id", "unit")]
    if len(named) == 2 and len(units) == 1 and not any(each.is_binary for each in named):
        when = next(each for each in named if each is not units[0])
        raise InputError(
            "--columns names the occasions alone. With a row for each capture, give "
            f"--id {units[0].argument} --columns {when.argument}."
        )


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
    is_doubtful = (has_occasion and has_recaptures) or (len(free) > 2 and len(free[0].codes) < 3)
    if len([c for c in binary if c not in found]) > 1 or is_doubtful:
        found = [column for column in found if column.role or column in padded]
    found = padded or [c for c in found if c.role or len(c.labels) > 1 or len(free) == 1]
    if len(found) > 1:
        raise InputError(
            f"Both {found[0]} and {found[1]} could be the histories. Choose one with --columns."
        )
    if found and len(occasions.longest_series(binary)) < strings.width(found[0]):
        return found[0]
    return None
