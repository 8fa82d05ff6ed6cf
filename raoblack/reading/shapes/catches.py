"""Read one group's summary: two-list totals, a Schnabel table, removals or frequencies."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.data.records import check_limits
from raoblack.data.study import Summary
from raoblack.data.validation import schnabel_stand_in
from raoblack.errors import InputError, notify
from raoblack.reading import cells
from raoblack.reading.cleaning.covariates import numbers_of
from raoblack.reading.cleaning.ordering import day_numbers
from raoblack.reading.column import Column
from raoblack.reading.options import groups_advice
from raoblack.reading.shapes.counts import read_whole
from raoblack.reading.shapes.summary_names import kind_of, names_occasions, of_kind
from raoblack.reading.table import Table


class Part(NamedTuple):
    """Histories that give one group's summary. With `summary`, they only stand in for it."""

    matrix: Array
    counts: Array
    occasions: tuple[str, ...]
    shape: str
    roles: Mapping[int, str]
    design: str | None = "occasions"
    summary: Summary | None = None
    is_removal: bool = False
    covariates: Mapping[str, tuple[float, ...]] = {}


def read_totals(table: Table, columns: list[Column]) -> Part:
    """Those on the first list, on the second and on both. They determine the histories."""
    first, *_, both = of_kind(columns, "first", "marked", "recaptures")
    if first.name == "m" and both.name == "M":
        first, both = both, first
    second = of_kind(columns, "catch", "size", "new")[0]
    if len(table) > 1:
        raise InputError(
            f"Each row seems to hold the totals of two lists. {_apart(table, columns)} If the rows "
            "are the occasions of a Schnabel table, add the first, on which none was marked yet."
        )
    marked, caught, again = (int(read_whole(table, each)[0]) for each in (first, second, both))
    caught += again * (kind_of(second.name) == "new")
    advice = f"That is more than {first} or {second} holds, and each total includes those on both."
    table.refuse(both, np.array([again > min(marked, caught)]), advice)
    return Part(
        np.array([[1, 0], [0, 1], [1, 1]], np.uint8),
        np.array([marked - again, caught - again, again]),
        (first.name, second.name),
        f"the totals of two lists, each of which includes those on both in {both.name!r}",
        {first.position: "first list", second.position: "second list", both.position: "both lists"},
        design=None,
    )


def read_schnabel(table: Table, columns: list[Column]) -> Part:
    """Each occasion's catch and recaptures. Any other column of the table must agree with them."""
    occasions, roles = _occasions(table, columns)
    totals, news = of_kind(columns, "catch", "size"), of_kind(columns, "new")
    # M and R each mean the recaptures in one book, and those marked or released in another.
    marks = of_kind(columns, "recaptures") or of_kind(columns, "marked")
    values = {c: read_whole(table, _zeroed(c)) for c in (*marks, *news[:1])}
    marks.sort(key=lambda column: (values[column][0] > 0, values[column].sum()))
    if not (totals or (news and marks)):
        raise InputError(f"Beside {marks[0]}, a Schnabel table needs a column named catch.")
    caught = read_whole(table, totals[0]) if totals else values[news[0]] + values[marks[0]]
    if news and totals and not of_kind(marks, "recaptures"):
        marks = [c for c in marks if (values[c] == caught - values[news[0]]).all()]
    again = values[marks[0]] if marks else caught - values[news[0]]
    named = marks[0] if marks else news[0]
    before = np.append(0, np.cumsum(caught - again))
    advice = "Each catch includes its recaptures, which were all marked on an earlier occasion."
    table.refuse(named, (again < 0) | (again > np.minimum(caught, before[:-1])), advice)
    if kind_of(named.name) == "marked" and len(table) > 1 and (again == before[:-1]).all():
        raise InputError(f"The {named} seems to count all those marked. Add one named recaptures.")
    roles |= {(totals or news)[0].position: "catch", named.position: "recaptures"}
    others = of_kind(columns, "new", "marked", "released", "losses", "removed")
    for column in (each for each in others if each.position not in roles and not each.is_blank):
        _check_agrees(table, column, caught, again)
        roles[column.position] = "checked"
    found = _covariates(table, columns, roles)
    part = schnabel_part(caught, again, occasions, "a Schnabel table of catches", roles)
    return part._replace(covariates=found)


def _covariates(
    table: Table, columns: list[Column], roles: dict[int, str]
) -> dict[str, tuple[float, ...]]:
    """The other columns of numbers, such as the effort. They are added to `roles`."""
    found = {}
    for column in (each for each in columns if each.position not in roles and each.name):
        values = numbers_of(column, table.delimiter)
        if kind_of(column.name) == "effort" and len(column.labels) > 1:
            wrong = ~(column.map(cells.number, float) > 0) if values is None else ~(values > 0)
            table.refuse(column, wrong, "The effort must be a number above 0.")
        if (
            values is not None
            and np.isfinite(values).all()
            and kind_of(column.name) in ("", "effort")
        ):
            found[column.name] = tuple(values.astype(float).tolist())
            roles[column.position] = "occasion covariate"
    return found


def schnabel_part(
    caught: Array, again: Array, occasions: tuple[str, ...], shape: str, roles: Mapping[int, str]
) -> Part:
    matrix, counts = schnabel_stand_in(caught, again)
    if len(caught) == 2 or not again.any():
        return Part(matrix, counts, occasions, shape, roles)
    shape += ", which does not hold the histories"
    return Part(matrix, counts, occasions, shape, roles, summary="schnabel")


