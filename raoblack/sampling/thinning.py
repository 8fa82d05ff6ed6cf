"""Find how many steps a chain needs between draws, from short pilot runs."""

import numpy as np

from raoblack._support.arrays import Array
from raoblack.samplers.base import Chain
from raoblack.sampling.blocks import Block
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.seeds import child
from raoblack.sampling.weights import log_weights

_PILOT_DRAWS = 400
_DISCARDED = 20
_LOW_CORRELATION = 0.2
_MOST_WORK = 30_000


def choose_thin(reference: ReferenceSet, chain: Chain, rng: Array) -> int:
    """The first thinning at which successive tables are weakly correlated, up to a cap.

    A chain that needs more than the cap is left to the diagnostics.
    """
    thin = max(chain.least_thin, int(chain.table_work / chain.step_work / 4))
    most = max(thin, int(_MOST_WORK / chain.step_work))
    while thin < most:
        probes = []
        for start in range(0, _PILOT_DRAWS, reference.block_size):
            size = min(reference.block_size, _PILOT_DRAWS - start)
            out = reference.allocate(size)
            chain.run(rng, size, thin, out)
            probes.append(_probes(reference.block(out, child(0))))
        if _correlation(np.vstack(probes)[_DISCARDED:]) < _LOW_CORRELATION:
            return thin
        thin += (thin + 1) // 2
    return most


def _probes(block: Block) -> Array:
    tables = block.tables
    last = len(tables.occasions) - 1
    probes = [log_weights(block).round(6), tables.frequencies[:, :2]]
    if not block.strata.data.frequencies_only:
        waits = tables.first_captures @ np.arange(last + 1)
        probes += [waits, tables.overlap(0, 1), tables.overlap(last - 1, last)]
    return np.column_stack(probes)


def _correlation(probes: Array) -> float:
    """The highest correlation of successive values. A chain that has not moved counts as 1."""
    moving = probes[:, np.ptp(probes, axis=0) > 0]
    centred = moving - moving.mean(axis=0)
    correlations = (centred[1:] * centred[:-1]).sum(axis=0) / (centred**2).sum(axis=0)
    return float(correlations.max()) if correlations.size else 1.0
