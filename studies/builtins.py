"""The coverage of every built-in estimator of size under its own model."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.simulating.population import Population
from raoblack_estimators.loglinear import loglinear
from studies import flags, pages
from studies.populations import label

_DRAWS = 200
_TARGET = 0.92
_UNEVEN = (0.3, 0.12, 0.25, 0.15, 0.2, 0.28)


class Case(NamedTuple):
    model: str
    population: Population
    estimators: str
    """Their names, with spaces between."""
    planted: int = 0
    share: float = 1.0
    """The share of the runs that a slow estimator gets."""


def _each(model: str, *names: str) -> str:
    return " ".join(f"{name}:model={model}" for name in names)


def _fits(model: str) -> str:
    corrected = [f"loglinear:model={model},corrected={each}" for each in ("true", "cox-snell")]
    return " ".join([_each(model, "mle", "huggins", "bayes", "loglinear"), *corrected])


CASES = [
    Case("M0", Population(500, [0.15] * 4), f"{_fits('M0')} conditionally-unbiased plug-in"),
    Case("M0", Population(500, [0.03] * 30), "darroch-ratcliff poisson-singletons", share=0.5),
    Case(
        "M0",
        Population(300, [0.15] * 4),
        "conditionally-unbiased plant-mle plant-petersen plant-harmonic plant-overton "
        "plant-coverage-adjusted",
        planted=100,
    ),
    Case(
        "Mt",
        Population(400, _UNEVEN),
        f"{_fits('Mt')} chapman lincoln-petersen schnabel schumacher chao-tsay",
    ),
    Case(
        "Mt+1:2",
        Population(1_500, (0.35, 0.2, 0.25), "lists", pairs={(1, 2): 2.5}),
        "loglinear:model=Mt+1:2 loglinear:model=Mt+1:2,corrected=true "
        "chao-tsay chao-tsay:form=full",
    ),
    Case(
        "Mt+1:2+1:3+2:3",
        Population(1_500, (0.35, 0.2, 0.25), "lists", pairs={(1, 2): 2.5}),
        "stepwise",
        share=0.5,
    ),
    Case("Mb", Population(400, [0.25] * 6, response_odds=2), _fits("Mb")),
    Case("Mtb", Population(400, _UNEVEN, response_odds=0.5), _each("Mtb", "mle", "huggins")),
    Case(
        "Mbh",
        Population(400, [0.25] * 6, spread=0.8, response_odds=2),
        _each("Mbh", "mle", "huggins", "loglinear"),
        share=0.5,
    ),
    Case(
        "Mh",
        Population(400, [0.2] * 6, spread=0.7),
        "chao jackknife chao-lee-jeng coverage-adjusted overton pollock-otto smith-van-belle "
        "beta-binomial bayes:model=Mh loglinear:model=Mh "
        "loglinear:model=Mh,heterogeneity=poisson loglinear:model=Mh,heterogeneity=darroch",
    ),
    Case("Mh", Population(400, [0.25] * 8, spread=0.8, two_classes=True), "pledger"),
    Case(
        "Mh",
        Population(400, [0.04] * 30, spread=0.7),
        "chao-bunge species-jackknife coverage-adjusted-continuous",
    ),
    Case(
        "Mth",
        Population(400, _UNEVEN, spread=0.7),
        "loglinear:model=Mth loglinear:model=Mth,heterogeneity=darroch",
    ),
]

_SPARSE = (0.015, 0.003, 0.035, 0.02, 0.006, 0.003, 0.004, 0.011)
CORRECTED = [
    ({"model": "Mt"}, Population(100, (0.3, 0.2, 0.1))),
    ({"model": "Mt"}, Population(100, [0.1] * 6)),
    ({"model": "Mt"}, Population(100, [0.08] * 8)),
    ({"model": "Mt"}, Population(100, [0.3] * 6)),
    ({"model": "Mt"}, Population(100, [0.03] * 20)),
    ({"model": "Mt"}, Population(300, [0.008] * 150)),
    ({"model": "Mb"}, Population(200, [0.25] * 5, response_odds=2)),
    ({"model": "Mth", "heterogeneity": "darroch"}, Population(2_000, _SPARSE, "lists", spread=0.7)),
]


def plug_in(sample: rb.Captures) -> float:
    """Chao's bound with no variance formula and no declaration, as a user would write it."""
    once, twice = sample.frequencies[:2]
    return sample.n + (1 - 1 / len(sample.occasions)) * once * (once - 1) / (2 * twice + 2)


def _draw(case: Case, rng: np.random.Generator) -> rb.Captures:
    if not case.planted:
        return case.population.draw(rng)
    plants = Population(case.planted, case.population.chances)
    targets = case.population.draw(rng).matrix
    matrix = np.vstack([targets, plants.draw(rng).matrix])
    is_plant = (np.arange(len(matrix)) >= len(targets)).astype(int)
    return rb.Captures(matrix, covariates={"plant": is_plant}).with_plants("plant", case.planted)


def _covers(interval: Sequence[float | None] | None, size: int) -> bool:
    lower, upper = interval or (np.inf, None)
    return (lower or 0) <= size and (upper is None or size <= upper)


