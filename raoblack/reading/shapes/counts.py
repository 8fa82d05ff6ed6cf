"""Find the column that says how many units a row stands for, and read it."""

import numpy as np

from raoblack._support.arrays import Array, group_rows, pack
from raoblack.data.records import MAX_UNITS, check_limits
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.cleaning.totals import is_total_label
from raoblack.reading.table import Column, Table

_WEIGHTS = ("weight", "wt", "size")
_POOLED = ("all", "both", "overall", "combined", "pooled")
_MOST_GROUPS = 1_000


def find_count(
    table: Table, others: list[Column], strata: Column | None, matrix: Array, has_id: bool
) -> Column | None:
    """The count among the columns that are not occasions. A total of captures is not one."""
    captures = matrix.sum(axis=1, dtype=np.int64)
    named = [column for column in others if column.role == "count"]
    if len(named) > 1:
        named = [each for each in named if (_whole(each) != captures).any()] or named[:1]
    if len(named) > 1:
        raise InputError(
            f"Both {named[0]} and {named[1]} could be the count. Choose one with --count."
        )
    if named:
        is_count = _is_count(table, named[0], captures, has_id or _repeats(matrix, others, strata))
        return named[0] if is_count else None
    for column in others:
        could_count = column.role in ("", "total") or column.name.lower() in _WEIGHTS
        if (could_count or names.is_group(column.name)) and _is_whole(table, column):
            per_unit = has_id or _repeats(matrix, others, strata)
            _doubt_other_name(table, column, captures, per_unit)
            if per_unit and not column.role and column.name:
                _note_tabulated(matrix, column, others)
    return None


def refuse_pooled_rows(table: Table, columns: list[Column], counts: Array) -> None:
    """Rows for Male, Female and All would count every unit twice."""
    for column in columns:
        if 1 < len(column.labels) <= _MOST_GROUPS:
            pooled = column.map(lambda x: is_total_label(x) or x.lower() in _POOLED)
            if 2 * counts[pooled].sum() == counts.sum() > 0:
                advice = "Such rows add up the others, so units would count twice. Remove them."
                table.refuse(column, pooled, advice)


def read_counts(table: Table, column: Column, seen: Array) -> Array:
    """Whole numbers. Only the history that is never `seen` may have no count."""
    values = _whole(column)
    unknown = ~seen & column.map(cells.is_missing)
    if unknown.any():
        notify(f"{table.where(int(unknown.argmax()))} is all zeros with no count, and was dropped.")
        values[unknown] = 0
    wrong = _is_wrong(values)
    advice = "A count must be a whole number, 0 or more."
    if wrong.any() and values[wrong.argmax()] < 0:
        advice += " Losses on capture (negative counts) are not supported."
    table.refuse(column, wrong, advice + " If this is not the count, give --count none.")
    table.refuse(
        column,
        column.map(_has_lost_digits),
        "A spreadsheet may have rounded it. Write the count in full.",
    )
    _check_separators(table, column)
    check_limits(units=values.max())
    check_limits(units=values.sum())
    return values.astype(np.int64)


def read_whole(table: Table, column: Column) -> Array:
    """Counts that stand for something other than rows of units."""
    values = _whole(column)
    table.refuse(column, _is_wrong(values), "It must be a whole number, 0 or more.")
    table.refuse(column, values > MAX_UNITS, f"The limit is {MAX_UNITS:,}.")
    _check_separators(table, column)
    return values.astype(np.int64)


def _has_lost_digits(text: str) -> bool:
    """1.2E+05 has, and 1.204E+03 has not. R writes 1e+05, in lower case, only where it is exact."""
    match = cells.ROUNDED.fullmatch(text) if "E" in text else None
    return match is not None and len(match[1] or ".") - 1 < int(text.partition("+")[2])


def _is_wrong(values: Array) -> Array:
    return ~np.isfinite(values) | (values < 0) | (values != np.floor(values))


def _whole(column: Column) -> Array:
    return column.map(cells.whole, float)


def _is_whole(table: Table, column: Column) -> bool:
    """Whether the column could be counts, and would change the result if it were."""
    # Published counts have holes: NA for the history never seen, and <5 for small cells.
    sample = [text for text in column.sample() if not _is_hole(text)]
    if 2 * len(sample) <= len(column.sample()) or any(cells.whole(x) % 1 != 0 for x in sample):
        return False
    values = _whole(column)[~column.map(_is_hole)]
    if _is_wrong(values).any():
        return False
    if column is table.columns[0] and not column.name and _numbers_rows(values):
        return False
    return bool(values.max() > 1)


