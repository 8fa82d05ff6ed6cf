"""Find the column that says how many units a row stands for.

A table of counts has each history once in each group, and a table of units repeats histories.
So where none repeats, any column of whole numbers could be the count, whatever its name.
"""

import numpy as np

from raoblack._support.arrays import Array, pack
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.column import Column
from raoblack.reading.options import Choices
from raoblack.reading.shapes.ids import could_be_ids
from raoblack.reading.table import Table

_FEWEST_ROWS = 5
"""Fewer rows than this cannot show that numbers run 1, 2, 3 or that histories never repeat."""
_SURPRISING_REPEATS = 2.5
"""A table of units in which this many repeats are expected has none with a chance below 10%."""


def find_count(
    table: Table, others: list[Column], choices: Choices, matrix: Array, unit: Column | None
) -> Column | None:
    """The count among the columns that are not occasions. A total of captures is not one."""
    named = [column for column in others if column.role == "count"]
    numeric = [column for column in others if column not in named and _is_whole(table, column)]
    if not (named or numeric):
        return None
    rows = _Rows(table, others, choices, matrix, unit)
    if len(named) > 1:
        named = [each for each in named if not _numbers_rows(each.whole)] or named
        named = [each for each in named if (each.whole != rows.captures).any()] or named[:1]
    if len(named) > 1:
        raise InputError(
            f"Both {named[0]} and {named[1]} could be the count. Choose one with --count."
        )
    if named and _is_count(table, named[0], rows):
        return named[0]
    for column in sorted(numeric, key=lambda each: each.role != "total"):
        _doubt(table, column, rows, unit)
    return None


class _Rows:
    """What the histories say about whether a row is one unit."""

    def __init__(
        self,
        table: Table,
        others: list[Column],
        choices: Choices,
        matrix: Array,
        unit: Column | None,
    ) -> None:
        self.captures = matrix.sum(axis=1, dtype=np.int64)
        # Unnamed numbers may be R's row numbers, or counts, in a table of histories.
        self.has_id = unit is not None and bool(unit.name or not unit[0].isdecimal())
        self.has_id = self.has_id and unit is not None and could_be_ids(unit)
        self.matrix = matrix
        few = [c for c in others if 2 * len(c.labels) <= len(table) + 1]
        self.few = [column for column in few if column.role not in ("count", "total")]
        self.groups = [
            column
            for column in self.few
            if 2 * len(column.labels) <= len(table)
            and (column.role or not all(map(cells.NUMBER.fullmatch, column.labels)))
        ] + [column for column in (*choices.groupings, choices.lost) if column]
        self.words = pack(matrix)

    def repeat(self, groups: list[Column]) -> bool:
        """Whether a history comes twice within one group of these columns."""
        keys = np.column_stack([self.words, *(each.codes.astype(np.int64) for each in groups)])
        # The first rows of a large table of units settle it, at no cost.
        return any(len(np.unique(x, axis=0)) < len(x) for x in (keys[:2_000], keys))

    def expected_repeats(self, groups: list[Column]) -> float:
        """How many pairs of rows would be alike, were they units seen independently."""
        seen = self.matrix.mean(axis=0)
        alike = np.prod(seen**2 + (1 - seen) ** 2)
        for column in groups:
            alike *= ((np.bincount(column.codes) / len(self.matrix)) ** 2).sum()
        return float(alike * len(self.matrix) * (len(self.matrix) - 1) / 2)


def _is_count(table: Table, column: Column, rows: _Rows) -> bool:
    """Whether a column with the name of a count is one."""
    values = column.whole
    agrees = values == rows.captures
    choose = _choose(column)
    if (values == 1).all():
        return True
    per_unit = rows.has_id or rows.repeat(rows.groups)
    if agrees.all():
        if not per_unit:
            raise InputError(
                f"In every row, {column} equals the number of captures, so it could be "
                f"a total of captures or a count of units. {choose}"
            )
        notify(f"Took {column} as a total of captures, since it equals that in every row. {choose}")
        return False
    if per_unit and agrees.mean() >= 0.75 and (agrees & (rows.captures > 1)).any():
        advice = f"In most rows it equals the number of captures, but not in this one. {choose}"
        table.refuse(column, ~agrees, advice)
    steps = np.diff(values)
    if len(values) > 3 and (_numbers_rows(values) or (per_unit and (steps > 0).all())):
        if len(values) >= _FEWEST_ROWS and (steps == 1).all() and (per_unit or rows.repeat([])):
            notify(f"Took {column} as the numbers of the rows, since it rises by 1. {choose}")
            return False
        raise InputError(f"The values of {column} only rise, like row numbers. {choose}")
    if rows.has_id and np.nanmax(values, initial=0) > 1 and rows.repeat([*rows.groups, *rows.few]):
        raise InputError(
            f"Each row has an id and histories repeat, as in a table of units, but {column} is "
            f"named like a count. {choose}"
        )
    if per_unit and column.name.lower() == "n":
        notify(f"Took {column} as the number of units that each row stands for. {choose}")
    return True


