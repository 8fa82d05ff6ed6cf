"""How often `analyse` covers the size behind a single register, or warns that it may not."""

import warnings
from collections.abc import Callable, Iterator, Sequence

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from studies import flags, pages

Law = Callable[[np.random.Generator, float, int], np.ndarray]


def _mixed(dispersion: float) -> Law:
    return lambda rng, mean, size: rng.poisson(rng.gamma(1 / dispersion, mean * dispersion, size))


def _poisson(rng: np.random.Generator, mean: float, size: int) -> np.ndarray:
    return rng.poisson(mean, size)


def _inflated(law: Law, share: float, *, is_extra: bool = False) -> Law:
    def draw(rng: np.random.Generator, mean: float, size: int) -> np.ndarray:
        times = law(rng, mean, size)
        return np.where(rng.random(size) < share, 1 if is_extra else np.minimum(times, 1), times)

    return draw


LAWS: dict[str, Law] = {
    "Poisson": _poisson,
    "Negative binomial, dispersion 0.5": _mixed(0.5),
    "Negative binomial, dispersion 2": _mixed(2),
    "Poisson, 30% never seen again": _inflated(_poisson, 0.3),
    "Poisson, 20% extra ones": _inflated(_poisson, 0.2, is_extra=True),
    "30% at a fifth of the others' rate": lambda rng, mean, size: rng.poisson(
        mean / 0.76 * np.where(rng.random(size) < 0.3, 0.2, 1)
    ),
}
DESIGNS = [(300, 0.5), (300, 2.0), (5_000, 0.5)]
"""The size, and the mean number of sightings."""


def _study(law: str, size: int, mean: float, seed: Sequence[int]) -> tuple[bool, bool, float]:
    """Whether it covers, whether it warns, and the ratio of its limits."""
    times = LAWS[law](np.random.default_rng(seed), mean, size)
    with warnings.catch_warnings(action="ignore", category=rb.ModelRejected):
        found = rb.analyse(rb.Counts(times[times > 0]), check=False, seed=1)
    lower, upper = found.interval or (1, np.inf)
    return lower <= size <= upper, bool(found.warnings), upper / lower


def _rows(runs: int, seed: int, jobs: int) -> Iterator[list[str]]:
    for index, law in enumerate(LAWS):
        cells = [law]
        for at, design in enumerate(DESIGNS):
            seeds = ([seed, index, at, run] for run in range(runs))
            found = Parallel(jobs)(delayed(_study)(law, *design, each) for each in seeds)
            covers, warns, ratios = np.array(found).T
            shares = (np.maximum(covers, warns).mean(), covers.mean(), warns.mean())
            cells.append(
                "**{:.0%}**, {:.0%}, {:.0%}, ".format(*shares) + f"×{np.median(ratios):.1f}"
            )
        yield cells


@click.command()
@flags.runs(40)
@flags.seed
@flags.jobs
@pages.update_docs
def main(runs: int, seed: int, jobs: int, update_docs: bool) -> None:
    """The last law is none of the candidates."""
    headings = ["Law of the counts", *(f"N = {size:,}, mean {mean:g}" for size, mean in DESIGNS)]
    text = pages.print_table(headings, _rows(runs, seed, jobs))
    if update_docs:
        pages.update("counts.md", "counts", text)


if __name__ == "__main__":
    main(prog_name="scripts/study counts")
