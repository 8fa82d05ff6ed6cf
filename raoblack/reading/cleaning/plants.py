"""The column that tells plants from targets. It is checked here, where rows have their numbers."""

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.reading import cells
from raoblack.reading.column import Column
from raoblack.reading.table import Table

_WORDS = {"plant": 1, "planted": 1, "target": 0}


def as_plants(table: Table, column: Column) -> Column:
    """Rewrite the table's column as 1 for a plant and 0 for a target."""
    marks = {text: _WORDS.get(text.lower(), cells.mark(text)) for text in column.labels}
    if "" in marks and 0 not in marks.values():
        marks[""] = 0
    unclear = column.map(lambda text: marks[text] is None)
    table.refuse(column, unclear, "Write 1 for a plant and 0 for a target.")
    plain = Column.of(["0", "1"], column.map(marks.get, np.uint8), column.position, column.name)
    table.columns[table.columns.index(column)] = plain
    return plain


def refuse_too_many(table: Table, column: Column, planted: int, units: Array) -> None:
    """`units` is how many units each row adds to those seen."""
    seen = np.cumsum(units * column.hits)
    if seen[-1] > planted:
        raise InputError(
            f"{table.where(int((seen > planted).argmax()))} takes the plants seen past the "
            f"{planted:,} planted: there are {seen[-1]:,} in all. Correct --planted or {column}."
        )