def read_removals(catch_at: int, is_chosen: bool, table: Table, columns: list[Column]) -> Part:
    """No unit can be caught twice, so the catches determine the histories."""
    occasions, roles = _occasions(table, columns)
    column = table.at(catch_at)
    caught = read_whole(table, column)
    roles[column.position] = "catch"
    for other in (each for each in columns if each.position not in roles):
        values = other.map(cells.number, float)
        if any((values == np.cumsum(caught) - each).all() for each in (0, caught)):
            roles[other.position] = "checked"
        elif other.name and kind_of(other.name) != "effort" and not is_chosen:
            # No unit can be a recapture at first, and all are new.
            could_count = not values[0] > 0 or values[0] == caught[0] or kind_of(other.name)
            if not (could_count and np.isfinite(values).any() and len(other.labels) > 1):
                continue
            raise InputError(
                f"The table seems to hold removal catches, but what is {other}? Name it effort or "
                f"recaptures if it is that. If neither, give --columns {column.argument}."
            )
    notify(f"Took {column} as the catches of a removal study, in which no unit is put back.")
    identity = np.eye(len(table), dtype=np.uint8)
    found = _covariates(table, columns, roles)
    for name in (x for x in found if kind_of(x) != "effort" and len(set(found[x])) > 1):
        notify(
            f"Took column {name!r} as a covariate of the passes. If it is the effort, name it so."
        )
    shape = "the catches of a removal study"
    return Part(identity, caught, occasions, shape, roles, is_removal=True, covariates=found)


def read_frequencies(
    times_at: int, units_at: int, occasions: int | None, table: Table, columns: list[Column]
) -> Part:
    roles = {times_at: "times seen", units_at: "count"}
    seen = read_whole(table, table.at(times_at))
    if not seen.all():
        notify(f"Left out {table.place(int(seen.argmin()))}, which is for units never seen.")
        table, seen = table.take(seen > 0), seen[seen > 0]
    times, counts = table.at(times_at), read_whole(table, table.at(units_at))
    _refuse_repeats(table, times, [each for each in columns if each.position not in roles])
    shape = f"the frequencies of the times seen in {times.handle!r}"
    if occasions is None:
        return Part(seen[:, None], counts, (), shape, roles, None, "counts")
    advice = f"A unit cannot be seen more often than the {occasions} of --occasions."
    table.refuse(times, (seen > occasions) & (counts > 0), advice)
    frequencies = np.bincount(seen[counts > 0], counts[counts > 0])[1:]
    matrix, counts, names, *_ = Captures.from_frequencies(frequencies, occasions).records
    return Part(matrix, counts, names, shape, roles, None, "frequencies")


def _occasions(table: Table, columns: list[Column]) -> tuple[tuple[str, ...], dict[int, str]]:
    """The name of each row, and the role of the column that has them."""
    if len(table) < 2:
        raise InputError(
            f"{table.where(0)} is the only occasion of its table or group, and two are needed. "
            "For the totals of two lists, name the columns marked, caught and recaptured."
        )
    check_limits(occasions=len(table))
    labels = sorted(filter(names_occasions, columns), key=lambda each: -len(each.labels))
    others = [c for c in columns if c not in labels[:1] and kind_of(c.name) in ("", "label")]
    texts = [c for c in others if np.isnan(c.whole).all() and not c.is_blank]
    if not labels:
        labels = [c for c in others[:1] if c.position == 1 and len(c.labels) == len(table)]
    if not labels:
        if any(len(column.labels) > 1 for column in texts):
            raise InputError(f"The rows may be of several studies. {_apart(table, texts)}")
        return tuple(str(k + 1) for k in range(len(table))), {}
    label = labels[0]
    _refuse_repeats(table, label, others)
    days = day_numbers(label, None)
    order = label.whole if days is None or not days.all() else days
    table.refuse(label, np.append(False, np.diff(order) < 0), "Put the occasions in their order.")
    return tuple(label[row] for row in range(len(table))), {label.position: "occasions"}


def _refuse_repeats(table: Table, column: Column, others: list[Column]) -> None:
    first = np.unique(column.codes, return_index=True)[1][column.codes]
    advice = f"That comes twice, as if the table held several studies. {_apart(table, others)}"
    table.refuse(column, first != np.arange(len(table)), advice)


def _apart(table: Table, columns: list[Column]) -> str:
    groups = [each for each in columns if not kind_of(each.name) and len(each.labels) > 1]
    groups.sort(key=lambda each: len(each.labels))
    if not groups:
        return "Add a column of groups, and give --by."
    return groups_advice(groups[0], table.by)


def _check_agrees(table: Table, column: Column, caught: Array, again: Array) -> None:
    """What happens after the last catch changes nothing, so the last row may differ."""
    new, values = caught - again, _zeroed(column).whole
    possible = [new, caught, np.cumsum(new) - new, np.cumsum(new)]
    if kind_of(column.name) in ("losses", "removed"):
        possible = [0 * new]
    elif kind_of(column.name) == "new":
        possible = [new]
    wrong = min(((values != each)[:-1] for each in possible), key=np.sum)
    table.refuse(
        column,
        wrong,
        "That does not follow from the catches and recaptures, if every unit was marked and "
        "released. With losses on capture, give the capture histories and --lost.",
    )


def _zeroed(column: Column) -> Column:
    """The first occasion can have no recapture, so tables often leave that cell empty."""
    if not cells.is_missing(column[0]):
        return column
    codes = np.append(len(column.labels), column.codes[1:])
    return Column.of([*column.labels, "0"], codes, column.position, column.name)
