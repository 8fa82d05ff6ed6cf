"""A tidy table may list the misses too, with a column that tells them from captures."""

from raoblack._support.arrays import Array
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.column import Column
from raoblack.reading.options import Choices
from raoblack.reading.table import Table


def find_detection(free: list[Column]) -> Column | None:
    for column in free:
        named = column.role == "count" or names.DETECTIONS.intersection(names.words(column.name))
        if not named or (column.name.lower() in ("y", "value") and not column.is_binary):
            continue
        if any(cells.number(text) % 1 > 0 for text in column.sample(20)):
            continue
        has_miss = any(cells.mark(label) == 0 for label in column.labels)
        if has_miss or (column.is_binary and "" in column.labels):
            return column
    return None


def detected(table: Table, column: Column, choices: Choices) -> Array:
    """Which rows are captures."""
    blank_is_miss = not any(cells.mark(label) == 0 for label in column.labels)
    is_lenient = choices.options.missing in ("miss", "drop")

    def times(text: str) -> float:
        if (blank_is_miss and not text) or (is_lenient and cells.is_missing(text)):
            return 0
        mark = cells.mark(text)
        return cells.whole(text) if mark is None else mark

    values = column.map(times, float)
    otherwise = "If every row is a capture, give --count none."
    advice = "It must say whether the unit was seen. If no value means not, give --missing miss."
    table.refuse(column, ~(values >= 0), f"{advice} {otherwise}")
    notify(f"Took a row as a capture only where {column} says so. {otherwise}")
    return values > 0


def refuse_full_grid(free: list[Column]) -> None:
    for column in free:
        varies = column.role != "trait" and len(column.labels) > 1
        if varies and (column.is_binary or "0" in column.labels):
            raise InputError(
                f"Every unit has a row for every occasion. If {column} says whether it was "
                f"seen, give --count {column.argument}. Otherwise give --count none."
            )
