"""Reorderings as one tidy CSV, for estimators written in another language."""

from collections.abc import Iterable, Iterator, Sequence

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.output.rows import csv_lines

_OWN_COLUMNS = ("chain", "draw", "count")


def header(occasions: Sequence[str], strata: str | None) -> str:
    theirs = [*occasions, *([strata] if strata else [])]
    if clash := [name for name in theirs if name in _OWN_COLUMNS]:
        raise InputError(f"The file of reorderings has its own column {clash[0]!r}. Rename yours.")
    return csv_lines([["chain", "draw", *occasions, "count", *theirs[len(occasions) :]]])


def lines(
    chain: int, draws: Array, histories: Array, counts: Array, strata: Iterable[str] | None
) -> Iterator[str]:
    """A line for each row of `histories`. `strata` are CSV cells, as `cells` makes them."""
    width = 2 * histories.shape[1]
    digits = histories.repeat(2, axis=1) + ord("0")
    digits[:, 1::2] = ord(",")
    text = digits.tobytes().decode()
    ends = ["\n"] * len(counts) if strata is None else strata
    for row, (draw, count, end) in enumerate(
        zip(draws.tolist(), counts.tolist(), ends, strict=True)
    ):
        yield f"{chain},{draw},{text[row * width : (row + 1) * width]}{count}{end}"


def cells(names: Sequence[str]) -> list[str]:
    """Each name as the last cell of a line."""
    return [f",{csv_lines([[name]])}" for name in names]
