"""A row for each capture: the id of a unit, and an occasion, a list or a date."""

import re
from functools import partial

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.occasions import OccasionTable
from raoblack.data.records import Records
from raoblack.data.study import FIRST_LABEL, ColumnUse, Grouping
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.cleaning import plants
from raoblack.reading.cleaning.covariates import Covariate, covariates, groups_of
from raoblack.reading.cleaning.ordering import order_occasions
from raoblack.reading.cleaning.selection import drop_incomplete
from raoblack.reading.column import Column
from raoblack.reading.options import Choices
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes import ids, losses
from raoblack.reading.shapes.design import design_of
from raoblack.reading.shapes.detection import detected, find_detection, refuse_full_grid
from raoblack.reading.shapes.occasion_table import split_off, times_of, within_sessions
from raoblack.reading.shapes.seasons import note_years, refuse_merged_seasons
from raoblack.reading.table import Table, distinct, listed

_MEAN = "the mean over its captures"


def read_captures(table: Table, choices: Choices, unit: Column, when: Column) -> Parsed:
    if choices.options.missing == "drop":
        lacking = unit.where(cells.lacks_id) | when.where(cells.is_unknown)
        lacking |= choices.sessions.where(cells.is_unknown) if choices.sessions else False
        table, choices = drop_incomplete(table, choices, lacking)
        unit, when = table.at(unit.position), table.at(when.position)
    free = [column for column in choices.free if column not in (unit, when)]
    everyone = ids.unit_ids(table, unit)
    ids.note_odd_ids(everyone)
    unsigned, died = losses.negative_occasions(when)
    occasion, occasions = order_occasions(table, unsigned, choices.options.dates)
    periods, order = None, choices.options.dates
    sessions: list[str] = []
    if choices.sessions:
        occasion, occasions, periods, sessions = within_sessions(
            table, choices.sessions, occasion, occasions, order
        )
    if len(occasions) < 2:
        raise InputError(
            f"Every row has the same occasion in {when}, and at least two are needed. "
            "If the occasions are elsewhere, name them with --columns."
        )
    design = "occasions" if periods else design_of(occasions, when.name)
    detection = find_detection(free) if choices.seek_count else choices.count
    rest = [c for c in table.columns if c not in (unit, when, detection, choices.lost)]
    rest = [column for column in rest if column is not choices.sessions]
    found = covariates(table, rest, choices, None, lambda rows: distinct(everyone.codes[rows]))
    groups = groups_of([found[c] for c in choices.by_columns]) if choices.by else None
    units = ids.within_groups(everyone, groups[1]) if groups else everyone
    if design != "lists" and not when.ordered and _are_numbered(occasions):
        refuse_merged_seasons(table, choices, units, when, occasion)
    if not (choices.by or periods):
        note_years(when, occasions, choices.options.dates)
    seen = detected(table, detection, choices) if detection else np.ones(len(table), bool)
    rows = np.flatnonzero(seen)
    matrix = ids.capture_matrix(
        Column(units.labels, units.codes[rows], units.position),
        occasion[rows],
        len(occasions),
        lambda at: f"{units[rows[at]]!r} in {table.place(rows[at])}",
    )
    if choices.seek_count and not detection and matrix.all():
        refuse_full_grid(free)
    if len(matrix) == len(table) and not when.ordered:
        _refuse_joined(table, when)
        notify(f"Took each row as a capture, with its occasion in {when}. No id comes twice.")
    lost = None
    if choices.lost:
        died = losses.read_losses(table, choices.lost) | (False if died is None else died)
    if died is not None:
        lost = losses.lost_units(table, choices.lost or when, died, units.codes, occasion, matrix)
        if not choices.lost:
            notify(f"Took each negative number in {when} as a unit not released on that occasion.")
    losses.note_unread_losses(
        free, choices, partial(losses.are_last, units.codes, occasion, matrix)
    )
    shared, apart, taken = split_off(
        table, list(found.values()), units, occasion, groups and groups[:2]
    )
    values, uses = _by_unit(
        table, units, occasion, [x for c, x in found.items() if found[c].column not in taken]
    )
    uses |= {c.position: ColumnUse(c.handle, role) for c, role in taken.items()}
    dated = [list(map(str, x)) for x in shared.values() if isinstance(x[0], str)]
    timings = [times_of(each, order) for each in (occasions, *dated, sessions)]
    times, is_dated = next((x for x in timings if x[0] and design != "lists"), (None, False))
    described = OccasionTable(tuple(occasions), times, periods, shared, is_dated)
    if choices.strata and choices.options.planted is not None:
        firsts = rows[np.unique(units.codes[rows], return_index=True)[1]]
        is_new = np.bincount(firsts, minlength=len(table))
        plants.refuse_too_many(table, choices.strata, choices.options.planted, is_new)
    roles = {unit: "id", when: "occasions", detection: "detection", choices.lost: "losses"}
    roles[choices.sessions] = "sessions"
    uses |= {c.position: ColumnUse(c.handle, role) for c, role in roles.items() if c}
    grouping = None
    if choices.by and groups:
        recurring = ids.count_recurring(everyone, choices.by, groups[1], seen)
        own = _own_occasions(choices.by, groups.names, groups.codes, occasion, design)
        kept = {name: (own or {}).get(name, range(len(occasions))) for name in apart}
        whole = {name: each for name, each in apart.items() if set(each) == set(kept[name])}
        own_values = {
            name: {key: tuple(x[key] for x in each.values()) for key in each[kept[name][0]]}
            for name, each in whole.items()
        }
        grouping = Grouping(groups.column, recurring, own, own_values)
    records = Records(matrix, np.ones(len(matrix), np.int64), tuple(occasions), values, lost)
    shape = f"a row for each capture, on the occasions in {when.handle!r}"
    return Parsed(records, shape, table, uses, design, grouping, occasions=described)


