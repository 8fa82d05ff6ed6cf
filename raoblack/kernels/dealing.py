"""Give captures to the units of a part, uniformly. Each function returns the new end of `out`."""

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline, jit_noinline
from raoblack.kernels.generator import below, is_enumerating
from raoblack.kernels.merging import merge_rows
from raoblack.kernels.rows import Rows, add_blank, capture, flip, is_seen, last_seen, times_seen
from raoblack.kernels.variates import binomial, hypergeometric


@jit_inline
def share_of(rng: Array, count: int, others: int, sample: int) -> int:
    """How many of a row's `count` units are in a sample from them and so many others."""
    if count == 1 and not is_enumerating(rng):  # Most rows, where there are many occasions.
        return int(below(rng, others + 1) < sample)
    return hypergeometric(rng, count, others, sample) if others else sample


@jit_inline
def deal(rng: Array, out: Rows, begin: int, end: int, occasion: int, sample: int, pool: int) -> int:
    """Capture `sample` of the `pool` units in the rows from `begin` on."""
    row = begin
    while sample > 0:
        pool -= out.counts[row]
        taken = share_of(rng, out.counts[row], pool, sample)
        sample -= taken
        end = capture(out, row, occasion, taken, end)
        row += 1
    return end


@jit_inline
def add_newcomers(out: Rows, end: int, occasion: int, count: int) -> int:
    """Append `count` units that are first seen on `occasion`."""
    return capture(out, end, occasion, count, add_blank(out, end, count))


@jit_inline
def fill(
    rng: Array, out: Rows, end: int, order: Array, firsts: Array, sizes: Array, slots: Array
) -> int:
    """Build a part from the first captures and the sizes of the occasions in `order`.

    Given a hash table as `slots`, it works unit by unit.
    """
    if len(slots):
        return _fill_by_unit(rng, out, end, order, firsts, sizes, slots)
    begin, marked = end, 0
    for step in range(len(order)):
        end = deal(rng, out, begin, end, order[step], sizes[step] - firsts[step], marked)
        end = add_newcomers(out, end, order[step], firsts[step])
        marked += firsts[step]
    return end


@jit_noinline
def _fill_by_unit(
    rng: Array, out: Rows, begin: int, order: Array, firsts: Array, sizes: Array, slots: Array
) -> int:
    end = begin
    for step in range(len(order)):
        deal_by_unit(rng, out, begin, end, order[step], sizes[step] - firsts[step])
        end = add_single_newcomers(out, end, order[step], firsts[step])
    return merge_rows(out, begin, end, slots)


@jit_inline
def deal_by_unit(rng: Array, out: Rows, begin: int, end: int, occasion: int, sample: int) -> None:
    """As `deal`, for rows of one unit each. Floyd's method visits none but those that it picks."""
    for last in range(end - sample, end):
        row = begin + below(rng, last - begin + 1)
        flip(out.words, row + (last - row) * is_seen(out.words, row, occasion), occasion)


@jit_inline
def add_single_newcomers(out: Rows, end: int, occasion: int, count: int) -> int:
    """As `add_newcomers`, with a row for each unit."""
    for _ in range(count):
        end = add_newcomers(out, end, occasion, 1)
    return end


@jit_inline
def scatter(rng: Array, out: Rows, row: int, end: int, times: int, occasions: int) -> int:
    """Bring the units from `row` on to `times` captures each, on occasions after their last."""
    while row < end:
        left = times - times_seen(out.words, row)
        occasion = last_seen(out.words, row) + 1
        while left > 0:
            count, room = out.counts[row], occasions - occasion
            if count == 1 and not is_enumerating(rng):
                _scatter_one(rng, out.words, row, left, occasion, room)
                break
            taken = binomial(rng, count, left / room) if left < room else count
            end = capture(out, row, occasion, taken, end)
            left -= taken == count
            occasion += 1
        row += 1
    return end


@jit_inline
def _scatter_one(rng: Array, words: Array, row: int, times: int, start: int, room: int) -> None:
    """Floyd's method, whose cost does not grow with the number of occasions."""
    for last in range(room - times, room):
        occasion = start + below(rng, last + 1)
        flip(words, row, start + last if is_seen(words, row, occasion) else occasion)


@jit_inline
def scatter_classes(rng: Array, out: Rows, end: int, frequencies: Array) -> int:
    """Build a part in which `frequencies[j]` units are seen j + 1 times."""
    occasions = len(frequencies)
    for index in range(occasions):
        if frequencies[index]:
            grown = add_blank(out, end, frequencies[index])
            end = scatter(rng, out, end, grown, index + 1, occasions)
    return end


@jit_noinline
def scatter_by_unit(rng: Array, out: Rows, begin: int, frequencies: Array, slots: Array) -> int:
    """As `scatter_classes`, unit by unit. `slots` is a hash table."""
    end = begin
    for index in range(len(frequencies)):
        for _ in range(frequencies[index]):
            end = add_blank(out, end, 1)
            _scatter_one(rng, out.words, end - 1, index + 1, 0, len(frequencies))
    return merge_rows(out, begin, end, slots)
