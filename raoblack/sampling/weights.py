"""The probability of a table: the number of labelled reorderings that give it."""

import math

import numpy as np

from raoblack._support.arrays import Array
from raoblack.kernels.summaries import add_log_factorials
from raoblack.sampling.blocks import Block


def log_weights(block: Block) -> Array:
    """-sum(log x!) over the cells of each table, the unseen plants being one."""
    tables = block.tables
    logs = tables._summary(add_log_factorials)
    if not tables.occasions:  # The j sightings of a unit have no order either.
        from scipy.special import gammaln

        logs = logs + tables._sum(lambda times: gammaln(times + 1))
    if tables.planted:
        unseen, which = np.unique(tables.planted - tables.plants.n, return_inverse=True)
        logs = logs + np.array([math.lgamma(count + 1) for count in unseen])[which]
    return -logs
