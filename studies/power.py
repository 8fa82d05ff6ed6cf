"""The level and the power of the model checks, and of the test of closure."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import click
import numpy as np
from joblib import Parallel, delayed
from scipy.special import softmax

import raoblack as rb
from raoblack.checking.closure import closure_test
from raoblack.simulating.population import Population
from studies import flags, pages

SIZE, OCCASIONS = 500, 4
_LEVELS = (0.05, 0.01)
_SHARES = [f"p < {each}" for each in _LEVELS]
_TABLES = ("level", "loglinear", "power", "open", "closure")
_OPEN_TESTS = ("overall", "transients", "trap-dependence")
_TIME = (0.35, 0.3, 0.2, 0.15)

Found = list[float]


def _closed(p: Any = 0.25, **effects: Any) -> Population:
    return Population(SIZE, p, None, occasions=OCCASIONS, **effects)


def _open(survival: float = 0.8, recruits: int = 60, **effects: Any) -> Population:
    """300 units at first, caught with probability 0.3 on each of six occasions."""
    return Population(300, [0.3] * 6, survival=survival, recruits=recruits, **effects)


class Loglinear(NamedTuple):
    """Units whose histories follow a loglinear model exactly, whatever its terms are."""

    size: int
    logits: Sequence[float]
    pairs: Sequence[tuple[int, int]]
    """Each has an odds ratio of 2."""
    spread: float = 0.0

    def draw(self, rng: np.random.Generator) -> rb.Captures:
        lists = len(self.logits)
        cells = np.arange(2**lists)[:, None] >> np.arange(lists) & 1
        logs = cells @ self.logits + (self.spread * cells.sum(axis=1)) ** 2 / 2
        logs += np.log(2) * sum(cells[:, j - 1] * cells[:, k - 1] for j, k in self.pairs)
        return rb.Captures(cells[1:], rng.multinomial(self.size, softmax(logs))[1:])


Truth = Population | Loglinear
_LOGITS = (-1.2, -1.5, -1.8, -2.1)
_CYCLE = ((1, 2), (2, 3), (3, 4), (1, 4))
LOGLINEAR_MODELS = {
    "Mt+1:2+2:3+3:4+1:4": Loglinear(SIZE, _LOGITS, _CYCLE),
    "Mth+1:2": Loglinear(SIZE, _LOGITS, _CYCLE[:1], 0.6),
}
TRUE_MODELS = {
    "M0": _closed(),
    "Mt": _closed(_TIME),
    "Mh": _closed(spread=1),
    "Mb": _closed(response_odds=2),
    "Mtb": _closed(_TIME, response_odds=2),
    "Mb-minimal": _closed(response_odds=2),
    "Mbh": _closed(spread=1, response_odds=2),
    "Mth": _closed(_TIME, spread=1),
    "stratified": Population([SIZE // 2] * 2, stratum_p=(0.25, 0.4), occasions=OCCASIONS),
    "Mt+1:2": _closed(_TIME, pairs={"1:2": 3}),
}
FAULTS = [
    *((f"Units differ, s.d. {sd}", "Mt", _closed(_TIME, spread=sd)) for sd in (0.5, 1)),
    *((f"Trap response, odds ratio {r}", "M0", _closed(response_odds=r)) for r in (0.5, 1.5, 2)),
    *((f"Trap response, odds ratio {r}", "Mt", _closed(_TIME, response_odds=r)) for r in (0.5, 2)),
    *(
        (f"One dependent pair, odds ratio {r}", "Mt", _closed(_TIME, pairs={"1:2": r}))
        for r in (2, 3)
    ),
]
OPEN_CASES = {
    "Nothing": _open(),
    "Nothing, with 10% lost on capture": _open(losses=0.1),
    "30% of new captures are transients": _open(transients=0.3),
    "60% of new captures are transients": _open(transients=0.6),
    "Trap dependence, odds ratio 2": _open(trap_dependence=2),
    "Trap dependence, odds ratio 0.5": _open(trap_dependence=0.5),
}
_UNEVEN = (0.3, 0.12, 0.25, 0.15, 0.2, 0.28)
NULL_CASES = {
    "Closed, `M0`": Population(300, [0.3] * 6),
    "Closed, `Mt`": Population(300, _UNEVEN),
    "Closed, `Mth` with s.d. 1": Population(300, _UNEVEN, spread=1),
}
OTHER_CASES: dict[str, Population] = {
    **{
        f"Closed, `Mb` with odds ratio {ratio}": Population(300, [0.3] * 6, response_odds=ratio)
        for ratio in (0.5, 2, 4)
    },
    "Survival 0.8, the dead replaced": _open(),
    "Survival 0.9, the dead replaced": _open(survival=0.9, recruits=30),
    "Survival 0.8, no recruits": _open(recruits=0),
    "No deaths, 60 recruits each time": _open(survival=1),
}


def checked(model: str, truth: Truth, draws: int, rng: np.random.Generator) -> Found:
    """The combined p-value, and then those of an open model's tests."""
    with warnings.catch_warnings(action="error"):
        check = rb.check(truth.draw(rng), model=model, draws=draws, rng=rng)
    return [check.p_value or 1.0, *(check.tests.get(name, 1.0) for name in _OPEN_TESTS)]


