"""Whether each row is a capture, and then which columns hold the unit and the occasion."""

from itertools import product

import numpy as np

from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.cleaning.ordering import looks_like_date
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, columns_option, groups_advice, seasons_advice
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes import ids
from raoblack.reading.shapes.dated import has_dates_for_captures
from raoblack.reading.shapes.per_capture import read_captures
from raoblack.reading.shapes.seasons import crosses, likely_season
from raoblack.reading.shapes.unmarked import read_unmarked
from raoblack.reading.table import Table, joined, listed, pairs

_MOST_GROUPS = 30


def could_be_captures(table: Table, choices: Choices) -> bool:
    """For a table that has no columns of 0s and 1s."""
    usable = _usable(table, choices)
    has_unit = choices.id or any(each.role in ("id", "unit") for each in usable)
    if any(map(_could_be_occasion, usable)):
        return bool(has_unit) or len(usable) > 1
    unknown = [each for each in (*usable, choices.id) if each and each.role in ("", "id", "unit")]
    return len(unknown) == 2 and all(len(each.labels) < len(table) for each in unknown)


def are_captures(table: Table, choices: Choices, flags: list[Column]) -> bool:
    """For a table with 0/1 columns, which are covariates if units come again on other occasions."""
    usable = [each for each in _usable(table, choices) if each not in flags]
    if when := _occasion_without_ids(flags, usable):
        if not choices.seek_id and not choices.id:
            return True
        if not any(c.role in ("id", "unit") and len(c.labels) < len(table) for c in usable):
            raise InputError(
                f"Is each row a capture or a unit? Many have no 1 in any column of 0s and 1s. "
                f"For captures without ids, give --id none --columns {when.argument}. "
                f"For units, give {columns_option(flags)}."
            )
    if not (choices.seek_id or choices.id):
        return False
    units = [choices.id] if choices.id else [c for c in usable if c.role in ("id", "unit")]
    units = [each for each in units if each.role == "id"] or units
    times = list(filter(_could_be_occasion, usable))
    if not any(len(each.labels) < len(table) for each in units) and not choices.id:
        unknown = [each for each in usable if not each.role]
        fitting = [c for c in unknown if any(ids.identifies(c, when) for when in times)]
        fitting = fitting if fitting and _has_empty_rows(flags, 0.05) else []
        units = fitting or units or [each for each in usable[:1] if each in unknown]
    groups = choices.by.codes if choices.by else np.zeros(len(table), np.int64)
    for unit, when in product(units, times):
        if len(unit.labels) == len(table):
            continue
        known = ~unit.where(cells.lacks_id)
        distinct, seen = (pairs(unit.codes[known], x[known]) for x in (groups, when.codes))
        is_named = unit.role == "id" or unit is choices.id
        # A few repeats of an id are slips in a table of units, and have their own message.
        if seen <= distinct or (is_named and 10 * distinct > 9 * known.sum()):
            continue
        if (unit.role or is_named) and _are_no_occasions(flags, unit, when):
            notify(
                f"Took each row as a capture, since the ids in {unit} come again, and "
                f"{listed(each.handle for each in flags)} as covariates."
            )
            return True
        if seen >= (0.5 if unit.role and 10 * seen > 11 * distinct else 0.9) * known.sum():
            raise InputError(
                f"Is each row a capture or a unit? {table.where(_first_repeat(unit))} repeats a "
                f"value of {unit}. For captures, give --id {unit.argument} --columns "
                f"{when.argument}. For units, give {columns_option(flags)} --id none. Or does "
                f"{when} hold seasons? {seasons_advice(when, choices.by)}"
            )
    return False


