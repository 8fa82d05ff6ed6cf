"""Recognise a table that sums up a study, and read it group by group."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from raoblack._support.arrays import group_rows
from raoblack.data.occasions import OccasionTable
from raoblack.data.records import Records
from raoblack.data.study import ColumnUse, Grouping
from raoblack.errors import InputError
from raoblack.reading import cells, names
from raoblack.reading.cleaning.covariates import covariates, groups_of
from raoblack.reading.cleaning.selection import drop_incomplete
from raoblack.reading.column import Column
from raoblack.reading.options import Choices
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes import catches, strings, turned
from raoblack.reading.shapes.catches import Part
from raoblack.reading.shapes.summary_names import kind_of, names_occasions, of_kind
from raoblack.reading.table import Table

PartReader = Callable[[Table, list[Column]], Part]
"""Reads the rows of one group, from the columns that no option has taken."""

OCCASIONS_ADVICE = (
    "--occasions goes with --frequencies, or with a file that has two columns: the times seen and "
    "the number of units. To choose columns, use --columns."
)
_OF_FREQUENCIES = names.word_set("times j k f fj fk freq frequency frequencies captures")
_MOST_ROWS = 20_000
"""A longer table is no summary, and is spared the search for one."""
_FEW_OCCASIONS = 8
"""In fewer rows than this, other columns hold only 0s and 1s by chance."""


def recognise_summary(table: Table, choices: Choices) -> Callable[[], Parsed] | None:
    if len(table) > _MOST_ROWS or choices.id or choices.lost:
        return None
    has_ids = any(c.role in ("id", "unit") and not kind_of(c.name) for c in choices.free)
    if has_ids and len(table) > 1:
        # The rows are then units or captures, unless each is an occasion of its own.
        if not any(names_occasions(c) and len(c.labels) == len(table) for c in choices.free):
            return None
    elif across := turned.counts_across(table, choices):
        return partial(turned.read_across, table, choices, across, recognise_summary)
    if upright := turned.transposed(table, choices):
        return recognise_summary(upright, Choices(upright, choices.options))
    columns = [*choices.free, *choices.occasions, *filter(None, [choices.count])]
    if len(choices.occasions) > 1 or _holds_histories(columns):
        return None
    reader = None if has_ids else _frequencies(columns, choices)
    if not reader and choices.options.occasions is None:
        reader = _catches(columns, choices)
    return reader and partial(read_groups, table, choices, reader, columns)


def read_groups(table: Table, choices: Choices, read: PartReader, columns: list[Column]) -> Parsed:
    if choices.options.missing == "drop":
        table, choices = drop_incomplete(table, choices, np.zeros(len(table), bool))
    found = covariates(table, choices.groupings, choices)
    levels = [groups_of([each]).codes for each in found.values()] or [np.zeros(len(table), int)]
    groups = group_rows(np.column_stack(levels))[1]
    members = [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]
    tables = [replace(table.take(rows), by=choices.by) for rows in members]
    parts = [read(each, [each.at(column.position) for column in columns]) for each in tables]
    widest = max(parts, key=lambda part: len(part.occasions))
    occasions = widest.occasions
    if any(part.occasions != occasions[: len(part.occasions)] for part in parts):
        occasions = tuple(str(k + 1) for k in range(len(occasions)))
    matrix = np.vstack(
        [np.pad(x.matrix, ((0, 0), (0, len(occasions) - len(x.occasions)))) for x in parts]
    )
    source = np.repeat([rows[0] for rows in members], [len(part.counts) for part in parts])
    values = {each.name: each.of_rows()[source] for each in found.values()}
    uses = {column.position: each.use() for column, each in found.items()}
    for position, role in widest.roles.items():
        uses[position] = ColumnUse(table.at(position).handle, role)
    varying = {name for x in parts for name, each in x.covariates.items() if len(set(each)) > 1}
    shared = {
        name: each
        for name, each in widest.covariates.items()
        if name in varying
        if all(x.covariates.get(name) == each[: len(x.occasions)] for x in parts)
    }
    apart = varying - set(shared)
    if apart and (choices.strata or not choices.by):
        raise InputError(f"The strata differ in {min(apart)}. Give --by instead.")
    grouping = None
    if choices.by:
        labels, of_row, by = groups_of([found[column] for column in choices.by_columns])
        own_values = {
            labels[of_row[rows[0]]]: {k: x for k, x in part.covariates.items() if k in apart}
            for rows, part in zip(members, parts, strict=True)
            if apart
        }
        own = {
            labels[of_row[rows[0]]]: tuple(range(len(part.occasions)))
            for rows, part in zip(members, parts, strict=True)
            if len(part.occasions) < len(occasions)
        }
        grouping = Grouping(by, 0, own or None, own_values)
    elif any(len(part.occasions) < len(occasions) for part in parts):
        raise InputError("The strata differ in their number of occasions. Give --by instead.")
    records = Records(matrix, np.concatenate([part.counts for part in parts]), occasions, values)
    summary = next((part.summary for part in parts if part.summary), None)
    parsed = Parsed(records, widest.shape, table, uses, widest.design, grouping, summary)
    return parsed._replace(
        is_removal=widest.is_removal, occasions=OccasionTable(occasions, covariates=shared)
    )


def _holds_histories(columns: list[Column]) -> bool:
    """Lists may be called marked and recaptured, beside a count called n."""
    flags = [c for c in columns if c.is_binary and 0 < c.hits.sum() < len(c.codes)]
    others = [c for c in columns if not kind_of(c.name) and not names_occasions(c)]
    if any(strings.holds_histories(c) and (c.role == "history" or "\n0" in c.text) for c in others):
        return True
    labels = [c for c in columns if names_occasions(c) and len(c.labels) == len(c.codes)]
    sizes = [column for column in of_kind(columns, "catch", "size") if column not in flags]
    if labels and sizes and len(sizes[0].codes) < _FEW_OCCASIONS:
        return False
    return len(flags) > len(of_kind(flags, "losses")) + 1


def _numeric(columns: list[Column]) -> list[Column]:
    """Those that mostly hold numbers, so that a wrong cell gets its own message."""
    return [column for column in columns if np.isfinite(column.whole).mean() >= 0.5]


def _frequencies(columns: list[Column], choices: Choices) -> PartReader | None:
    """Two columns of whole numbers, of which one rises from 1 and does not name occasions."""
    whole = [c for c in _numeric(columns) if not (c.whole % 1 > 0).any()]
    whole = [c for c in whole if c.name or len(whole) == 2]  # Not R's row numbers.
    if choices.count:
        whole = [*[c for c in whole if c is not choices.count][:1], choices.count]
    if len(whole) != 2:
        return None
    given = choices.options.occasions
    for times, units in (whole, whole[::-1]) if given else (whole,):
        steps = np.diff(times.whole[np.isfinite(times.whole)])
        rises = (steps > 0).all() or (len(columns) + len(choices.groupings) > 2 and steps[0] > 0)
        is_occasion = names_occasions(times) and cells.fold(times.name) != "occasions"
        if is_occasion or kind_of(units.name) in ("catch", "removed", "recaptures", "effort"):
            continue
        if rises and given is not None:
            return partial(catches.read_frequencies, times.position, units.position, given)
        rises_from_one = len(steps) and (steps > 0).all() and times.whole[0] <= 1
        if rises_from_one and units.whole[0] != 1 and not any(map(names_occasions, columns)):
            words = {*names.words(times.name), *names.words(units.name)}
            if _OF_FREQUENCIES & words or (steps > 1).any() or not units.whole[0] > 0:
                return partial(catches.read_frequencies, times.position, units.position, None)
            raise InputError(
                f"The table seems to hold frequencies. If so, give --times-seen {times.argument} "
                f"--count {units.argument}, and --occasions if there were occasions. If it "
                "holds the catches of a removal study, name its columns pass and catch."
            )
    return None


def _catches(columns: list[Column], choices: Choices) -> PartReader | None:
    numeric = _numeric(columns)
    named = of_kind(columns, "first", "marked", "recaptures")
    if len(named) == 2 and len(named[0].codes) == 1 and of_kind(columns, "catch", "size"):
        return None if all(each.is_binary for each in named) else catches.read_totals
    if len(passes := [c for c in columns if cells.fold(c.name) in ("pass", "removal")]) == 1:
        rest = [c for c in numeric if c not in passes and kind_of(c.name) != "effort"]
        is_count = len(rest) == 1 and rest[0].role in ("count", "total", "unit")
        if is_count and len(passes[0].labels) == len(passes[0].codes):
            return partial(catches.read_removals, rest[0].position, False)
    sizes = [c for c in of_kind(numeric, "catch", "size", "removed", "new") if c.whole.max() != 1]
    if not sizes or (choices.occasions and choices.occasions[0] not in sizes):
        return None
    marks = of_kind(numeric, "first", "marked", "recaptures")
    if marks and all(each.is_binary for each in marks) and not choices.seek_id:
        return None  # With --id none, a 0/1 column says of each row whether it is a recapture.
    # In a Schnabel table, none is marked or recaptured in the first row.
    if len(marks) > 1 and kind_of(marks[0].name) != "recaptures" and marks[0].whole[0] > 0:
        is_released = marks[0].name == "R" or marks[0].whole[0] == sizes[0].whole[0]
        if len(sizes[0].codes) == 1 or all(c.whole[0] > 0 for c in marks) or not is_released:
            return catches.read_totals
    if marks or (of_kind(sizes, "new") and len(sizes) > 1):
        return catches.read_schnabel
    labels = [column for column in columns if names_occasions(column)]
    # In a row for each unit and occasion, a column named caught tells captures from misses.
    is_tidy = any(len(c.labels) < len(c.codes) for c in labels) and not choices.groupings
    removed = of_kind(sizes, "removed", "catch")
    if removed and not (is_tidy and (removed[0].whole <= 1).mean() > 0.5):
        return partial(catches.read_removals, removed[0].position, bool(choices.occasions))
    return None
