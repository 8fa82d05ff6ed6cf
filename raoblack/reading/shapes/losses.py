"""Losses on capture: units that died in the trap, or were kept."""

from collections.abc import Callable

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.captures import last_occasions
from raoblack.errors import notify
from raoblack.reading import cells, names
from raoblack.reading.column import Column
from raoblack.reading.options import Choices
from raoblack.reading.table import Table, listed

_WORDS = dict.fromkeys(("lost", "dead", "died", "removed", "killed", "kept"), 1) | dict.fromkeys(
    ("released", "alive", ""), 0
)
_NAMES = frozenset(("lost", "loss", "dead", "died", "removed", "killed"))
_MOST_FATES = 12


def read_losses(table: Table, column: Column) -> Array:
    """Which rows the column that --lost names marks."""
    marks = {text: _mark(text) for text in column.labels}
    advice = "Write 1 for a unit that was not released, and 0 or nothing for one that was."
    table.refuse(column, column.map(lambda text: marks[text] is None), advice)
    return column.map(marks.get)


def note_unread_losses(
    columns: list[Column], choices: Choices, are_last: Callable[[Array], bool] = lambda _: True
) -> None:
    """A word cannot tell a death in the trap from a lost tag, so the user must."""
    for column in columns if choices.options.lost is None else ():
        if _NAMES.issuperset(names.words(column.name)[:1] or [""]) and column.is_binary:
            notify(
                f"Took {column} as a covariate. If it marks units that were not released after "
                f"their last capture, give --lost {column.argument}."
            )
        elif (fates := _fates(column)) and are_last(column.map(fates.__contains__)):
            is_readable = all(_mark(text) is not None for text in column.labels)
            recode = "" if is_readable else "write 1 there for those and 0 for the rest, and "
            notify(
                f"Took {column} as a covariate, but it holds {listed(map(repr, fates))} only at "
                f"last captures. If those units were not released, {recode}give "
                f"--lost {column.argument}."
            )
            if is_readable:
                return


def _fates(column: Column) -> list[str]:
    """The labels that speak of a loss, such as dead or "died in trap"."""
    labels = column.labels if len(column.labels) <= _MOST_FATES else []
    return [text for text in labels if any(map(_WORDS.get, names.words(text)))]


def _mark(text: str) -> int | None:
    return _WORDS.get(text.lower(), cells.mark(text))


def are_last(units: Array, occasion: Array, matrix: Array, rows: Array) -> bool:
    """Whether each of these rows is the last capture of its unit."""
    return bool((occasion[rows] >= last_occasions(matrix[units[rows]])).all())


def negative_occasions(column: Column) -> tuple[Column, Array | None]:
    """The occasions without their signs, and the rows that had one: in secr, those of a death.

    Numbers that run through 0 count days from some event, and keep their signs.
    """
    numbers = np.array([cells.number(text) for text in column.labels])
    if not ((numbers < 0).any() and (numbers % 1 == 0).all() and numbers.all()):
        return column, None
    return column.keyed(lambda text: text.removeprefix("-")), column.map(lambda x: x[0] == "-")


def lost_units(
    table: Table, column: Column, marked: Array, units: Array, occasion: Array, matrix: Array
) -> Array:
    """Which units are lost, from the rows of captures that `column` has `marked`."""
    last = matrix.shape[1] - 1 - matrix[:, ::-1].argmax(axis=1)
    lost = np.zeros(len(matrix), bool)
    lost[units[marked & (occasion >= last[units])]] = True
    advice = "That marks a unit that was not released, but the unit was caught again later."
    table.refuse(column, marked & ~lost[units], f"{advice} Correct one of its rows.")
    return lost