def read(table: Table, choices: Choices) -> Parsed:
    usable = _usable(table, choices)
    unit = choices.id or (_named_unit(usable) if choices.seek_id else None)
    usable = [column for column in usable if column is not unit]
    when = choices.occasions[0] if choices.occasions else _named_occasion(usable, choices.by)
    if not (when or unit or choices.seek_id):
        few = [c for c in usable if 2 * len(c.labels) <= len(table) and not c.role]
        fitting = [column for column in few if ids.recapture_flags(usable, column, 0)]
        fitting = [column for column in fitting if not column.is_binary]
        when = fitting[0] if len(fitting) == 1 else None
    if when and not (unit or choices.seek_id):
        for rival in _rivals(choices, when, usable):
            raise _which_occasion(when, rival, choices.by)
        return read_unmarked(table, choices, when)
    if unit and when:
        _doubt(
            choices,
            unit,
            joined([choices.sessions, when]) if choices.sessions else when,
            [c for c in usable if c is not when],
        )
        return read_captures(table, choices, unit, when)
    unknown = [each for each in usable if not each.role and each is not when]
    unknown = [each for each in unknown if not each.is_binary] or unknown
    in_order = len(unknown) < 2 or len(unknown[0].labels) >= len(unknown[1].labels)
    if len(unknown) != (not unit) + (not when) or not in_order or not (unit or choices.seek_id):
        raise InputError(
            "Each row seems to be a capture, but which columns hold the unit and the occasion? "
            f"Give --id and --columns, from: {listed(each.handle for each in table.columns)}. "
            "If there are no ids, and a column says which were recaptures, give --id none "
            "and --columns."
        )
    unit, when = unit or unknown[0], when or unknown[-1]
    if len(unit.labels) == len(table) and not choices.occasions and unit is not choices.id:
        raise InputError(
            f"Each row could be a capture, but nothing in {unit} comes twice. If it holds the "
            f"ids, give --id {unit.argument} --columns {when.argument}. If each row sums up an "
            "occasion, name the columns catch and recaptures."
        )
    _doubt(choices, unit, when, usable)
    notify(
        f"Took each row as a capture, with the id in {unit} and the occasion in {when}. "
        "To choose for yourself, give --id and --columns."
    )
    return read_captures(table, choices, unit, when)


def _doubt(choices: Choices, unit: Column, when: Column, usable: list[Column]) -> None:
    """Names have suggested these two columns, and the values must not speak against them."""
    others = [column for column in usable if column not in (unit, when)]
    for rival in _rivals(choices, when, others):
        rows = len(unit.codes)
        fits = 5 * len(rival.labels) <= rows == pairs(unit.codes, rival.codes) > len(unit.labels)
        is_worse = pairs(unit.codes, when.codes) < rows or len(when.labels) > len(rival.labels)
        is_guess = unit is not choices.id and not unit.role and not ids.identifies(unit, when)
        if (fits and is_worse) or (is_guess and len(rival.labels) < len(when.labels) + 5):
            raise _which_occasion(when, rival, choices.by)
    if unit is not choices.id and (reason := ids.doubt_as_ids(unit, when, others)):
        if choices.by and _are_local(unit, choices.by, when, others):
            return
        flags = ids.recapture_flags(others, when)
        way_out = (
            f"If there are no ids, and {flags[0]} says which were recaptures, give --id none."
            if flags
            else "If each row sums up an occasion, name the columns catch and recaptures."
        )
        for group in (each for each in others if 1 < len(each.labels) <= _MOST_GROUPS):
            if flags and not group.is_binary and _are_local(unit, group, when, others):
                advice = groups_advice(group, choices.by)
                way_out += f" Or do the ids start again under each value of {group}? {advice}"
                break
        raise InputError(
            f"Each row seems to be a capture, but {unit} may hold no ids: {reason}. If it does, "
            f"give --id {unit.argument} --columns {when.argument}. {way_out}"
        )


def _are_local(unit: Column, group: Column, when: Column, others: list[Column]) -> bool:
    """Whether the column holds ids within each group, as when tags start at 1 on every site."""
    local = ids.within_groups(unit, group.codes)
    flags = ids.recapture_flags(others, when)
    agrees = any(ids.marks_recaptures(flag, local, when) for flag in flags)
    return agrees and not ids.doubt_as_ids(local, when, others)


def _rivals(choices: Choices, when: Column, others: list[Column]) -> list[Column]:
    """Other columns that could hold the occasions, and do not merely pool or divide them."""
    is_sparse = 2 * len(when.labels) > len(when.codes)
    return [
        column
        for column in ([] if choices.occasions else others)
        if _could_be_occasion(column) and len(column.labels) > 1 and not _agree([when, column])
        if is_sparse or crosses(column, when.codes)
    ]


