"""Find a column under which the occasions start again, so that night 1 is not one night."""

import re

import numpy as np

from raoblack._support.advice import quoted
from raoblack._support.arrays import Array
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.cleaning.ordering import day_numbers
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, seasons_advice
from raoblack.reading.table import Table, distinct, pairs

_YEAR = re.compile(r"(19|20)\d\d([-/]\d{2,4})?")
_SEASONS = frozenset(("session", "season", "year"))
_DETECTORS = names.word_set("trap detector camera cam station net x y")
"""A unit may well be at two of these on one occasion."""
_MOST_UNNAMED_SEASONS = 12
_DAYS_BETWEEN_SEASONS = 90


def refuse_merged_seasons(
    table: Table, choices: Choices, units: Column, when: Column, occasion: Array
) -> None:
    """`units` has a code for each unit in each group of --by."""
    repeats = len(table) - pairs(units.codes, occasion)
    for column in choices.free:
        if column.position in (units.position, when.position) or column in choices.selected:
            continue
        is_time = column.role in ("period", "occasion")
        if len(column.labels) < 2 or not (is_time or not column.role or repeats):
            continue
        if (days := day_numbers(column, choices.options.dates)) is not None:
            _refuse_going_back(table, column, days, units, when, occasion)
        elif _is_season(choices, column, units, occasion, repeats):
            both = " ".join(
                f"--where {quoted(f'{column.handle}={label}')}" for label in column.labels[:2]
            )
            raise InputError(
                f"The occasions of {when} come again under each value of {column}, so different "
                f"occasions would be merged. {seasons_advice(column, choices.by)} To merge "
                f"them all the same, name each, as in {both}."
            )


def note_years(when: Column, occasions: list[str], order: str | None) -> None:
    """The days of several field seasons are seldom meant as an occasion each."""
    days = day_numbers(Column(occasions, np.arange(len(occasions)), when.position), order)
    if days is None or not days.all() or np.ptp(days) <= 365:
        return
    sizes = np.bincount(np.append(0, np.cumsum(np.diff(days) > _DAYS_BETWEEN_SEASONS)))
    if (sizes > 1).sum() > 1:
        notify(
            f"The dates in {when} span more than a year in {len(sizes)} clusters, and each of the "
            f"{len(days):,} days was taken as an occasion. With a column of years, --columns year "
            "pools each year into one occasion, and --by year analyses each year apart."
        )


def likely_season(columns: list[Column]) -> Column:
    """The one that is named as a season or holds years, or else has the fewest values."""

    def rank(column: Column) -> tuple[bool, bool, int]:
        is_named = _SEASONS.intersection(names.words(column.name))
        return not _holds_years(column), not is_named, len(column.labels)

    return min(columns, key=rank)


def crosses(column: Column, occasion: Array) -> bool:
    """Whether some occasion comes under two values of the column, and the other way round."""
    known = ~column.where(cells.is_missing)
    values, occasion = column.codes[known], occasion[known]
    return pairs(values, occasion) > max(distinct(values), distinct(occasion))


def _is_season(
    choices: Choices, column: Column, units: Column, occasion: Array, repeats: int
) -> bool:
    is_named = column.role in ("period", "occasion")
    if not is_named and len(column.labels) > _MOST_UNNAMED_SEASONS:
        return False
    are_years = _holds_years(column)
    if not (is_named or repeats or are_years):
        return False
    groups = choices.by.codes if choices.by else np.zeros(len(occasion), np.int64)
    if pairs(groups, column.codes) == distinct(groups) or not crosses(column, occasion):
        return False
    recurs = pairs(units.codes, column.codes) > len(units.labels)
    in_blocks = int(np.count_nonzero(np.diff(column.codes))) < len(column.labels)
    if is_named:
        is_season = bool(_SEASONS.intersection(names.words(column.name)))
        # A year of birth stays with the unit, and am or pm may be meant to make one day.
        is_plain = len(names.words(column.name)) == 1 and (
            not choices.occasions or (is_season and are_years)
        )
        return is_plain or (
            recurs and (is_season or in_blocks or are_years or not choices.occasions)
        )
    is_detector = _DETECTORS.intersection(names.words(column.name))
    if not recurs or (is_detector and not (in_blocks and len(column.labels) <= 3)):
        return False
    if are_years and not column.role:
        return True
    # Without a name to go by, the column must tell apart every repeat of a unit on an occasion.
    cell = units.codes.astype(np.int64) * (int(occasion.max()) + 1) + occasion
    return repeats >= (1 if in_blocks and not column.role else 3) and pairs(
        cell, column.codes
    ) == len(cell)


def _holds_years(column: Column) -> bool:
    return all(map(_YEAR.fullmatch, column.labels))


def _refuse_going_back(
    table: Table, column: Column, days: Array, units: Column, when: Column, occasion: Array
) -> None:
    """Dates show a new season where units come on an earlier occasion at a later date."""
    if pairs(column.codes, occasion) == distinct(occasion):
        return
    order = np.lexsort([occasion, days, units.codes])
    order = order[days[order] > 0]
    back = (np.diff(units.codes[order]) == 0) & (np.diff(occasion[order].astype(np.int64)) < 0)
    # One or two may be slips in the dates.
    if back.sum() > max(2, len(units.labels) / 50):
        wrong = np.bincount(order[1:][back], minlength=len(table)) > 0
        table.refuse(
            when,
            wrong,
            f"The same unit has a later occasion at an earlier date in {column}, so the occasions "
            f"seem to start again, as in a new season. Give --columns {column.argument} to take "
            "the dates as the occasions, or add a column of seasons for --by or --sessions.",
        )
