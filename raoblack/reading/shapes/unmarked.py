"""A row for each capture and no ids: each row only says whether the unit was marked already."""

import numpy as np

from raoblack.errors import InputError, notify
from raoblack.reading.cleaning.ordering import order_occasions
from raoblack.reading.column import Column
from raoblack.reading.options import Choices
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes.catches import Part, schnabel_part
from raoblack.reading.shapes.counts import read_whole
from raoblack.reading.shapes.summaries import read_groups
from raoblack.reading.table import Table, listed


def read_unmarked(table: Table, choices: Choices, when: Column) -> Parsed:
    """Such rows add up to a Schnabel table."""
    occasion, occasions = order_occasions(table, when, choices.options.dates)
    flags = [c for c in choices.free if c.is_binary and c.role != "trait" and c is not when]
    flags = [c for c in flags if c.hits.any() and not c.hits[occasion == 0].any()]
    if len(flags) != 1:
        could = f"It could be any of {listed(c.handle for c in flags)}." if flags else "None does."
        raise InputError(
            "With --id none, one column must say whether each unit was marked already, and say no "
            f"throughout the first occasion, {occasions[0]!r}. {could}"
        )
    flag = flags[0]
    table.refuse(
        flag, ~flag.filled & ("" in flag.labels and len(flag.labels) > 2), "Say yes or no."
    )
    named = [column for column in choices.free if column.role == "count"]
    count = next(iter(named), None) if choices.seek_count else choices.count
    notify(f"Took {flag} as the recaptures, and every unit as marked and released when caught.")
    numbered = Column.of(map(str, range(len(occasions))), occasion, when.position, when.name)
    roles = {when.position: "occasions", flag.position: "recaptures"}
    roles |= {count.position: "count"} if count else {}

    def add_up(part: Table, _: list[Column]) -> Part:
        at = part.at(when.position).whole.astype(np.int64)
        units = read_whole(part, part.at(count.position)) if count else np.ones(len(part))
        caught, again = (
            np.bincount(at, units * each, len(occasions)).astype(np.int64)
            for each in (1, part.at(flag.position).hits)
        )
        shape = f"a row for each capture without ids, whose recaptures are in {flag.handle!r}"
        return schnabel_part(caught, again, tuple(occasions), shape, roles)

    return read_groups(table.with_column(numbered), choices, add_up, [])
