"""Mb: a first capture changes the chance of later ones (Vincent 2020, section 7)."""

import dataclasses

import numpy as np

from raoblack._support.arrays import Array, as_int64, indicators
from raoblack._support.compiling import kernel
from raoblack.data.tables import Tables
from raoblack.kernels.dealing import fill
from raoblack.kernels.generator import is_last
from raoblack.kernels.rows import Rows
from raoblack.samplers.base import ALL_SAMPLERS, Draw, DrawByRowOrUnit, Model


def _prepare(parts: Tables) -> Draw:
    order = np.arange(len(parts.occasions))
    return DrawByRowOrUnit(
        parts, _draw, order, as_int64(parts.first_captures), as_int64(parts.sizes)
    )


@kernel
def _draw(
    rng: Array,
    sources: Array,
    out: Rows,
    _: Array,
    order: Array,
    firsts: Array,
    sizes: Array,
    slots: Array,
) -> int:
    """Deal each occasion's recaptures among the marked units."""
    end = 0
    for part, source in enumerate(sources):
        end = out.starts[part + 1] = fill(
            rng, out, end, order, firsts[source], sizes[source], slots
        )
        if is_last(rng, part):
            return part + 1
    return len(sources)


MB = Model(
    name="Mb",
    assumption="being caught changes the chance of being caught again",
    held="first captures and recaptures on each occasion",
    prepare=_prepare,
    samplers=ALL_SAMPLERS,
    sums=lambda histories: [((), histories), ((), indicators(histories.argmax(axis=1)))],
    simpler=("M0", "Mt", "Mb-minimal"),
    effects=(("behaviour", "Mt"), ("time", "Mb-minimal")),
    needs_order=True,
    summaries=("schnabel",),
    shares_with="Mtb",
)

MTB = dataclasses.replace(
    MB,
    name="Mtb",
    assumption="occasions differ, and being caught changes later chances",
    simpler=(*MB.simpler, MB.name),
    shares_with=None,
    in_survey=False,
)