def _is_warned(result: rb.Result) -> bool:
    """A user's run has more draws than this study's, so too few draws count as no warning."""
    return any(each.code != "imprecise" for each in result.warnings)


def _study(case: Case, seed: Sequence[int]) -> dict[str, tuple[float, bool, bool]]:
    """For each estimator that gave one: the estimate, whether it covered and was warned of."""
    rng, names = np.random.default_rng(seed), case.estimators.split()
    estimators: list[str | Callable] = [plug_in if name == "plug-in" else name for name in names]
    options: dict[str, Any] = {"draws": _DRAWS, "check": False, "jobs": 1, "rng": rng}
    with warnings.catch_warnings(action="ignore", category=rb.Notice):
        found = rb.compare(_draw(case, rng), estimators, models=case.model, **options)
    return {
        name: (each.estimate, _covers(each.interval, case.population.size), _is_warned(each))
        for name, each in zip(names, found, strict=True)
        if each.estimate is not None
    }


def _marked(coverage: float) -> str:
    return f"{coverage:.1%}" if coverage >= _TARGET else f"**{coverage:.1%}**"


def _open_rows(runs: int, seed: int, jobs: int) -> Iterator[list[str]]:
    """The means over the occasions that have a size."""
    label, names = "open: 300; 0.3 × 6; survival 0.8; 60 recruits", ["jolly-seber", "manly-parr"]
    population: dict[str, Any] = {"size": 300, "p": [0.3] * 6, "survival": 0.8, "recruits": 60}
    options: dict[str, Any] = {"runs": runs, "draws": _DRAWS, "jobs": jobs if jobs > 0 else None}
    study = rb.simulate(**population, model="open", estimators=names, rng=seed, **options)
    for row, name in enumerate(names):
        sizes = [
            each.improved
            for each in study.results
            if each.estimator == name and str(each.component).startswith("size")
        ]
        figures = [(each.coverage, each.missed_unwarned, each.mean, each.failed) for each in sizes]
        coverage, missed, mean, failed = np.array(figures, float).mean(axis=0)
        cells = _marked(coverage), f"{missed:.1%}", f"{mean / 300:.2f}", f"{failed:.0%}"
        yield ["" if row else label, f"`{name}`", *cells]


def _coverage_rows(runs: int, seed: int, jobs: int) -> Iterator[list[str]]:
    for index, case in enumerate(CASES):
        count, outcomes = max(round(runs * case.share), 1), defaultdict(list)
        for study in Parallel(jobs)(delayed(_study)(case, [seed, index, k]) for k in range(count)):
            for name, outcome in study.items():
                outcomes[name].append(outcome)
        title = f"{case.model}: {label(case.population)}" + f"; {case.planted} plants" * (
            case.planted > 0
        )
        for row, name in enumerate(case.estimators.split()):
            estimates, covered, warned = np.array(outcomes[name]).reshape(-1, 3).T
            yield [
                "" if row else title,
                "a plug-in with no variance" if name == "plug-in" else f"`{name}`",
                _marked(covered.mean()),
                f"{((1 - covered) * (1 - warned)).mean():.1%}",
                f"{estimates.mean() / case.population.size:.2f}",
                f"{1 - len(estimates) / count:.0%}",
            ]


def _correction_rows(runs: int, seed: int) -> Iterator[list[str]]:
    for index, (options, population) in enumerate(CORRECTED):
        rng = np.random.default_rng([seed, index])
        outcomes: dict[bool | str, list] = {False: [], True: [], "cox-snell": []}
        samples = (population.draw(rng) for _ in range(runs))
        for data, corrected in itertools.product(samples, outcomes):
            try:
                found = loglinear(data, corrected=corrected, **options)
                covered = _covers(found.limits(0.95), population.size)
            except rb.EstimationError:
                continue
            outcomes[corrected].append((found.estimate / population.size - 1, covered))
        cells = ["{:+.1%} ({:.1%})".format(*np.mean(each, axis=0)) for each in outcomes.values()]
        yield [", ".join(options.values()), label(population), *cells]


@click.command()
@flags.runs(300)
@flags.seed
@flags.jobs
@pages.update_docs
def main(runs: int, seed: int, jobs: int, update_docs: bool) -> None:
    """The coverage of each built-in estimator, and the effect of loglinear's corrections."""
    headings = ["Model", "Population", "Uncorrected", "`true`", "`cox-snell`"]
    corrections = pages.print_table(headings, _correction_rows(4 * runs, seed), 2)
    headings = ["Model and population", "Estimator", "Coverage", "Missed unwarned", "Mean / N"]
    rows = itertools.chain(_coverage_rows(runs, seed, jobs), _open_rows(runs, seed, jobs))
    coverage = pages.print_table([*headings, "None"], rows, 2)
    if update_docs:
        pages.update("likelihood-estimators.md", "corrections", corrections)
        pages.update("estimator-coverage.md", "builtins", coverage)


if __name__ == "__main__":
    main(prog_name="scripts/study builtins")
