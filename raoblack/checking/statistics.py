"""The statistics that the tests compare between the data and its reorderings."""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.kernels.summaries import add_overlaps
from raoblack.sampling.blocks import Block
from raoblack.sampling.weights import log_weights

_MOST_LISTS_FOR_ALL_PAIRS = 20


class Measures(NamedTuple):
    """A row for each table."""

    log_factorials: Array
    squares: Array
    """The sum of j^2 f_j."""
    waits: Array
    """The sum of the first-capture occasions."""
    sizes: Array
    overlaps: Array


def tested_pairs(occasions: int) -> tuple[Array, Array]:
    """All pairs of occasions, or only neighbours where there are many."""
    one, other = np.triu_indices(occasions, 1)
    keep = (other - one == 1) | (occasions <= _MOST_LISTS_FOR_ALL_PAIRS)
    return one[keep], other[keep]


def measure(block: Block, pairs: tuple[Array, Array]) -> Measures:
    tables = block.tables
    numbers = np.arange(1.0, len(tables.occasions) + 1)
    squares = tables.frequencies @ numbers**2
    if block.strata.data.frequencies_only:
        # The occasions are made up, so only the frequencies may be tested.
        nothing = np.zeros((len(tables), 0))
        return Measures(np.zeros(len(tables)), squares, np.zeros(len(tables)), nothing, nothing)
    one, other = pairs
    columns = np.zeros((len(numbers), (other - one).max()), np.int64)
    columns[one, other - one - 1] = np.arange(len(one))
    overlaps = np.zeros((len(tables), len(one)))
    add_overlaps(tables._rows, columns, np.empty(len(numbers), np.int64), overlaps)
    waits = tables.first_captures @ numbers
    return Measures(-log_weights(block), squares, waits, tables.sizes, overlaps)


def standardised(columns: Array) -> Array:
    """Each column in standard deviations from its mean. A constant one becomes 0."""
    centred = columns - columns.mean(axis=0)
    return centred / np.where(np.ptp(columns, axis=0) > 0, centred.std(axis=0), np.inf)


def excess_overlaps(measures: Measures, pairs: tuple[Array, Array]) -> Array:
    """Overlaps less what the two sizes explain, so that large lists do not look dependent."""
    products = measures.sizes[:, pairs[0]] * measures.sizes[:, pairs[1]]
    excess = measures.overlaps - products * (measures.overlaps.sum() / max(products.sum(), 1))
    return np.where(np.ptp(measures.overlaps, axis=0) > 0, excess, 0.0)
