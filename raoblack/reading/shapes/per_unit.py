"""A row for each unit or each history, with a column for each occasion."""

import re

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.data.records import MAX_TIMES, Records, any_in_row, check_limits
from raoblack.data.study import ColumnUse, Grouping
from raoblack.errors import InputError, notify
from raoblack.reading import cells
from raoblack.reading.cleaning import plants
from raoblack.reading.cleaning.covariates import covariates, groups_of
from raoblack.reading.cleaning.selection import drop_incomplete
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, groups_advice
from raoblack.reading.parsed import PER_UNIT, Parsed
from raoblack.reading.shapes import dated, losses, occasions
from raoblack.reading.shapes.counts import read_counts, read_whole, refuse_pooled_rows
from raoblack.reading.shapes.design import design_of
from raoblack.reading.shapes.find_count import find_count
from raoblack.reading.shapes.ids import count_recurring, within_groups
from raoblack.reading.table import Table, listed, pairs

MISSING_ADVICE = (
    "If it means not seen, give --missing miss. To leave such rows out, give --missing drop."
)


def read_columns(table: Table, choices: Choices) -> Parsed:
    chosen = choices.occasions or occasions.choose(table, choices.free, choices.count)
    if len(chosen) < 2:
        raise InputError("Fewer than two columns look like occasions. Name them with --columns.")
    check_limits(occasions=len(chosen))
    if choices.options.missing == "drop":
        lacking = np.logical_or.reduce([_unknown(column) for column in chosen])
        table, choices = without_incomplete(table, choices, chosen, lacking)
        chosen = [table.at(column.position) for column in chosen]
    if choices.occasions:
        table, chosen = dated.as_captures(table, chosen)
    seen: dict[str, Column] = {}
    for column in chosen:
        _check_cells(table, column, choices)
        if seen.setdefault(column.handle, column) is not column:
            raise InputError(
                f"Columns {seen[column.handle].position} and {column.position} are both named "
                f"{column.name!r}. Give each occasion its own name."
            )
    if empty := [column.handle for column in chosen if column.is_blank]:
        notify(f"Took the empty column(s) {listed(empty)} as occasions with no capture.")
    gaps = [column.handle for column in chosen if "" in column.labels and not column.is_blank]
    if gaps and any("0" in column.labels for column in chosen):
        notify(f"Took the blanks in {listed(gaps)} as misses, though other cells write 0.")
    matrix = np.column_stack([column.hits for column in chosen]).view(np.uint8)
    parsed = finish(table, choices, chosen, matrix, tuple(seen) if table.has_header else None)
    if gaps and choices.options.missing == "miss":
        return parsed._replace(shape=f"{parsed.shape}, in which a blank or NA is a miss")
    return parsed


def without_incomplete(
    table: Table, choices: Choices, used: list[Column], lacking: Array
) -> tuple[Table, Choices]:
    """What --missing drop leaves, where `lacking` are the rows that lack an occasion."""
    unit = _find_id(table, choices, [column for column in choices.free if column not in used])
    if unit and unit.name:
        lacking = lacking | unit.where(cells.is_missing)
    return drop_incomplete(table, choices, lacking)


def finish(
    table: Table,
    choices: Choices,
    used: list[Column],
    matrix: Array,
    names: tuple[str, ...] | None = None,
) -> Parsed:
    """Add the counts and the covariates to histories that came from the columns `used`."""
    free = [column for column in choices.free if column not in used]
    unit, count = _find_id(table, choices, free), choices.count
    if choices.seek_count:
        count = find_count(table, free, choices, matrix, unit)
    unit = None if unit is count else unit
    is_seen, counts = any_in_row(matrix), np.ones(len(table), np.int64)
    if count:
        # Strings with signed counts are MARK's way to write losses, and RMark's.
        counts = read_counts(table, count, is_seen, signed=len(used) == 1)
    lost, counts = counts < 0, np.abs(counts)
    if count:
        refuse_pooled_rows(table, [*free, *choices.groupings], counts)
    if choices.lost:
        lost |= losses.read_losses(table, choices.lost)
    losses.note_unread_losses(free, choices)
    rest = [c for c in table.columns if c not in (*used, count, choices.lost)]
    found = covariates(table, rest, choices, unit, lambda rows: counts[rows & is_seen].sum())
    by = groups_of([found[c] for c in choices.by_columns]) if choices.by else None
    groups = by.codes if by else None
    recurring = 0
    if unit and (unit is choices.id or (counts <= 1).all()):
        _refuse_repeats(table, unit, groups, free, choices.by)
        if choices.by and groups is not None:
            recurring = count_recurring(unit, choices.by, groups, is_seen & (counts > 0))
    if choices.strata and choices.options.planted is not None:
        plants.refuse_too_many(table, choices.strata, choices.options.planted, counts * is_seen)
    names = names or tuple(str(k + 1) for k in range(matrix.shape[1]))
    values = {each.name: each.of_rows() for each in found.values()}
    uses = {c.position: each.use() for c, each in found.items()}
    roles = dict.fromkeys(used, "occasion" if len(used) > 1 else "histories")
    for column, role in (*roles.items(), (count, "count"), (choices.lost, "losses")):
        if column:
            uses[column.position] = ColumnUse(column.handle, role)
    shape = "a row for each history" if count else PER_UNIT
    parsed = Parsed(
        Records(matrix, counts, names, values, lost if lost.any() else None),
        shape if len(used) > 1 else f"{shape}, from the strings in {used[0].handle!r}",
        table,
        uses,
        design_of(names),
        Grouping(by.column, recurring) if by else None,
    )
    unseen = int(counts[~is_seen].sum())
    return parsed.with_omitted(f"{unseen:,} never seen") if unseen else parsed


