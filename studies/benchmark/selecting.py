"""How long `analyse` takes, against fitting the same table with statsmodels."""

import itertools
from collections.abc import Iterator

import numpy as np

import raoblack as rb
from raoblack.simulating.population import Population

from .timing import Measured, Work, ratio

_PROBABILITIES = (0.3, 0.25, 0.2, 0.15, 0.1, 0.2, 0.1, 0.05, 0.15, 0.1)
# Killings in Caloocan on the first ten of eleven sparse lists, as history:count. The counts are
# from the Human Rights Data Analysis Group's PH-drug-related-killings.
_CALOOCAN = (
    "1000000000:269 0100000000:15 1100000000:17 0010000000:1 1001000000:1 0000100000:2 "
    "1000100000:7 1100100000:2 0000010000:12 1000010000:5 0100010000:34 1100010000:58 "
    "0010010000:2 0100110000:1 0000001000:9 1000001000:5 0100001000:3 0010001000:2 1110001000:1 "
    "0000011000:1 1000011000:1 0100011000:3 1100011000:2 0101011000:1 0100000100:1 0000001100:12 "
    "1000001100:12 0100001100:1 1100001100:2 0000101100:1 1000011100:2 0100011100:4 1100011100:13 "
    "0110011100:1 0000000010:4 1000000010:1 0100000010:9 1100000010:9 0010000010:1 1010000010:1 "
    "0000010010:6 0100010010:10 1100010010:13 0010010010:6 1010010010:1 0110010010:1 1100110010:8 "
    "0000001010:2 0010001010:3 1010001010:1 0000011010:1 1000011010:1 0010011010:3 1010011010:1 "
    "0110011010:1 1100111010:1 1100001110:1 0100011110:1 1100011110:4 1000001001:4 1100001101:1 "
)


def _lists(count: int) -> rb.Captures:
    pairs = {(1, 2): 2.5, (3, 4): 2.0}
    population = Population(3_000, _PROBABILITIES[:count], "lists", spread=0.5, pairs=pairs)
    return population.draw(np.random.default_rng(1))


def _caloocan() -> rb.Captures:
    cells = [each.split(":") for each in _CALOOCAN.split()]
    histories = [[*map(int, history)] for history, _ in cells]
    return rb.Captures(histories, [int(count) for _, count in cells], design="lists")


def _every_set_of_pairs(data: rb.Captures) -> Work:
    """The 1,024 Poisson regressions of five lists."""
    from statsmodels.api import GLM, families

    cells = np.arange(1, 32)[:, None] >> np.arange(5) & 1
    counts = np.bincount(data.histories @ (1 << np.arange(5)), data.counts, 32)[1:]
    pairs = np.array([cells[:, j] * cells[:, k] for j, k in itertools.combinations(range(5), 2)])
    chosen = itertools.product((False, True), repeat=len(pairs))
    designs = [np.column_stack([np.ones(31), cells, *pairs[list(each)]]) for each in chosen]
    return lambda: [GLM(counts, design, families.Poisson()).fit() for design in designs]


def glm_fits() -> Work:
    return _every_set_of_pairs(_lists(5))


def searches() -> Iterator[Measured]:
    baseline = glm_fits()
    cases = [(f"{k} lists", _lists(k), target) for k, target in ((5, 1), (8, 10), (10, None))]
    for lists, data, target in [*cases, ("the 10 sparse lists of Caloocan", _caloocan(), 4)]:
        found = ratio(lambda data=data: rb.analyse(data, check=False), baseline, 3)  # type: ignore[misc]
        name = f"`analyse` of {lists} without the check, over 1,024 GLM fits of five lists"
        yield Measured(name, found, target)


PARTS = {"analyse": (searches,)}
