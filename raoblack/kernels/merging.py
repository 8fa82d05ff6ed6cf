"""Merge equal histories as they are appended, through a hash table of row numbers."""

import numpy as np

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline, jit_noinline
from raoblack.kernels.rows import Rows, copy_rows

MIXER = 0x2545F4914F6CDD1D


def hash_table(rows: int) -> Array:
    """Scratch for merging into at most so many rows."""
    return np.empty(4 * rows + 8, np.int64)


@jit_inline
def clear(slots: Array, rows: int) -> int:
    """Empty as many slots as `rows` rows need. Returns the mask for `merge_last`."""
    size = 4
    while size < 2 * rows:
        size *= 2
    for slot in range(size):
        slots[slot] = -1
    return size - 1


@jit_noinline
def merge_rows(out: Rows, begin: int, stop: int, slots: Array) -> int:
    """Merge the equal ones among some rows, which keep their order. Returns their new end."""
    mask, end = clear(slots, stop - begin), begin
    for row in range(begin, stop):
        copy_rows(out, row, row + 1, out, end)
        end = merge_last(out, end, slots, mask)
    return end


@jit_inline
def merge_last(out: Rows, end: int, slots: Array, mask: int) -> int:
    """Keep the row just written at `end`, or add it to an equal one. Returns the new end."""
    key = 0
    for word in range(out.words.shape[1]):
        key = (key ^ out.words[end, word]) * MIXER
        key = (key ^ (key >> 32)) * MIXER
    slot = (key >> 32) & mask
    while slots[slot] >= 0:
        row, difference = slots[slot], 0
        for word in range(out.words.shape[1]):
            difference |= out.words[row, word] ^ out.words[end, word]
        if difference == 0:
            out.counts[row] += out.counts[end]
            return end
        slot = (slot + 1) & mask
    slots[slot] = end
    return end + 1
