"""The statistics that test a Poisson model on counts, which have no occasions."""

import numpy as np

from raoblack._support.arrays import Array
from raoblack.checking.statistics import Statistics
from raoblack.sampling.blocks import Block
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.weights import log_weights

_TESTS = ("frequencies", "heterogeneity", "one-inflation")


def measure(block: Block) -> tuple[Array, ...]:
    """How improbable each table is, its sum of squared counts, and its units seen once."""
    tables = block.tables
    return -log_weights(block), tables._sum(np.square), tables._sum(lambda times: times == 1)


def statistics(columns: list[Array], _reference: ReferenceSet) -> Statistics:
    return Statistics(dict(zip(_TESTS, columns, strict=True)), False)