def read_times_seen(table: Table, choices: Choices) -> Parsed:
    """How often the units of each row were seen. With --occasions, histories stand in for that."""
    choices.options.forbid("--times-seen", "columns", "lost")
    assert choices.times_seen
    if choices.options.missing == "drop":
        table, choices = drop_incomplete(table, choices, choices.times_seen.where(cells.is_missing))
    assert choices.times_seen
    column, occasions = choices.times_seen, choices.options.occasions
    times = read_whole(table, column)
    table.refuse(column, times > MAX_TIMES, f"The limit is {MAX_TIMES:,}.")
    ranks = np.unique(times, return_inverse=True)[1]
    stand_in = np.unpackbits(ranks.astype("<u4").view(np.uint8).reshape(-1, 4), axis=1)
    stand_in[:, -1] = times > 0
    parsed = finish(table, choices, [column], stand_in)
    if parsed.records.lost is not None:
        raise InputError("A count must be a whole number, 0 or more.")
    records = parsed.records._replace(matrix=times[:, None], occasions=())
    if occasions is not None:
        advice = f"A unit cannot be seen more often than the {occasions} of --occasions."
        table.refuse(column, times > occasions, advice)
        names = Captures.from_frequencies([1], occasions).occasions
        records = records._replace(matrix=times[:, None] > np.arange(occasions), occasions=names)
    return parsed._replace(
        records=records,
        shape=f"the times seen in {column.handle!r}",
        uses={**parsed.uses, column.position: ColumnUse(column.handle, "times seen")},
        summary="counts" if occasions is None else "frequencies",
    )


def _unknown(column: Column) -> Array:
    """The cells that may mean either not seen or not known."""
    spells_miss = any(cells.mark(label) == 0 for label in column.labels)
    return column.map(lambda text: cells.is_missing(text) and (bool(text) or spells_miss))


def _check_cells(table: Table, column: Column, choices: Choices) -> None:
    otherwise = "If this column is not an occasion, name those that are with --columns."
    if not column.is_binary:
        table.refuse(
            column,
            column.map(lambda text: not cells.is_missing(text) and cells.mark(text) is None),
            f"An occasion holds 1 (seen) or 0 (not seen). Correct the cell. {otherwise}",
        )
    if choices.options.missing != "miss" and any(map(cells.is_missing, column.labels)):
        advice = f"That could mean not seen, or not known. {MISSING_ADVICE} {otherwise}"
        table.refuse(column, _unknown(column), advice)


def _find_id(table: Table, choices: Choices, free: list[Column]) -> Column | None:
    """A column named id, or else one whose name or place suits an id and that mostly differs."""
    if not choices.seek_id:
        return choices.id
    # The same units may have a row in each group.
    rows = np.bincount(choices.by.codes).max() if choices.by else len(table)
    likely = [column for column in free if column.role == "id" and not column.is_blank] or [
        column
        for column in free
        if (column.role == "unit" or (column is free[0] and _suits_ids(table, choices, column)))
        and len(column.labels) > rows * (0.5 if column.role else 0.75)
    ]
    return max(likely, key=lambda each: (bool(each.name), len(each.labels)), default=None)


def _suits_ids(table: Table, choices: Choices, column: Column) -> bool:
    """Whether it comes first, and has no name or an unknown one over codes such as M17."""
    is_code = re.compile(r"[^\W\d]+[-_ ]?\d+\w*").fullmatch
    before = table.columns[: table.columns.index(column)]
    if any(each not in choices.by_columns for each in before):
        return False
    return not column.name or (not column.role and all(map(is_code, column.sample(50))))


def _refuse_repeats(
    table: Table, unit: Column, groups: Array | None, free: list[Column], by: Column | None
) -> None:
    if len(unit.labels) == len(table):
        is_plain = unit.is_plainly_distinct
        if not is_plain and len(set(map(str.lower, unit.labels))) < len(table):
            notify(f"Some ids in {unit} differ only in case. Each row was taken as its own unit.")
        return
    codes = unit.codes if groups is None else within_groups(unit, groups).codes
    first = np.unique(codes, return_index=True)[1][codes]
    named = ~unit.where(cells.is_missing)
    repeated = (first != np.arange(len(table))) & named
    if not repeated.any():
        return
    advice = (
        f"The id is repeated from {table.place(first[repeated.argmax()])}, but a unit has one "
        "row. Merge the rows, or give --id none if this is no id. If each row is a capture, "
        "name the one column of occasions with --columns."
    )
    for column in free:
        is_group = not column.is_binary and 1 < len(column.labels) <= len(table) / 2
        if is_group and pairs(codes[named], column.codes[named]) == named.sum():
            advice += f" No id comes twice within a group of {column}. {groups_advice(column, by)}"
            break
    table.refuse(unit, repeated, advice)