def _is_hole(text: str) -> bool:
    return cells.is_missing(text) or text[0] in "<≤*"


def _note_tabulated(matrix: Array, column: Column, others: list[Column]) -> None:
    """An id, or groups that are numbered, can make a table of counts look like one of units."""
    if len(matrix) > _MOST_GROUPS * 100:
        return
    words = pack(matrix)
    groups = [c.codes for c in others if c is not column and 2 * len(c.labels) <= len(matrix) + 1]
    for keys in (words, *(np.column_stack([words, each.astype(np.int64)]) for each in groups)):
        # Among many occasions, histories differ by chance.
        if len(group_rows(keys)[0]) == len(matrix) and 4 * len(matrix) >= 2 ** matrix.shape[1]:
            notify(f"Took each row as one unit, and {column} as a covariate. {_choose(column)}")
            return


def _choose(column: Column) -> str:
    return f"Give --count {column.argument} if it counts units, or --count none if it does not."


def _numbers_rows(values: Array) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _repeats(matrix: Array, others: list[Column], strata: Column | None) -> bool:
    """Whether a history comes twice in one group, as it does not in a table of counts."""
    groups = [
        column.codes.astype(np.int64)
        for column in others
        if column.role not in ("count", "total")
        and 2 * len(column.labels) <= len(matrix)
        and (column.role or not all(map(cells.NUMBER.fullmatch, column.labels)))
    ]
    groups += [strata.codes.astype(np.int64)] if strata else []
    return len(group_rows(np.column_stack([pack(matrix), *groups]))[0]) < len(matrix)


def _is_count(table: Table, column: Column, captures: Array, per_unit: bool) -> bool:
    values = _whole(column)
    agrees = values == captures
    choose = _choose(column)
    if (values == 1).all():
        return True
    if agrees.all():
        if not per_unit:
            raise InputError(
                f"In every row, {column} equals the number of captures, so it could be "
                f"a total of captures or a count of units. {choose}"
            )
        notify(f"Took {column} as a total of captures, since it equals that in every row. {choose}")
        return False
    if per_unit and agrees.mean() >= 0.75 and (agrees & (captures > 1)).any():
        advice = f"In most rows it equals the number of captures, but not in this one. {choose}"
        table.refuse(column, ~agrees, advice)
    if per_unit and len(values) > 3 and _numbers_rows(values):
        raise InputError(f"The values of {column} run 1, 2, 3, like row numbers. {choose}")
    if per_unit and column.name.lower() == "n":
        notify(f"Took {column} as the number of units that each row stands for. {choose}")
    return True


def _doubt_other_name(table: Table, column: Column, captures: Array, per_unit: bool) -> None:
    values = _whole(column)
    agrees = values == captures
    choose = _choose(column)
    if agrees.all():
        return
    if column.role == "measure":
        if not per_unit:
            notify(f"Took {column} as a covariate. If it counts units, give --count {column.name}.")
        return
    if not per_unit and names.is_group(column.name):
        raise InputError(
            f"Each history comes only once, so {column} could count one group of units. If so, "
            "give a row for each history and group, with one count. If not, give --count none."
        )
    if not per_unit:
        raise InputError(f"Each history comes only once, so {column} could be a count. {choose}")
    if column.role == "total" or (not column.name and not table.has_header):
        row = int(agrees.argmin())
        possible = sum(each.is_binary for each in table.columns)
        if column.role == "total" and ((captures <= values) & (values <= possible)).all():
            choose = "If it totals more occasions than were taken, give --count none."
        notify(
            f"{table.where(row)} has {captures[row]} capture(s), but {column} holds {column[row]}. "
            f"That column was ignored, and each row taken as one unit. {choose}"
        )


def _check_separators(table: Table, column: Column) -> None:
    """1.234 is a count only where the point cannot be a decimal point."""
    found = {label: m for label in column.labels if (m := cells.GROUPED.fullmatch(label))}
    others = [label for label in column.labels if label not in found]
    usual_decimal = "," if table.delimiter == ";" else "."
    for separator in ".,":
        doubtful = {label for label, m in found.items() if m[1] == separator and len(label) <= 7}
        if not doubtful:
            continue
        rows = column.map(doubtful.__contains__)
        is_decimal = separator == usual_decimal
        if any(separator in label for label in others) or (
            is_decimal and (table.delimiter in ("", ",") or not others)
        ):
            advice = "That could be a fraction or thousands. Write a whole number, digits only."
            table.refuse(column, rows, advice)
        if is_decimal:
            text = column[int(rows.argmax())]
            notify(f"Read {text!r} in {column} as {cells.whole(text):.0f}, and the like of it too.")
