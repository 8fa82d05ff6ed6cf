"""The sampler of counts, which have no occasions."""

from collections.abc import Iterator

import numpy as np

import raoblack as rb

from .engine import improving
from .samplers import drawing
from .timing import Measured, ratio

ARRESTS = np.array([1645, 183, 37, 13, 1, 1])


def draws() -> Iterator[Measured]:
    def of(factor: int) -> rb.Captures:
        return rb.Captures.from_frequencies(ARRESTS * factor)

    for more, fewer in ((1_000, 1), (500_000, 1_000)):
        found = ratio(drawing(of(more), "M0", 200_000), drawing(of(fewer), "M0", 200_000))
        sizes = f"with {of(more).n:,} units, over one with {of(fewer).n:,}"
        yield Measured(f"A draw under M0 {sizes}", found)
        runs = (improving(of(each), "chao", model="M0", draws=200_000) for each in (more, fewer))
        yield Measured(
            f"An `improve` of `chao` {sizes}", ratio(next(runs), next(runs)), at_most=1.5
        )
    regular = rb.Counts([1, 2, 3, 4, 5, 6, 100_000], [*ARRESTS, 1])
    found = ratio(drawing(regular, "M0", 2_000), drawing(of(1), "M0", 2_000))
    yield Measured("A draw with one more unit, seen 100,000 times, over one without", found)


PARTS = {"counts": (draws,)}