def _doubt(table: Table, column: Column, rows: _Rows, unit: Column | None) -> None:
    """Refuse, or point out, a column of whole numbers that was not taken as the count."""
    values = column.whole
    if (values == rows.captures).all() or (len(values) > 3 and _numbers_rows(values)):
        return
    groups = [each for each in rows.groups if each is not column] if rows.repeat([]) else []
    if column is unit and rows.has_id:
        # A column named patient or fish may count them.
        is_sorted = bool((np.diff(values) > 0).all())
        if column.role == "unit" and not is_sorted and _is_tabulated(rows, [groups], 1):
            raise _could_be_count(column)
    elif rows.has_id or rows.repeat(groups):
        _doubt_among_units(table, column, rows, groups)
    elif names.is_group(column.name):
        raise InputError(
            f"Each history comes only once, so {column} could count one group of units. If so, "
            "give a row for each history and group, with one count, or --count "
            f"{column.argument} for that group alone. If not, give --count none."
        )
    elif not _describes_unit(column, values) or _vary_as_counts(values, rows, groups):
        raise _could_be_count(column)
    elif np.nanmax(values) > 3:
        notify(f"Took {column} as a covariate. If it counts units, give --count {column.argument}.")


def _doubt_among_units(table: Table, column: Column, rows: _Rows, groups: list[Column]) -> None:
    """An id, or groups that are numbered, can make a table of counts look like one of units."""
    values, choose = column.whole, _choose(column)
    if _describes_unit(column, values):
        if np.nanmax(values) > 3 and _is_tabulated(rows, [groups], 2 * _SURPRISING_REPEATS):
            raise _could_be_count(column)
    elif (
        column.role and _is_tabulated(rows, [groups], 0.5) and not _totals_more(table, values, rows)
    ):
        raise _could_be_count(column)
    else:
        few = [each for each in rows.few if each is not column]
        ways = [[], groups, *([each] for each in few), few]
        if _is_tabulated(rows, ways, _SURPRISING_REPEATS):
            raise _could_be_count(column)
        is_full = 4 * len(table) >= 2 ** rows.matrix.shape[1]
        if column.name and not column.role and is_full and not all(map(rows.repeat, ways[:-1])):
            notify(f"Took each row as one unit, and {column} as a covariate. {choose}")
    if column.role == "total" or not table.has_header:
        row = int((values == rows.captures).argmin())
        if column.role == "total" and _totals_more(table, values, rows):
            choose = "If it totals more occasions than were taken, give --count none."
        notify(
            f"{table.where(row)} has {rows.captures[row]} capture(s), but {column} holds "
            f"{column[row]}. That column was ignored, and each row taken as one unit. {choose}"
        )


def _vary_as_counts(values: Array, rows: _Rows, groups: list[Column]) -> bool:
    """Counts of histories differ severalfold, and then fewer rows suffice to doubt a name."""
    if len(values) < _FEWEST_ROWS or np.nanmax(values) <= 5:
        return False
    return rows.expected_repeats(groups) >= (1 if np.nanmax(values) > 4 * np.nanmin(values) else 2)


def _totals_more(table: Table, values: Array, rows: _Rows) -> bool:
    """Whether the values could total the captures in more of the file's 0/1 columns."""
    possible = sum(each.is_binary for each in table.columns)
    return bool(((rows.captures <= values) & (values <= possible)).all())


def _is_tabulated(rows: _Rows, ways: list[list[Column]], expected: float) -> bool:
    """Whether, in one of these ways to group the rows, it is no accident that none repeats."""
    return any(
        not rows.repeat(groups) and rows.expected_repeats(groups) >= expected for groups in ways
    )


def _describes_unit(column: Column, values: Array) -> bool:
    """Whether the name is plainly that of a measurement, or the values are codes or years."""
    words = names.words(column.name)
    if column.role == "trait" and not names.is_group(column.name):
        is_age = "age" in words and not any(word.isdecimal() for word in words)
        return is_age or names.is_plain_trait(column.name) or bool(np.nanmax(values) <= 3)
    return column.role in ("measure", "period", "occasion", "id")


def _could_be_count(column: Column) -> InputError:
    return InputError(
        f"Each history comes only once, so {column} could be a count. {_choose(column)}"
    )


def _choose(column: Column) -> str:
    return f"Give --count {column.argument} if it counts units, or --count none if it does not."


def _is_whole(table: Table, column: Column) -> bool:
    """Whether the column could be counts, and would change the result if it were."""
    if column.role == "id":
        return False
    # Published counts have holes: NA for the history never seen, and <5 for small cells.
    sample = [text for text in column.sample() if not _is_hole(text)]
    if 2 * len(sample) <= len(column.sample()) or any(cells.whole(x) % 1 != 0 for x in sample):
        return False
    values = column.whole[~column.map(_is_hole)]
    if not ((values >= 0) & (values == np.floor(values)) & np.isfinite(values)).all():
        return False
    if column is table.columns[0] and not column.name and _numbers_rows(values):
        return False
    are_years = column.role == "period" and 1900 <= values.min() <= values.max() < 2100
    return bool(values.max() > 1) and not are_years


def _is_hole(text: str) -> bool:
    return cells.is_missing(text) or text[0] in "<≤*"


def _numbers_rows(values: Array) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())