def _which_occasion(one: Column, other: Column, by: Column | None) -> InputError:
    return InputError(
        f"The occasion could be {one} or {other}. Choose one with --columns. "
        f"Or does one hold seasons? {seasons_advice(likely_season([one, other]), by)}"
    )


def _occasion_without_ids(flags: list[Column], usable: list[Column]) -> Column | None:
    """The occasions, if the 0/1 columns leave many rows empty and one could mark recaptures."""
    if len(flags) > 4 or not _has_empty_rows(flags, 0.05):
        return None
    for when in filter(_could_be_occasion, [*usable, *flags]):
        is_few = 1 < len(when.labels) <= len(when.codes) / 5
        if is_few and ids.recapture_flags(flags, when, expected=3):
            return when
    return None


def _are_no_occasions(flags: list[Column], unit: Column, when: Column) -> bool:
    """One of them tells recaptures, or they are not named as lists and leave rows empty."""
    marks = any(flag.is_binary and ids.marks_recaptures(flag, unit, when) for flag in flags)
    if marks and len(unit.labels) > 3 and _has_empty_rows(flags, 0):
        return True
    return sum(names.is_list(flag.name) for flag in flags) < 2 and _has_empty_rows(flags, 0.1)


def _has_empty_rows(flags: list[Column], share: float) -> bool:
    varying = [flag.hits for flag in flags if not flag.hits.all()]
    return bool(varying) and bool((~np.logical_or.reduce(varying)).mean() > share)


def _first_repeat(column: Column) -> int:
    firsts = np.unique(column.codes, return_index=True)[1]
    return int((firsts[column.codes] != np.arange(len(column.codes))).argmax())


def _usable(table: Table, choices: Choices) -> list[Column]:
    return [c for c in choices.free if not c.is_blank and (c.name or not table.has_header)]


def _could_be_occasion(column: Column) -> bool:
    return column.role in ("occasion", "period") or _holds_dates(column)


def _holds_dates(column: Column) -> bool:
    texts = [text for text in column.sample(20) if not cells.is_missing(text)]
    return not column.role and bool(texts) and all(map(looks_like_date, texts))


def _named_unit(usable: list[Column]) -> Column | None:
    found = [each for each in usable if each.role in ("id", "unit")]
    found = [each for each in found if len(each.labels) > 1] or found
    if not _agree(found):
        raise InputError(
            f"The id of the unit could be any of {listed(each.handle for each in found)}. "
            "Choose one with --id."
        )
    return found[0] if found else None


def _named_occasion(usable: list[Column], by: Column | None) -> Column | None:
    periods = [each for each in usable if each.role == "period" or _holds_dates(each)]
    named = [each for each in usable if each.role == "occasion"]
    rivals = [each for each in (*named, *periods) if len(each.labels) > 1]
    found = [each for each in named if each in rivals] or rivals or [*named, *periods][:1]
    if not _agree(found):
        advice = f"Choose one with {' or '.join(columns_option([each]) for each in found[:4])}."
        season = likely_season(found)
        if len(dated := [each for each in found if has_dates_for_captures(each)]) > 1:
            advice = (
                "If each is a list or an occasion, with a date where the unit was seen, give "
                f"{columns_option(dated)}. Otherwise: {advice}"
            )
        elif any(crosses(season, each.codes) for each in found) or len(found) == 2:
            advice += f" Or does {season} hold seasons? {seasons_advice(season, by)}"
        raise InputError(
            f"The occasion could be any of {listed(c.handle for c in found)}. {advice}"
        )
    # Of columns that tell the same occasions apart, numbers are the surest to order.
    found.sort(key=lambda each: not all(map(cells.NUMBER.fullmatch, each.labels)))
    if not _agree(rivals):
        notify(f"Took the occasions from {found[0]}. To take another column, give --columns.")
    return found[0] if found else None


def _agree(columns: list[Column]) -> bool:
    """Whether the columns all divide the rows in the same way."""
    return all(
        pairs(each.codes, columns[0].codes) == len(each.labels) == len(columns[0].labels)
        for each in columns[1:]
    )
