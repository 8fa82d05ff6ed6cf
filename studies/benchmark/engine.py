"""The samplers and the engine around them, after compilation."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import raoblack as rb

from . import papers_procedure, tables
from .timing import Measured, ratio

MODELS = ("M0", "Mh", "Mb", "Mt")
MILLION = 1_000_000


def improving(data: rb.Captures, estimator: Any = "chapman", **options: Any) -> Any:
    options = {"jobs": 1, "rng": 1} | options
    return partial(rb.improve, data, estimator, **options)


def variates() -> object:
    """One for each free cell of a million diabetes tables under Mh."""
    return np.random.default_rng(1).hypergeometric(1_135, 934, 452, 11 * MILLION)


def sampling() -> Iterator[Measured]:
    data = rb.load("diabetes")
    large = rb.Captures(data.histories, data.counts * 1_000)
    for model in ("Mth+1:3+2:4+3:4", "Mth", *MODELS):
        name = f"A million draws on diabetes under {model}, over NumPy's 11 million variates"
        for label, table in ((name, data), ("The same with 1,000 times the counts", large)):
            found = ratio(improving(table, model=model, draws=MILLION), variates, 5)
            yield Measured(label, found, at_most=0.5)


def hard_tables() -> Iterator[Measured]:
    """Few exact proposals are accepted here. The time is that of all of `improve`."""
    for name, data, model, target in (
        ("hare", rb.load("hare"), "Mth", 300_000),
        ("hare", rb.load("hare"), "Mth+1:2", 90_000),
        ("Congenital", tables.CONGENITAL, "Mth+1:2+1:3+2:4+4:5", None),
        ("Caloocan", tables.CALOOCAN, "Mth", 15_000),
        ("Caloocan", tables.CALOOCAN, "Mth+1:2+2:6+7:8", 8_000),
    ):
        options = {"model": model, "variance": "decomposition", "check": False}
        work = improving(data, "chapman:lists=2+5", **options)
        found = work().diagnostics
        label = f"Effective draws on {name} under {model}, by {found.sampler}"
        yield Measured(label, found.ess / ratio(work, variates, 5), at_least=target)


def effective_draws() -> Iterator[Measured]:
    for name, model, chain, steps in (
        ("diabetes", "M0", papers_procedure.under_m0, 2_000),
        ("hiv", "Mt", papers_procedure.under_mt, 10_000),
    ):
        data = rb.load(name)
        # NumPy would need an hour to show what a step is worth, so the compiled chain shows it.
        walk = improving(data, model=model, sampler="mh", draws=200_000, thin=50)().diagnostics
        theirs = steps * walk.ess / (walk.draws * walk.thin)
        ours = improving(data, model=model)
        slower = ratio(partial(chain, data.matrix, steps, np.random.default_rng(1)), ours)
        yield Measured(
            f"Effective draws a second on {name} under {model}, over the paper's chain in NumPy",
            ours().diagnostics.ess / theirs * slower,
            at_least=5_000,
        )


def threads() -> Iterator[Measured]:
    for model in MODELS:
        one, two = (
            improving(rb.load("diabetes"), model=model, draws=4 * MILLION, jobs=jobs)
            for jobs in (1, 2)
        )
        name = f"Two threads over one, 4 million draws under {model}"
        yield Measured(name, ratio(one, two, 5), at_least=1.7)


def plug_in() -> Iterator[Measured]:
    def reads_frequencies(sample: rb.Captures) -> tuple[float, float]:
        return sample.frequencies[0], 1e6

    def sums() -> None:
        four = np.arange(4)
        for _ in range(draws):
            np.sum(four)

    draws = 100_000
    work = improving(rb.load("diabetes"), reads_frequencies, model="Mt", draws=draws)
    name = "A reordering for a Python plug-in that reads `frequencies`, in calls of `np.sum`"
    yield Measured(name, ratio(work, sums), at_most=10)


def model_check() -> Iterator[Measured]:
    for name, model in (("hiv", "Mt"), ("diabetes", "Mh"), ("hare", "Mth"), ("dipper", "M0")):
        checked, bare = (
            improving(rb.load(name), model=model, check=check) for check in (True, False)
        )
        label = f"`improve` with the check over without, {name} under {model}"
        yield Measured(label, ratio(checked, bare, 15), at_most=1.25)


PARTS = {
    "sampling": (sampling, effective_draws, threads),
    "hard-tables": (hard_tables,),
    "overhead": (plug_in, model_check),
}
