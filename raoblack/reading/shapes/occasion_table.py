"""What a file says of its occasions: their times, their periods and their covariates."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from raoblack._support.advice import command
from raoblack._support.arrays import Array
from raoblack.data.occasions import Value
from raoblack.errors import InputError, notify
from raoblack.reading.cleaning.covariates import Covariate
from raoblack.reading.cleaning.ordering import order_occasions, sure_days
from raoblack.reading.column import Column
from raoblack.reading.shapes.summary_names import kind_of
from raoblack.reading.table import Table, listed, pairs

Covariates = dict[str, tuple[Value, ...]]
_YEAR = re.compile(r"(?:[xy]|yr|year)?[ _.]?((?:18|19|20)\d\d)", re.IGNORECASE)
_EPOCH = date(1970, 1, 1).toordinal()


def times_of(names: Sequence[str], order: str | None) -> tuple[tuple[float, ...] | None, bool]:
    """The times that names such as 2024-05-31 or 2024 give, and whether they are dates."""
    if all(years := [_YEAR.fullmatch(name) for name in names]):
        times, is_dated = [float(each[1]) for each in years if each], False
    else:
        # R puts an X before a heading that starts with a digit.
        days = sure_days([re.sub(r"^X(?=\d)", "", name) for name in names], order)
        times, is_dated = [float(day.toordinal() - _EPOCH) for day in days or ()], True
    return (tuple(times), is_dated) if times and times == sorted(times) else (None, False)


def within_sessions(
    table: Table, sessions: Column, occasion: Array, names: list[str], order: str | None
) -> tuple[Array, list[str], tuple[int, ...], list[str]]:
    """Each row's occasion, and each occasion's name, period and session."""
    session, labels = order_occasions(table, sessions, order)
    if len(labels) < 2:
        raise InputError(
            f"--sessions needs two or more, and every row has one value in {sessions}."
        )
    keys = np.column_stack([session, occasion])
    if pairs(session, occasion) > len(names):
        found, occasion = np.unique(keys, axis=0, return_inverse=True)
        names = [f"{labels[each]}_{names[k]}" for each, k in found.tolist()]
        of_occasion = found[:, 0]
    else:  # Dates, and numbers that run on, are in order already.
        of_occasion = session[np.unique(occasion, return_index=True)[1]]
    periods = np.append(0, np.cumsum(np.diff(of_occasion) != 0))
    if periods[-1] >= len(labels):
        raise InputError(
            f"The sessions of {sessions} overlap in time, so they are no periods of one study. "
            f"To analyse each apart, give --by {sessions.argument}."
        )
    return occasion.ravel(), names, tuple(periods.tolist()), [labels[k] for k in of_occasion]


def value_in_each(covariate: Covariate, cell: Array, size: int) -> tuple[Array, Array]:
    """For each set of rows, one row with a value or else -1. Also the rows that differ from it."""
    known = covariate.known()
    level = np.unique(covariate.values, return_inverse=True)[1][covariate.column.codes]
    row = np.full(size, -1)
    row[cell[known][::-1]] = np.flatnonzero(known)[::-1]
    return row, known & (level != level[row[cell]])


def split_off(
    table: Table,
    found: list[Covariate],
    units: Column,
    occasion: Array,
    groups: tuple[list[str], Array] | None,
) -> tuple[Covariates, dict[str, dict[int, dict[str, Value]]], dict[Column, str]]:
    """The covariates of occasions, those that each group has of its own, and their columns."""
    size = int(occasion.max()) + 1
    shared: Covariates = {}
    own: dict[str, dict[int, dict[str, Value]]] = {}
    roles = {}
    for each in (c for c in found if c.role == "covariate" and len(c.column.labels) > 1):
        is_effort = kind_of(each.name) == "effort"
        if not is_effort and len(each.column.labels) > size * len(groups[0] if groups else "1") + 9:
            continue
        cell = occasion
        row, differs = value_in_each(each, cell, size)
        if differs.any() and groups:
            cell = groups[1].astype(np.int64) * size + occasion
            row, differs = value_in_each(each, cell, size * len(groups[0]))
        values, known = each.of_rows(), each.known()
        is_backed = known.sum() > max((row >= 0).sum(), len(table) / 2)
        varies = value_in_each(each, units.codes, len(units.labels))[1].any()
        if len(np.unique(values[known])) < 2 or not (
            is_effort or (is_backed and varies and not differs.any())
        ):
            continue
        roles[each.column] = "occasion covariate"
        if (wrong := differs | (row[cell] < 0)).any():
            at = int(wrong.argmax())
            why = "differs from another of the same occasion" if known[at] else "has no value"
            notify(
                f"Left out {each.column}, which seems to describe the occasions: {table.place(at)} "
                f"{why}. To use it, give it one value for each occasion."
            )
            roles[each.column] = "left out"
        elif cell is occasion:
            shared[each.name] = tuple(map(_plain, values[row].tolist()))
        elif groups:
            for at in np.flatnonzero(row >= 0).tolist():
                cells = own.setdefault(groups[0][at // size], {}).setdefault(at % size, {})
                cells[each.name] = _plain(
                    values[row[at]].item() if each.is_number else values[row[at]]
                )
    return shared, own, roles


def _plain(value: Value) -> Value:
    return str(value) if isinstance(value, str) else float(value)


def with_effort(covariates: Mapping[str, tuple[Value, ...]]) -> Covariates:
    """The covariates, of which the effort also goes by that name."""
    found = dict(covariates)
    for name, values in covariates.items():
        if kind_of(name) == "effort" and "effort" not in found and isinstance(values[0], float):
            found["effort"] = found.pop(name) if name.lower() == "effort" else values
    return found


def note_covariates(shared: Covariates, own: Mapping[str, Covariates]) -> None:
    if apart := sorted({name for each in own.values() for name in each}):
        notify(
            f"The groups differ in {listed(apart)} on the same occasion. Each keeps its own "
            "values, which serve only where the groups are analysed apart."
        )
    efforts = (each.get("effort", ()) for each in (shared, *own.values()))
    if any(len(set(each)) > 1 for each in efforts):
        notify(
            "The effort differs between the occasions, which biases a model that takes them as "
            f"alike. To allow for it, run `{command('fit', 'DATA', '--model', 'Mb+effort')}`."
        )
