"""Decide which columns are occasions. The danger is a 0/1 covariate, which looks like one.

There are four kinds of evidence: a total of captures, the names, how a column is placed and
spelled, and whether any unit was seen in that column alone. A covariate has no such unit.
"""

import re
from collections import Counter, defaultdict

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.options import columns_option
from raoblack.reading.table import Column, Table, listed

_NEVER_OCCASIONS = ("count", "total", "id", "history")
_ADDS_NO_UNIT = "has no unit that was seen there alone"
_ENOUGH_UNITS = 20
_SURPRISING = 5
"""Finding no unit where this many are expected has a chance below 1%."""


def candidates(free: list[Column]) -> list[Column]:
    """The columns that could be occasions, including those with a wrong cell."""
    lettered = {column.name.lower() for column in free if column.is_binary} >= {"l", "m", "n"}
    found = [
        column
        for column in free
        if (column.role not in _NEVER_OCCASIONS or (lettered and column.name.lower() == "n"))
        and (column.is_binary or _is_spoiled(column))
    ]
    # A member of a series is one whatever it holds: a wrong cell must not drop an occasion.
    keys = {column.series for column in found if column.role != "trait"} - {""}
    return [
        column
        for column in free
        if column in found
        or (column.series in keys and not column.series.endswith("@"))
        or (column.is_blank and _is_empty_occasion(column, found))
    ]


def longest_series(columns: list[Column]) -> list[Column]:
    """Columns such as c1, c2, c3, if they are enough to set the pattern for the rest."""
    members = defaultdict(list)
    for column in columns:
        if column.role != "trait":
            members[column.series].append(column)
    total = sum(map(len, members.values()))
    members.pop("", None)
    longest = max(members.values(), key=len, default=[])
    if sum(names.is_list(each.name) for each in columns if each.is_binary and not each.series) > 1:
        return []
    return longest if len(longest) > 2 or len(longest) == 2 >= total - 2 else []


def choose(table: Table, free: list[Column], count: Column | None) -> list[Column]:
    """The occasions, in the order of the file. A doubt is a notice or an error."""
    found = candidates(free)
    series = longest_series(found)
    if summed := _summed(table, free, found, series):
        chosen = summed
    else:
        count = count or next((column for column in free if column.role == "count"), None)
        weights = np.ones(len(table))
        if count and count not in found:
            weights = np.nan_to_num(count.whole, nan=1).clip(0, 1e12)
        chosen = _weigh(table, found, series, weights)
    if left := [column for column in found if column not in chosen]:
        notify(
            f"Took {listed(c.handle for c in chosen)} as the occasions, and not "
            f"{listed(c.handle for c in left)}. To choose for yourself, give --columns."
        )
    if _is_out_of_order(series):
        notify(
            f"The occasions are in the order of the file: {listed(c.name for c in chosen)}. "
            "For another order, give --columns."
        )
    return chosen


def _is_out_of_order(series: list[Column]) -> bool:
    """Whether the names run as after a sort of text: c1, c10, c2."""
    found = [re.fullmatch(r"(\D*)(\d{1,9})", column.name) for column in series]
    keys = [(match[1].lower(), int(match[2])) for match in found if match]
    return len({prefix for prefix, _ in keys}) == 1 and keys != sorted(keys)


def _is_spoiled(column: Column) -> bool:
    """Whether it looks like an occasion with wrong cells, rather than like a small number."""
    is_list = names.is_list(column.name)
    if column.is_blank or len(column.labels) > 50 or (column.role and not is_list):
        return False
    spelled = {cells.mark(text) if text else 0 for text in column.labels}
    if column.name and not column.role and _has_odd_miss(column):
        return True
    if is_list and not column.role and 0 in spelled and "" not in column.labels:
        return True
    if column.name and {"0", "1"} <= set(column.labels):
        return len(column.labels) < len(column.codes) or len(column.codes) <= 3
    if 2 * _wrong_cells(column) > len(column.codes):
        return False
    if column.role:
        return spelled >= {0, 1}
    return spelled >= {0, 1} or "0" in column.labels or (is_list and 1 in spelled)


def _has_odd_miss(column: Column) -> bool:
    """Whether it holds captures and what may be meant as a miss, such as a dash or the letter o."""
    others = {text.lower() for text in column.labels} - {"1", "x", "true", "yes"}
    return len(others) < len(column.labels) and others <= {"", "-", "–", ".", "o", "na"}


def _is_empty_occasion(column: Column, found: list[Column]) -> bool:
    if column.role or not found:
        return False
    return names.is_list(column.name) or found[0].position < column.position < found[-1].position


def _summed(
    table: Table, free: list[Column], found: list[Column], series: list[Column]
) -> list[Column]:
    """The columns that the file's own total of captures adds up, if that singles them out."""
    totals = [each.whole for each in free if each.role == "total"]
    if not totals or len(table) < 4:
        return []
    plain = [column for column in found if column.role != "trait"]
    everything = _captures(plain, len(table))
    # A total that is 1 throughout fits any lists that do not overlap.
    for total in (each for each in totals if (each > 1).any()):
        if series and (total == _captures(series, len(table))).all():
            return series
        if len(plain) > 1 and (total == everything).all():
            return plain
        for column in plain if len(plain) > 2 else []:
            if column not in series and total.all() and (total == everything - column.hits).all():
                return [each for each in plain if each is not column]
    return []


def _captures(columns: list[Column], rows: int) -> Array:
    total = np.zeros(rows, np.int16)
    for column in columns:
        total += column.hits
    return total


def _weigh(table: Table, found: list[Column], series: list[Column], weights: Array) -> list[Column]:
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
    captures = _captures(core, len(table))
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
            keep = not column.name or _wrong_cells(column) <= max(2, len(table) / 4)
        elif column.role or is_odd:
            keep = False
        elif all(names.is_list(each.name) for each in rest):
            raise _doubt(column, f"is not named like a list, and {_ADDS_NO_UNIT}", rest)
        else:
            adding = sum(bool(weights[each.hits & (captures == 1)].any()) for each in rest)
            if 2 * adding > len(rest) and is_named and units >= _ENOUGH_UNITS:
                doubts.append(_doubt(column, _ADDS_NO_UNIT, rest))
            _question(column, rest, _expected_alone(column, rest, sizes, units))
            keep = True
        if keep:
            chosen.append(column)
    if doubts:  # Only now, since a column that the values speak against more strongly comes first.
        raise doubts[0]
    is_vouched_for = series or all(names.is_list(each.name) for each in chosen)
    if len(chosen) > 2 and not is_vouched_for and weights[_captures(chosen, len(table)) == 0].any():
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
    return max(runs, key=len)


def _spelling(column: Column) -> str:
    """The first character of how the column writes a capture, or would write one."""
    marks = {cells.mark(text): text[0].lower() for text in column.labels if text}
    return marks.get(1) or {"f": "t", "n": "y"}.get(marks.get(0, ""), "")


def _wrong_cells(column: Column) -> int:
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
