"""The sampler of the model open, and studies with many occasions."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import raoblack as rb
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.samplers import make_sampler
from raoblack.sampling.seeds import child

from .timing import Measured, Work, ratio

ANIMALS, NIGHTS = 300, 150


def drawing(data: rb.Captures, model: str, draws: int) -> Work:
    sampler = make_sampler(ReferenceSet(data, model), "exact", child(1))
    return lambda: sum(len(block) for block in sampler.stream(0, draws))


def _scaled(data: rb.Captures, factor: int) -> rb.Captures:
    return rb.Captures(data.histories, data.counts * factor)


def _long_study(p: float | np.ndarray) -> rb.Captures:
    matrix = np.random.default_rng(1).random((ANIMALS, NIGHTS)) < p
    return rb.Captures(matrix[matrix.any(axis=1)])


def open_draws() -> Iterator[Measured]:
    dipper, draws = rb.load("dipper"), 100_000
    for name, data, count in (
        ("dipper", dipper, draws),
        ("hare", rb.load("hare"), draws),
        ("dipper with 1,000 times the counts", _scaled(dipper, 1_000), draws),
        (f"{ANIMALS} animals on {NIGHTS} nights", _long_study(0.05), draws // 10),
    ):
        found = ratio(drawing(data, "open", count), drawing(data, "Mb", count))
        yield Measured(f"A draw under open over one under Mb, on {name}", found, at_most=2)
    for name, data in (
        ("diabetes", rb.load("diabetes")),
        ("dipper", dipper),
        ("1,000 times dipper", _scaled(dipper, 1_000)),
    ):
        found = ratio(drawing(_scaled(data, 1_000), "open", draws), drawing(data, "open", draws))
        label = f"A draw under open with 1,000 times the counts of {name}, over one without"
        yield Measured(label, found, at_most=1.5)


def long_studies() -> Iterator[Measured]:
    """In units of NumPy's time for 10,000 uniform numbers for each cell of the matrix."""

    def uniforms() -> None:
        rng = np.random.default_rng(1)
        for _ in range(10_000):
            rng.random((ANIMALS, NIGHTS))

    unequal = np.random.default_rng(2).beta(2, 38, (ANIMALS, 1)) * np.linspace(0.5, 1.5, NIGHTS)
    studies = {"p = 0.02": _long_study(0.02), "p = 0.05": _long_study(0.05)}
    is_present = abs(np.arange(NIGHTS) - np.linspace(0, NIGHTS, ANIMALS)[:, None]) < NIGHTS / 6
    misfits = {
        "unlike animals and nights": _long_study(unequal),
        "animals that come and go": _long_study(0.15 * is_present),
    }
    with warnings.catch_warnings(action="ignore"):
        for name, data in (studies | misfits).items():
            found = ratio(partial(rb.check, data, rng=1), uniforms, 3)
            yield Measured(f"`check` of a long study, {name}", found, at_most=3)
        for name, data in studies.items():
            for model in ("M0", "Mt", "Mh", "Mb", "Mth"):
                found = ratio(partial(rb.compare, data, models=model, jobs=1, rng=1), uniforms, 3)
                yield Measured(f"The default `improve` under {model}, {name}", found, at_most=2)


PARTS = {"open": (open_draws,), "long-studies": (long_studies,)}