def _are_numbered(occasions: list[str]) -> bool:
    """Whether the names could start again in each season. Those of lists do not."""
    return all(re.search(r"\d", name) or cells.fold(name) in names.RANKS for name in occasions)


def _own_occasions(
    by: Column, levels: list[str], groups: Array, occasion: Array, design: str | None
) -> dict[str, tuple[int, ...]] | None:
    """Sites and seasons may be trapped on different days. The sexes, and lists, are not."""
    held = np.zeros((len(levels), int(occasion.max()) + 1), bool)
    held[groups, occasion] = True
    is_shared = design != "occasions" or by.role == "trait"
    if is_shared and held.sum(axis=0).max() > 1:
        return None
    own = {
        name: tuple(np.flatnonzero(row).tolist())
        for name, row in zip(levels, held, strict=True)
        if name and 1 < row.sum() < len(row)
    }
    if own:
        counts = listed(f"{len(each)} in {name}" for name, each in own.items())
        notify(f"A group of {by} has only the occasions on which it has a row: {counts}.")
    return own or None


def _refuse_joined(table: Table, when: Column) -> None:
    """With no id twice, a cell such as "clinic; police" is a whole history, and not a list."""
    single = set(map(cells.fold, when.labels))

    def is_joined(text: str) -> bool:
        parts = re.split(r"[;,|+&/]| and |(?<=\d) (?=\d)", text)
        return len(parts) > 1 and any(cells.fold(part) in single for part in parts)

    advice = "That seems to name several occasions. Give each capture a row of its own."
    table.refuse(when, when.map(is_joined), advice)


def _by_unit(
    table: Table, units: Column, occasion: Array, found: list[Covariate]
) -> tuple[dict[str, Array], dict[int, ColumnUse]]:
    """A value for each unit: the mean of a number that changes, and the first of a label."""
    values, uses, size = {}, {}, len(units.labels)
    rank = occasion.astype(np.int64) * len(table) + np.arange(len(table))
    after_all = (int(occasion.max()) + 1) * len(table)

    def first_rows(rank: Array) -> Array:
        least = np.full(size, np.iinfo(np.int64).max)
        np.minimum.at(least, units.codes, rank)
        return least % len(table)

    earliest = first_rows(rank) if found else rank
    for each in found:
        known, codes = each.known(), each.column.codes
        first = earliest if known.all() else first_rows(rank + ~known * after_all)
        level = np.unique(each.values, return_inverse=True)[1].astype(codes.dtype).take(codes)
        differs = known & (level != level[first].take(units.codes))
        values[each.name], detail = each.values[codes[first]], ""
        if differs.any():
            if each.role == "strata":
                earlier = int(first[units.codes[differs.argmax()]])
                advice = f"{table.where(earlier)} puts the same unit in {each.column[earlier]!r}."
                table.refuse(each.column, differs, f"{advice} A unit has one stratum.")
            detail = _MEAN if each.is_number and not each.column.is_binary else FIRST_LABEL
        if detail == _MEAN:
            owners = units.codes[known]
            with np.errstate(invalid="ignore"):  # A unit with no value gets NaN.
                sums = np.bincount(owners, each.of_rows()[known], size)
                values[each.name] = sums / np.bincount(owners, minlength=size)
        uses[each.column.position] = each.use(detail)
    changed = [
        f"the {word} of {listed(changing)}"
        for word, detail in (("mean", _MEAN), ("first", FIRST_LABEL))
        if (changing := [use.name for use in uses.values() if use.detail == detail])
    ]
    if changed:
        notify(f"Some values change between the captures of a unit. Kept {' and '.join(changed)}.")
    return values, uses
