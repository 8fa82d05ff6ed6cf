"""Weigh each 0/1 column as an occasion or a covariate, where no total of captures settles it.

The evidence is its name, how it is placed and spelled, and whether any unit was seen in that
column alone. A covariate has no such unit.
"""

from collections import Counter

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.column import Column
from raoblack.reading.options import columns_option
from raoblack.reading.table import Table, listed

_ADDS_NO_UNIT = "has no unit that was seen there alone"
_UNUSUAL = 1.5
"""As `_SURPRISING`, for a column that also stands out from the others."""
_SURPRISING = 5
"""Finding no unit where this many are expected has a chance below 1%."""


def captures_in(columns: list[Column], rows: int) -> Array:
    total = np.zeros(rows, np.int16)
    for column in columns:
        total += column.hits
    return total


def weigh(table: Table, found: list[Column], series: list[Column], weights: Array) -> list[Column]:
    plain = [column for column in found if column.role != "trait"]
    # A column that is 1 throughout would hide the units that the others alone have seen.
    varying = [c for c in plain if c in series or names.is_list(c.name) or not c.hits.all()]
    if table.has_header and len(varying) > 1:
        plain = varying
    unflagged = [c for c in plain if c in series or not names.is_flag(c.name)]
    if len(unflagged) > 1:
        plain = unflagged
    core = series or _block(table, plain)
    if len(core) < 2:
        core = plain
    captures = captures_in(core, len(table))
    spelling, alike = Counter(map(_spelling, core)).most_common(1)[0]
    sizes = {column: float(np.einsum("i,i->", weights, column.hits)) for column in core}
    units = max(float(weights.sum()), 1)
    chosen, doubts = [], []
    for column in found:
        others = captures - column.hits if column in core else captures
        marked = column.map(lambda text: bool(text) and cells.mark(text) != 0)
        alone = weights[marked & (others == 0)].sum()
        is_needed = bool(alone)
        rest = [each for each in core if each is not column]
        is_odd = _spelling(column) not in (spelling, "") and alike == len(rest)
        is_named = bool(column.name) and not column.nameless
        if column in series:
            keep = True
            if not is_needed and _is_stray_letter(column, series):
                _question(column, rest, _expected_alone(column, rest, sizes, units))
        elif column not in plain:
            keep = False
            could_be_list = names.is_flag(column.name) or column.role == "trait"
            could_be_list &= not names.is_plain_trait(column.name)
            explains_all = _SURPRISING <= alone == weights[others == 0].sum()
            if could_be_list and (explains_all if series else is_needed):
                raise _doubt(column, "has the name of a covariate", rest)
        elif table.has_header and not column.name:
            raise _doubt(column, "has no name", rest)
        elif column not in core:
            keep = _outsider(column, rest, bool(series), is_needed)
        elif len(core) < 3:
            keep = True
        elif is_needed:
            keep = True
            if not names.is_list(column.name) and all(names.is_list(each.name) for each in rest):
                _announce(column, "is not named like a list", rest)
            elif is_odd:
                _announce(column, "is not spelled like the others", rest)
        elif names.is_list(column.name):
            keep = True
            if _expected_alone(column, rest, sizes, units) >= _SURPRISING:
                _announce(column, _ADDS_NO_UNIT, rest)
        elif not column.is_binary and not column.is_blank:
            keep = not column.name or wrong_cells(column) <= max(2, len(table) / 4)
        elif column.role or is_odd:
            keep = False
        elif all(names.is_list(each.name) for each in rest):
            raise _doubt(column, f"is not named like a list, and {_ADDS_NO_UNIT}", rest)
        else:
            adding = sum(bool(weights[each.hits & (captures == 1)].any()) for each in rest)
            expected = _expected_alone(column, rest, sizes, units)
            is_inner = rest[0].position < column.position < rest[-1].position
            if 2 * adding > len(rest) and is_named and expected >= _UNUSUAL * (1 + is_inner):
                doubts.append(_doubt(column, _ADDS_NO_UNIT, rest))
            _question(column, rest, expected)
            keep = True
        if keep:
            chosen.append(column)
    if doubts:  # Only now, since a column that the values speak against more strongly comes first.
        raise doubts[0]
    is_vouched_for = series or all(names.is_list(each.name) for each in chosen)
    if (
        len(chosen) > 2
        and not is_vouched_for
        and weights[captures_in(chosen, len(table)) == 0].any()
    ):
        notify(
            f"Took all of {listed(c.handle for c in chosen)} as occasions. The file also has units "
            "never seen, so a 0/1 covariate would look the same. If one is, give --columns."
        )
    return chosen


