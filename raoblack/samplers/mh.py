"""Mh: each unit has its own capture probability (Vincent 2020, section 6)."""

from raoblack._support.arrays import Array, as_int64, indicators
from raoblack._support.compiling import kernel
from raoblack.kernels.dealing import scatter_classes
from raoblack.kernels.generator import is_last
from raoblack.kernels.rows import Rows
from raoblack.samplers.base import ALL_SAMPLERS, Draw, Model


@kernel
def _draw(rng: Array, sources: Array, out: Rows, _scratch: Array, frequencies: Array) -> int:
    """Permute each history."""
    end = 0
    for part, source in enumerate(sources):
        end = out.starts[part + 1] = scatter_classes(rng, out, end, frequencies[source])
        if is_last(rng, part):
            return part + 1
    return len(sources)


def times_caught(matrix: Array) -> Array:
    return matrix.sum(axis=1, dtype=int)


MH = Model(
    name="Mh",
    assumption="units differ in how easily they are caught",
    held="each unit's number of captures",
    prepare=lambda parts: Draw(parts, _draw, as_int64(parts.frequencies)),
    samplers=ALL_SAMPLERS,
    unit_key=times_caught,
    sums=lambda histories: [((), indicators(times_caught(histories)))],
    simpler=("M0",),
    effects=(("heterogeneity", "M0"),),
    summaries=("frequencies",),
)
