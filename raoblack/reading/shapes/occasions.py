"""Decide which columns are occasions. The danger is a 0/1 covariate, which looks like one."""

import re
from collections import defaultdict

import numpy as np

from raoblack.errors import notify
from raoblack.reading import cells, names
from raoblack.reading.column import Column
from raoblack.reading.shapes.weighing import captures_in, weigh, wrong_cells
from raoblack.reading.table import Table, listed

_NEVER_OCCASIONS = ("count", "total", "id", "history")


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
        chosen = weigh(table, found, series, weights)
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
    if 2 * wrong_cells(column) > len(column.codes):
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
    everything = captures_in(plain, len(table))
    # A total that is 1 throughout fits any lists that do not overlap.
    for total in (each for each in totals if (each > 1).any()):
        if series and (total == captures_in(series, len(table))).all():
            return series
        if len(plain) > 1 and (total == everything).all():
            return plain
        for column in plain if len(plain) > 2 else []:
            if column not in series and total.all() and (total == everything - column.hits).all():
                return [each for each in plain if each is not column]
    return []