def closure(truth: Population, rng: np.random.Generator) -> Found:
    found = closure_test(truth.draw(rng), None, int(rng.integers(2**32)))
    return [found.p_value, found.could_be_response] if found else [1.0, True]


class Study(NamedTuple):
    """Each method gives the table of its name."""

    runs: int
    draws: int
    seed: int
    jobs: int | None

    def repeat(self, work: Callable[[np.random.Generator], Found], *labels: int) -> np.ndarray:
        """A column for each simulated dataset."""
        streams = (np.random.default_rng((self.seed, *labels, run)) for run in range(self.runs))
        return np.array(Parallel(self.jobs or -1)(map(delayed(work), streams))).T

    def rejections(self, model: str, truth: Truth, *labels: int) -> list[str]:
        return _shares(self.repeat(partial(checked, model, truth, self.draws), *labels)[0])

    def level(self) -> str:
        rows = (
            [model, *self.rejections(model, truth, 0, case)]
            for case, (model, truth) in enumerate(TRUE_MODELS.items())
        )
        return pages.print_table(["True model", *_SHARES], rows)

    def loglinear(self) -> str:
        study = self._replace(runs=4 * self.runs, draws=self.draws // 4)
        rows = (
            [model, *study.rejections(model, truth, 4, case)]
            for case, (model, truth) in enumerate(LOGLINEAR_MODELS.items())
        )
        return pages.print_table(["True model", *_SHARES], rows)

    def power(self) -> str:
        rows = (
            [label, model, *self.rejections(model, truth, 1, case)]
            for case, (label, model, truth) in enumerate(FAULTS)
        )
        return pages.print_table(["What is off", "Model tested", *_SHARES], rows, 2)

    def open(self) -> str:
        def rows() -> Iterator[list[str]]:
            for case, (label, truth) in enumerate(OPEN_CASES.items()):
                combined, *tests = self.repeat(partial(checked, "open", truth, self.draws), 2, case)
                yield [label, *_shares(combined), *(_shares(each)[0] for each in tests)]

        tests = [f"`{name}`" for name in _OPEN_TESTS]
        return pages.print_table(["What is off", *_SHARES, *tests], rows())

    def closure(self) -> str:
        def rows() -> Iterator[list[str]]:
            for case, (label, truth) in enumerate((NULL_CASES | OTHER_CASES).items()):
                # A rejection takes all the draws, and a power needs less precision than a level.
                study = self if label in NULL_CASES else self._replace(runs=-(-self.runs // 4))
                p_values, could_be = study.repeat(partial(closure, truth), 3, case)
                ruled_out = np.mean((p_values < _LEVELS[1]) & (could_be == 0))
                yield [label, *_shares(p_values), f"{ruled_out:.1%}"]

        return pages.print_table(["Population", *_SHARES, "And no lasting response"], rows())


def _shares(p_values: np.ndarray) -> list[str]:
    return [f"{np.mean(p_values < each):.1%}" for each in _LEVELS]


@click.command()
@click.argument("tables", nargs=-1, type=click.Choice(_TABLES))
@click.option("--runs", type=click.IntRange(1), default=2_000, show_default=True)
@click.option("--draws", type=click.IntRange(1), default=1_999, show_default=True)
@flags.seed
@click.option("--jobs", type=click.IntRange(1), help="Processes. By default, one for each core.")
@pages.update_docs
def main(tables: Sequence[str], update_docs: bool, **options: Any) -> None:
    """How often the checks reject a model that is true, and one that is not."""
    for name in tables or _TABLES:
        text = getattr(Study(**options), name)()
        if update_docs:
            pages.update("checks.md", name, text)


if __name__ == "__main__":
    main(prog_name="scripts/study power")
