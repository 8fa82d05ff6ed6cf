"""Lists that have a column each, with a date where the unit is on the list."""

import numpy as np

from raoblack.errors import InputError, notify
from raoblack.reading import cells
from raoblack.reading.cleaning.ordering import looks_like_date
from raoblack.reading.column import Column
from raoblack.reading.table import Table, listed


def has_dates_for_captures(column: Column) -> bool:
    """Whether it holds dates in some rows, and nothing in the others."""
    if column.is_binary:
        return False
    texts = [label for label in column.labels if not cells.is_missing(label)]
    return 0 < len(texts) < len(column.labels) and all(map(looks_like_date, texts))


def as_captures(table: Table, chosen: list[Column]) -> tuple[Table, list[Column]]:
    """Write 1 for each date in the columns that the user named as the occasions."""
    dated = list(filter(has_dates_for_captures, chosen))
    if not dated:
        return table, chosen
    names = listed(each.handle for each in dated)
    filled = np.column_stack([~each.map(cells.is_missing) for each in chosen])
    are_all_dates = all(each in dated or looks_like_date(each[0]) for each in chosen)
    if are_all_dates and filled[:, 0].all() and (filled[:, 1:] <= filled[:, :-1]).all():
        raise InputError(
            f"The dates in {names} fill each row from the left, as if they were a unit's first, "
            "second and later captures, and not one occasion each. Rearrange the file to have a "
            "row for each capture, with the id and the date."
        )
    notify(f"Took a date in {names} as a capture.")
    for column in dated:
        table = table.with_column(
            column.keyed(lambda text: text if cells.is_missing(text) else "1")
        )
    return table, [table.at(column.position) for column in chosen]
