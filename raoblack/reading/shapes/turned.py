"""Summaries that run across the page: a column for each history, pass or frequency."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raoblack.data.study import ColumnUse
from raoblack.errors import InputError
from raoblack.reading import cells, names
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, groups_advice
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes.counts import read_whole
from raoblack.reading.shapes.strings import read_strings
from raoblack.reading.shapes.summary_names import kind_of
from raoblack.reading.table import Table

_SERIES = {"f#": ("times", "units")} | dict.fromkeys(
    ("pass#", "catch#", "removal#", "run#"), ("pass", "catch")
)


class Across(NamedTuple):
    """Columns of counts, with what each counts and the two headings that they have upright."""

    columns: list[Column]
    labels: list[str]
    headings: tuple[str, str]


def counts_across(table: Table, choices: Choices) -> Across | None:
    free = choices.occasions or choices.free
    histories = [column for column in free if names.history_in(column.name)]
    if names.are_histories([column.name for column in histories]) and _are_counts(histories):
        labels = [names.history_in(column.name) for column in histories]
        return Across(histories, labels, ("history", "count"))
    for series, headings in _SERIES.items():
        found = [column for column in free if column.series == series]
        if len(found) > 1 and _are_counts(found):
            return Across(found, [re.sub(r"\D", "", each.name) for each in found], headings)
    return None


def read_across(
    table: Table,
    choices: Choices,
    across: Across,
    recognise: Callable[[Table, Choices], Callable[[], Parsed] | None],
) -> Parsed:
    """Stand the counts upright, a row each, and read that table."""
    rest = [column for column in table.columns if column not in across.columns]
    end = across.columns[-1].position
    rest = [c for c in rest if c.role != "total" or c not in choices.free or c.position < end]
    is_histories = across.headings[0] == "history"
    for column in [] if choices.occasions else rest:
        is_among = across.columns[0].position < column.position < end or not re.search(
            r"[^\W\de]", column.name, re.I
        )
        if column in choices.free and is_among and column.position > 1 and (column.whole > 0).any():
            raise InputError(
                f"The table has a column of counts for each {across.headings[0]}, but the name of "
                f"{column} is not like the others. Correct it, or name the others with --columns."
            )
    if not (is_histories and rest):
        _refuse_several_studies(table, choices, rest)
    width = len(across.columns)
    is_unseen = [is_histories and "1" not in label for label in across.labels]
    counts = np.column_stack(
        [
            np.nan_to_num(column.whole) if unseen else read_whole(table, column)
            for column, unseen in zip(across.columns, is_unseen, strict=True)
        ]
    )
    first, second, *_ = (column.position for column in across.columns)
    long = replace(table, columns=rest).take(np.repeat(np.arange(len(table)), width))
    long.columns = [
        Column.of(across.labels, np.tile(np.arange(width), len(table)), first, across.headings[0]),
        Column.of(
            (f"{x:.0f}" for x in counts.flat), np.arange(len(long)), second, across.headings[1]
        ),
        *long.columns,
    ]
    upright = Choices(long, replace(choices.options, columns=None, count=None, id="none"))
    if is_histories:
        parsed = read_strings(long, upright, long.columns[0])
        parsed = parsed._replace(shape="a column for each history, with its count below")
    elif reader := recognise(long, upright):
        parsed = reader()
    else:
        raise InputError(
            f"The columns {across.columns[0].name} to {across.columns[-1].name} seem to hold "
            "counts. For frequencies, give the number of occasions with --occasions."
        )
    uses = {c.position: ColumnUse(c.name, "counts") for c in across.columns}
    return parsed._replace(uses={**parsed.uses, **uses})


def _refuse_several_studies(table: Table, choices: Choices, rest: list[Column]) -> None:
    groups = [tuple(column[row] for column in choices.groupings) for row in range(len(table))]
    groups = [each for each in groups if not any(map(cells.is_unknown, each))]
    if len(set(groups)) < len(groups):
        named = [c for c in rest if len(c.labels) > 1 and c not in choices.groupings]
        advice = "Add a column that names each row, and give it as --by."
        advice = groups_advice(named[0], choices.by) if named else advice
        raise InputError(f"Each row seems to hold the counts of a study of its own. {advice}")


def transposed(table: Table, choices: Choices) -> Table | None:
    """A table whose rows are called catch and recaptures, with those as its columns."""
    first, *others = table.columns
    if not others or not 2 <= len(first.labels) == len(table) <= 8 or choices.groupings:
        return None
    kinds = set(map(kind_of, first.labels))
    if not (kinds & {"catch", "size", "new"} and kinds & {"recaptures", "marked"}):
        return None
    rows = np.arange(len(others))
    columns = [
        Column.of([column[row] for column in others], rows, row + 1, first[row])
        for row in range(len(table))
    ]
    if table.has_header and len(others) > 1:
        columns.append(Column.of([c.handle for c in others], rows, len(table) + 1, "occasion"))
    return replace(
        table,
        columns=columns,
        rows=np.array([column.position for column in others]),
        locate=lambda number: f"row of the turned table (column {number} of the file)",
    )


def _are_counts(columns: list[Column]) -> bool:
    return 2 * sum(bool((column.whole > 1).mean() > 0.5) for column in columns) >= len(columns)