def _is_stray_letter(column: Column, series: list[Column]) -> bool:
    """Whether the others run as A, B, C do, and this one, such as M, does not go on from them."""

    def in_a_run(columns: list[Column]) -> bool:
        letters = sorted(ord(names.words(each.name)[-1]) for each in columns)
        return letters[-1] - letters[0] < len(letters)

    if not column.series.endswith("@") or len(series) < 3:
        return False
    return not in_a_run(series) and in_a_run([each for each in series if each is not column])


def _block(table: Table, columns: list[Column]) -> list[Column]:
    """The longest run of these columns that only other 0/1 or empty columns interrupt."""
    runs: list[list[Column]] = [[]]
    for column in table.columns:
        if column in columns:
            runs[-1].append(column)
        elif not (column.is_binary or column.is_blank):
            runs.append([])
    return max(
        runs,
        key=lambda run: (
            sum(not each.role for each in run),
            sum(names.is_list(each.name) for each in run),
            len(run),
        ),
    )


def _spelling(column: Column) -> str:
    """The first character of how the column writes a capture, or would write one."""
    marks = {cells.mark(text): text[0].lower() for text in column.labels if text}
    return marks.get(1) or {"f": "t", "n": "y"}.get(marks.get(0, ""), "")


def wrong_cells(column: Column) -> int:
    return int(column.map(lambda x: not cells.is_missing(x) and cells.mark(x) is None).sum())


def _outsider(column: Column, core: list[Column], is_series: bool, is_needed: bool) -> bool:
    """Whether to take a column that is not named like the others, or not next to them."""
    why = "is not named like the others" if is_series else "stands apart from the others"
    is_list = names.is_list(column.name)
    if is_list and (is_needed or not is_series):
        _announce(column, why, core)
        return True
    is_plausible = is_list or (is_series and column.series and len(core) < 3)
    if is_needed or (is_plausible and column.is_binary):
        raise _doubt(column, why, core)
    return False


def _question(column: Column, rest: list[Column], expected: float) -> None:
    """Doubt a column that adds no unit, as far as a list would have added some."""
    if expected >= _SURPRISING:
        raise _doubt(column, _ADDS_NO_UNIT, rest)
    if (column.name and not column.nameless) or expected >= 1:
        _announce(column, _ADDS_NO_UNIT, rest)


def _expected_alone(
    column: Column, rest: list[Column], sizes: dict[Column, float], units: float
) -> float:
    """About how many units only this column would hold, were all independent lists."""
    missed = np.prod([1 - sizes[each] / units for each in rest])
    return float(sizes[column] * missed / max(1 - missed, 1e-9))


def _announce(column: Column, why: str, rest: list[Column]) -> None:
    notify(
        f"Took {column} as an occasion, though it {why}. "
        f"If it is a covariate, give {columns_option(rest)}."
    )


def _doubt(column: Column, why: str, rest: list[Column]) -> InputError:
    both = sorted([*rest, column], key=lambda each: each.position)
    return InputError(
        f"Is {column} an occasion or a covariate? It looks like 0s and 1s, but {why}. "
        f"Give {columns_option(rest)} to leave it out, or {columns_option(both)} to take it."
    )
