"""What improving gains, and what it costs, when the model is chosen from the data."""

import warnings
from collections.abc import Iterator

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.improving.estimates.evaluator import Evaluator
from raoblack.plugins.lookup import find_estimator
from raoblack.simulating.population import Population
from studies import flags, pages

_ESTIMATORS = {
    "1+2": "chapman:lists=1+2",
    "3+4": "chapman:lists=3+4",
    "2+4": "chapman:lists=2+4",
    "`chao-tsay`": "chao-tsay",
}
_FOR_THE_MEAN = 4_000
_DRAWS = 4_000
_POPULATIONS: list[tuple[int, tuple[float, ...], float, dict[str, float]]] = [
    (2_000, (0.35, 0.25, 0.2, 0.12), 0, {}),
    (2_000, (0.35, 0.2, 0.2, 0.12), 0, {"1:2": 2}),
    (2_000, (0.35, 0.2, 0.2, 0.1), 0, {"1:2": 2.5, "3:4": 2}),
    (2_000, (0.35, 0.2, 0.2, 0.12), 0.6, {"1:2": 2.5}),
    (2_000, (0.35, 0.25, 0.2, 0.15), 0, {"2:4": 1.4}),
    (400, (0.35, 0.25, 0.2, 0.15), 0, {"2:4": 2}),
]


def _own_means(truth: Population, rng: np.random.Generator) -> np.ndarray:
    """Each estimator's own mean. It is cheap, so many more studies give it."""
    estimators = [Evaluator(find_estimator(name)) for name in _ESTIMATORS.values()]
    studies = (truth.draw(rng) for _ in range(_FOR_THE_MEAN))
    return np.mean(
        [[each.on_data(data).estimates[None].estimate for each in estimators] for data in studies],
        axis=0,
    )


def _improved(truth: Population, rng: np.random.Generator) -> list[tuple[float | None, ...]]:
    names, data = list(_ESTIMATORS.values()), truth.draw(rng)
    with warnings.catch_warnings(action="ignore"):
        found = rb.compare(data, names, models="auto", draws=_DRAWS, check=False, jobs=1, rng=rng)
    return [(x.preliminary.estimate, x.estimate, *(x.interval or (0, 0))) for x in found.results]


def _rows(runs: int, seed: int, jobs: int) -> Iterator[list[str]]:
    ratios, coverages = [], []
    for case, (size, p, spread, pairs) in enumerate(_POPULATIONS):
        truth = Population(size, p, "lists", spread=spread, pairs=pairs or None)
        mean = _own_means(truth, np.random.default_rng((seed, case)))
        streams = (np.random.default_rng((seed, case, 1, run)) for run in range(runs))
        found = Parallel(jobs)(delayed(_improved)(truth, rng) for rng in streams)
        before, after, lower, upper = np.moveaxis(np.array(found), 2, 0)
        ratios.append(((after - mean) ** 2).mean(axis=0) / ((before - mean) ** 2).mean(axis=0))
        coverages.append(((lower <= mean) & (mean <= upper)).mean(axis=0))
        effects = [f"s.d. {spread}"] * bool(spread) + [f"{k} × {v}" for k, v in pairs.items()]
        label = f"{size:,}; {', '.join(map(str, p))}; {', '.join(effects) or 'none'}"
        yield [label, *map(_cell, ratios[-1], coverages[-1])]
    overall = _cell(np.exp(np.log(ratios).mean()), np.mean(coverages))
    by_estimator = map(_cell, np.exp(np.log(ratios).mean(axis=0)), np.mean(coverages, axis=0))
    yield [f"Geometric mean, over all {overall}", *by_estimator]


def _cell(ratio: float, coverage: float) -> str:
    return f"{ratio:.2f} ({coverage:.0%})"


@click.command()
@flags.runs(100)
@flags.seed
@flags.jobs
@pages.update_docs
def main(runs: int, seed: int, jobs: int, update_docs: bool) -> None:
    """The squared error of --model auto over the preliminary one, and its interval's coverage."""
    headings = ["N; probabilities; effects", *_ESTIMATORS]
    text = pages.print_table(headings, _rows(runs, seed, jobs))
    if update_docs:
        pages.update("choosing.md", "auto", text)


if __name__ == "__main__":
    main(prog_name="scripts/study auto")
