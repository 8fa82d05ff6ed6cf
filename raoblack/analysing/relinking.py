"""Correct a table of histories for links that were missed.

A unit on j lists has j - 1 links. Each is missed with the same probability, and then one of the
unit's records, taken at random, stands in the data as a unit of its own. So the lists keep their
sizes, and the recaptures fall by that share. The correction runs this backwards: it joins records
that stand alone to other units, in the proportions in which the linked units would shed them.
"""

import math
from collections import Counter, defaultdict

import numpy as np
from scipy.special import ndtr, pdtr

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures

_IMPOSSIBLE = 0.01
_FARTHEST = {3: 1.65, 7: 2.4}
"""For so many tables, the normal score of the outermost that keeps the variance of their links."""
_TRIES = 30


def why_impossible(data: Captures, share: float) -> str | None:
    """Whether a list has clearly fewer units of its own than the missed links would have left."""
    times = data.histories.sum(axis=1)
    alone = (data.counts * (times == 1)) @ data.histories
    left = (data.counts * (1 - 1 / times)) @ data.histories * share / (1 - share)
    places = [*(f"{name} alone" for name in data.occasions), "just one of them"]
    alone, left = np.append(alone, alone.sum()), np.append(left, left.sum())
    # Each count is a binomial one, whose variance this Poisson law does not exceed by much.
    chances = pdtr(alone, left)
    if chances[at := int(chances.argmin())] >= _IMPOSSIBLE:
        return None
    return (
        f"The data cannot have had this share: it would leave about {left[at]:,.0f} records on "
        f"{places[at]}, and they have {alone[at]:,}."
    )


def links_missed(found: int, share: float, tables: int) -> dict[int, float]:
    """A few values for the number of links missed, with their probabilities.

    Given the number found, it is negative binomial. `tables` is 3 or 7.
    """
    from scipy.stats import nbinom

    law, score = nbinom(found, 1 - share), _FARTHEST[tables]
    least, most = law.ppf(ndtr([-score, score]))
    values = np.unique(np.linspace(least, most, tables).round()).astype(np.int64)
    middles = (values[1:] + values[:-1]) / 2
    below = (law.cdf(middles - 0.1) + law.cdf(middles + 0.1)) / 2  # A tie is shared.
    return dict(zip(values.tolist(), np.diff([0, *below, 1]).tolist(), strict=True))


def relinked(data: Captures, links: int, rng: np.random.Generator) -> Captures:
    """The table with so many links restored, or with fewer if a list runs out of lone records."""
    bits = [1 << at for at in range(len(data.occasions))]
    cells = (sum(bits[at] for at in np.flatnonzero(row)) for row in data.histories)
    table = Counter(dict(zip(cells, data.counts.tolist(), strict=True)))
    # The proportions change as links are restored, so that is done a little at a time.
    step = max(math.isqrt(data.recaptures), data.recaptures // 100)
    for done in range(0, links, step):
        _restore(table, bits, min(step, links - done), rng)
        table = +table
    counts = list(table.values())
    return Captures(
        _matrix(list(table), bits), counts, occasions=data.occasions, design=data.design
    )


def _restore(table: Counter[int], bits: list[int], links: int, rng: np.random.Generator) -> None:
    """A systematic sample keeps each kind of link, and each list, near its expected number."""
    cells = sorted(table, key=lambda cell: (cell.bit_count(), cell))
    by_times = defaultdict(list)
    for cell in cells:
        by_times[cell.bit_count()].append(cell)
    matrix = _matrix(cells, bits)
    lists, rows = np.nonzero(matrix.T)
    rates = (np.array([table[cell] for cell in cells]) * (1 - 1 / matrix.sum(axis=1)))[rows]
    sums = rates.cumsum()
    numbers = np.diff(np.floor(sums / sums[-1] * links + rng.random()), prepend=0).astype(int)
    for at in np.flatnonzero(numbers):
        record, wanted = bits[lists[at]], int(numbers[at])
        rest = cells[rows[at]] ^ record
        times = rest.bit_count()
        # In a sparse table the rest of that history may be absent. A unit seen as often stands in.
        for attempt in range(_TRIES * times):
            if not rest & record:
                joined = min(wanted, table[record], table[rest])
                table.update({record: -joined, rest: -joined, rest | record: joined})
                wanted -= joined
            if not (wanted and table[record]):
                break
            if others := by_times[times - attempt // _TRIES]:
                rest = others[rng.integers(len(others))]


def _matrix(cells: list[int], bits: list[int]) -> Array:
    width = -(-len(bits) // 8)
    packed = np.frombuffer(b"".join(cell.to_bytes(width, "little") for cell in cells), np.uint8)
    return np.unpackbits(packed.reshape(-1, width), axis=1, count=len(bits), bitorder="little")
