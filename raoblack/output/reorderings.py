"""Reorderings as one tidy CSV, for estimators written in another language."""

from collections.abc import Iterable, Iterator, Sequence

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.output.rows import csv_lines

_OWN_COLUMNS = ("chain", "draw", "count")


def header(occasions: Sequence[str], group: Sequence[str], *, has_losses: bool) -> str:
    lost = ["lost"] * has_losses
    if clash := [name for name in (*occasions, *group) if name in (*_OWN_COLUMNS, *lost)]:
        raise InputError(f"The file of reorderings has its own column {clash[0]!r}. Rename yours.")
    return csv_lines([["chain", "draw", *occasions, "count", *group, *lost]])


def line_ends(labels: Iterable[Sequence[str]], *, has_losses: bool) -> list[str]:
    """What follows the count, for each part of a table: its groups, and 1 if it was lost."""
    groups = list(zip(*labels, strict=True)) or [()]
    flags = [["0"], ["1"]] if has_losses else [[]]
    cells = [[*group, *flag] for group in groups for flag in flags]
    return [f",{csv_lines([each])}" if each else "\n" for each in cells]


def lines(
    chain: int, draws: Array, histories: Array, counts: Array, ends: Iterable[str]
) -> Iterator[str]:
    """A line for each row of `histories`, which ends with one of the `line_ends`."""
    width = 2 * histories.shape[1]
    digits = histories.repeat(2, axis=1) + ord("0")
    digits[:, 1::2] = ord(",")
    text = digits.tobytes().decode()
    for row, (draw, count, end) in enumerate(
        zip(draws.tolist(), counts.tolist(), ends, strict=True)
    ):
        yield f"{chain},{draw},{text[row * width : (row + 1) * width]}{count}{end}"
