"""Mbh: each unit has its own probabilities of first capture and of recapture."""

import numpy as np

from raoblack._support.arrays import Array, as_int64, indicators, tally
from raoblack._support.compiling import kernel
from raoblack.data.tables import Tables
from raoblack.kernels.dealing import add_newcomers, scatter
from raoblack.kernels.generator import is_last
from raoblack.kernels.rows import Rows
from raoblack.samplers.base import Draw, Model
from raoblack.samplers.mh import times_caught


def _prepare(parts: Tables) -> Draw:
    owners = np.repeat(np.arange(len(parts)), np.diff(parts.starts))
    keys = np.column_stack([owners, parts.histories.argmax(axis=1), times_caught(parts.histories)])
    kinds, counts = tally(keys, parts.counts)
    starts = np.searchsorted(kinds[:, 0], np.arange(len(parts) + 1))
    return Draw(parts, _draw, as_int64(np.column_stack([kinds[:, 1:], counts])), starts)


@kernel
def _draw(rng: Array, sources: Array, out: Rows, scratch: Array, kinds: Array, at: Array) -> int:
    """Permute each history after its first capture."""
    end = 0
    for part, source in enumerate(sources):
        for kind in range(at[source], at[source + 1]):
            first, times, count = kinds[kind]
            grown = add_newcomers(out, end, first, count)
            end = scatter(rng, out, end, grown, times, scratch.shape[1])
        out.starts[part + 1] = end
        if is_last(rng, part):
            return part + 1
    return len(sources)


def _first_and_times(matrix: Array) -> Array:
    return times_caught(matrix) * matrix.shape[1] + matrix.argmax(axis=1)


MBH = Model(
    name="Mbh",
    assumption="units differ, and being caught changes later chances",
    held="each unit's first occasion and number of captures",
    prepare=_prepare,
    unit_key=_first_and_times,
    simpler=("M0", "Mh", "Mb-minimal"),
    effects=(("behaviour", "Mh"), ("heterogeneity", "Mb-minimal")),
    needs_order=True,
)

MTBH = Model(
    name="Mtbh",
    assumption="units differ, occasions differ, and being caught changes later chances",
    held="each unit's first occasion and number of captures, and the size of each occasion",
    samplers=(),
    unit_key=_first_and_times,
    simpler=("M0", "Mt", "Mh", "Mb-minimal", "Mb", "Mtb", "Mbh", "Mth"),
    effects=(("behaviour", "Mth"), ("heterogeneity", "Mtb"), ("time", "Mbh")),
    in_survey=False,
    needs_order=True,
    sums=lambda histories: [((), histories), ((), indicators(_first_and_times(histories)))],
    instead="Mtb, Mbh and Mth have no such limit.",
)
