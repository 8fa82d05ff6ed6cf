"""The statistics that test an open model.

They are exact forms of the usual tests for transients and for trap dependence, which are known as
3.SR and 2.CT.
"""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.checking.statistics import Statistics, standardised
from raoblack.data.tables import Tables
from raoblack.kernels.summaries import add_singletons, add_successive_captures
from raoblack.sampling.blocks import Block
from raoblack.sampling.weights import log_weights


class Measures(NamedTuple):
    """A row for each table."""

    log_factorials: Array
    singletons: Array
    """The units seen just once."""
    successive: Array
    """How often a unit was caught on two occasions in a row."""


def measure(block: Block) -> Measures:
    tables = block.tables
    singletons = tables.frequencies[:, 0]
    if (lost := block.lost_only(_singletons_by_occasion)) is not None:
        # A newcomer that was lost had no chance to return. It counts as a released unit would.
        returned = tables.sizes - tables.last_captures
        rates = returned / np.maximum(tables.sizes - tables.losses, 1)
        singletons = singletons - (lost * rates).sum(axis=1)
    return Measures(-log_weights(block), singletons, tables._summary(add_successive_captures))


def statistics(columns: list[Array], _occasions: tuple[str, ...]) -> Statistics:
    measures = Measures(*columns)
    successive = standardised(measures.successive)
    values = {
        "overall": measures.log_factorials,
        "transients": measures.singletons,
        "trap-dependence": np.abs(successive),
    }
    return Statistics(values, is_above=bool(successive[0] > 0))


def _singletons_by_occasion(tables: Tables) -> Array:
    return tables._summary(add_singletons, len(tables.occasions))
