"""The layout in which kernels read and write tables, and its elementary operations."""

from typing import Any, NamedTuple

import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline


class Rows(NamedTuple):
    """Tables one after another. Table t has the rows from `starts[t]` up to `starts[t + 1]`.

    Samplers work on *parts*: a part is the table of one stratum, and a reordering of S strata
    is S parts in a row. Under a model that allows for losses on capture, data that have some
    get two parts for each stratum: the units released, and then those lost.
    """

    words: Array
    """A history a row, packed as by `arrays.pack`."""
    counts: Array
    starts: Array


def allocate(tables: int, rows: int, width: int) -> Rows:
    """Room for so many tables with so many rows in all, each row of `width` words."""
    return Rows(
        np.empty((rows, width), np.int64), np.empty(rows, np.int64), np.zeros(tables + 1, np.int64)
    )


def section(rows: Rows, first: int, stop: int) -> Rows:
    """A copy of the tables from `first` up to `stop`."""
    starts = rows.starts[first : stop + 1]
    span = slice(starts[0], starts[-1])
    return Rows(rows.words[span].copy(), rows.counts[span].copy(), starts - starts[0])


@intrinsic
def popcount(_context: Any, word: Any) -> Any:
    """The number of set bits."""
    return word(word), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def leading_zeros(_context: Any, word: Any) -> Any:
    """The number of clear bits above the highest set one."""
    return word(word), lambda _, builder, __, args: builder.ctlz(args[0], cgutils.false_bit)


@jit_inline
def lowest_bit(word: int) -> int:
    return popcount((word & -word) - 1)


@jit_inline
def is_seen(words: Array, row: int, occasion: int) -> int:
    return (words[row, occasion >> 6] >> (occasion & 63)) & 1


@jit_inline
def flip(words: Array, row: int, occasion: int) -> None:
    words[row, occasion >> 6] ^= 1 << (occasion & 63)


@jit_inline
def times_seen(words: Array, row: int) -> int:
    total = popcount(words[row, 0])
    for word in range(1, words.shape[1]):
        total += popcount(words[row, word])
    return total


@jit_inline
def first_seen(words: Array, row: int) -> int:
    """The first occasion of a history that has a capture."""
    word = 0
    while words[row, word] == 0:
        word += 1
    return 64 * word + lowest_bit(words[row, word])


@jit_inline
def last_seen(words: Array, row: int) -> int:
    """The last occasion of a history, or -1 if it has no capture."""
    word = words.shape[1] - 1
    while word > 0 and words[row, word] == 0:
        word -= 1
    return 64 * word + 63 - leading_zeros(words[row, word])


@jit_inline
def copy_history(source: Array, row: int, target: Array, to: int) -> None:
    target[to, 0] = source[row, 0]
    word = 1
    while word < source.shape[1]:
        target[to, word] = source[row, word]
        word += 1


@jit_inline
def add_blank(out: Rows, end: int, count: int) -> int:
    """Append `count` units without captures, unless it is 0. Returns the new end."""
    if count == 0:
        return end
    out.words[end, 0] = 0
    word = 1
    while word < out.words.shape[1]:
        out.words[end, word] = 0
        word += 1
    out.counts[end] = count
    return end + 1


@jit_inline
def capture(out: Rows, row: int, occasion: int, count: int, end: int) -> int:
    """Flip `occasion` for `count` of a row's units, splitting the row if need be.

    The split-off units are appended. Returns the new end.
    """
    if count == 0:
        return end
    if count == out.counts[row]:
        flip(out.words, row, occasion)
        return end
    copy_history(out.words, row, out.words, end)
    flip(out.words, end, occasion)
    out.counts[end] = count
    out.counts[row] -= count
    return end + 1


@jit_inline
def swap_rows(rows: Rows, one: int, other: int) -> None:
    words, counts = rows.words, rows.counts
    counts[one], counts[other] = counts[other], counts[one]
    words[one, 0], words[other, 0] = words[other, 0], words[one, 0]
    word = 1
    while word < words.shape[1]:
        words[one, word], words[other, word] = words[other, word], words[one, word]
        word += 1


@jit_inline
def copy_rows(source: Rows, begin: int, stop: int, out: Rows, end: int) -> int:
    """Append some rows of `source`. Returns the new end."""
    for row in range(begin, stop):
        copy_history(source.words, row, out.words, end)
        out.counts[end] = source.counts[row]
        end += 1
    return end
