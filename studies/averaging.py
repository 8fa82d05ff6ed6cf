"""How often the interval of `analyse` covers the true size, beside the plain average's."""

import warnings
from collections.abc import Iterator, Sequence

import click
import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

import raoblack as rb
from raoblack.simulating.population import Population
from studies import flags, pages
from studies.populations import label

UNEVEN = (0.3, 0.12, 0.25, 0.15, 0.2, 0.28)
FOUR, OTHER = (0.35, 0.25, 0.2, 0.12), (0.35, 0.2, 0.2, 0.12)
ORDINARY = [
    Population(400, [0.2] * 6),
    Population(400, UNEVEN),
    Population(400, [0.2] * 6, spread=0.5),
    Population(400, [0.2] * 6, spread=1),
    Population(400, UNEVEN, spread=0.7),
    Population(400, [0.25] * 6, response_odds=1.8),
    Population(400, [0.28] * 6, response_odds=0.5),
    Population(2_000, FOUR, "lists"),
    Population(2_000, OTHER, "lists", pairs={(1, 2): 2}),
    Population(2_000, (0.35, 0.2, 0.2, 0.1), "lists", pairs={(1, 2): 2.5, (3, 4): 2}),
    Population(2_000, (0.35, 0.2, 0.25, 0.12), "lists", pairs={(1, 2): 2.5, (1, 3): 0.5}),
    Population(2_000, FOUR, "lists", spread=0.6),
    Population(2_000, OTHER, "lists", spread=0.6, pairs={(1, 2): 2.5}),
    Population(1_500, (0.4, 0.25, 0.3), "lists", pairs={(1, 2): 2}),
]
TWO_EFFECTS = {
    "Mbh": Population(400, [0.25] * 6, spread=0.8, response_odds=2),
    "Mtb": Population(400, (0.3, 0.15, 0.3, 0.2, 0.25, 0.3), response_odds=0.5),
}
OTHERS = [
    Population(60, [0.25] * 5),
    Population(60, [0.5] * 6),
    Population(100, [0.2] * 5, spread=0.7),
    Population(300, [0.05] * 4),
    Population(400, [0.2] * 6, spread=0.8, two_classes=True),
    Population(5_000, [0.15] * 8, spread=0.8),
    Population(150, (0.4, 0.3, 0.2), "lists"),
    Population(1_500, (0.4, 0.25, 0.3), "lists", spread=0.6),
    Population(300, FOUR, "lists", spread=0.6, pairs={(1, 2): 2}),
    Population(2_000, FOUR, "lists", spread=0.7, two_classes=True),
    Population(50_000, FOUR, "lists", spread=0.6, pairs={(1, 2): 2}),
    Population(1_000, (0.2, 0.1, 0.1, 0.05, 0.05, 0.03), "lists", pairs={(1, 2): 2, (3, 4): 3}),
]


def plain_interval(found: rb.Analysis) -> tuple[float, float]:
    """The average by AIC weights alone, without three-way terms, Mtb, Mbh or the gamma form."""
    seen = found.data.observed
    kept = [
        (each.estimate - seen, each.variance, each.aic)
        for each in found.candidates
        if each.estimate
        and each.model not in ("Mtb", "Mbh")
        and "gamma" not in each.label
        and all(term.count(":") < 2 for term in each.model.split("+"))
    ]
    unseen, variances, aics = np.array(kept).T
    weights, errors = softmax(-aics / 2), np.sqrt(variances) / unseen

    def limit(share: float) -> float:
        at = brentq(lambda t: weights @ ndtr((t - np.log(unseen)) / errors) - share, -1e6, 1e6)
        return seen + float(np.exp(min(at, 50)))

    return limit(0.025), limit(0.975)


def _study(population: Population, seed: Sequence[int], check: bool) -> list[float]:
    """The limits of the answer, the plain average and the line for Mtb, and whether it warned."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore", category=rb.ModelRejected):
        found = rb.analyse(population.draw(rng), check=check, rng=rng)
    missing = (np.nan, np.nan)
    plain = plain_interval(found) if found.estimate else missing
    mtb = next((each.interval for each in found.candidates if each.model == "Mtb"), None)
    return [*(found.interval or missing), *plain, *(mtb or missing), bool(found.warnings)]


class _Scores:
    def __init__(self, population: Population, index: int, check: bool, **options: int) -> None:
        seeds = ([options["seed"], index, run] for run in range(options["runs"]))
        runs = Parallel(options["jobs"])(delayed(_study)(population, each, check) for each in seeds)
        found = np.array(runs)
        lower, upper, warned = found[:, 0:6:2], found[:, 1:6:2], found[:, 6] > 0
        covers = (lower <= population.size) & (population.size <= upper)
        self.coverage, self.plain_coverage, self.mtb_coverage = covers.mean(axis=0)
        self.width, self.plain_width = np.nanmedian((upper - lower)[:, :2], 0) / population.size
        self.warned, self.covered_or_warned = warned.mean(), (covers[:, 0] | warned).mean()

    def figures(self) -> list[float]:
        return [self.coverage, self.width, self.warned, self.plain_coverage, self.plain_width]


def _rows(
    populations: Sequence[Population], first: int, has_mean: bool, **options: int
) -> Iterator[list[str]]:
    found = []
    for index, population in enumerate(populations, first):
        found.append(_Scores(population, index, False, **options).figures())
        yield [label(population), *(f"{each:.2f}" for each in found[-1])]
    if has_mean:
        yield ["Mean", *(f"{each:.3f}" for each in np.mean(found, axis=0))]


def _two_effects(**options: int) -> Iterator[list[str]]:
    for index, (model, population) in enumerate(TWO_EFFECTS.items(), 100):
        scores = _Scores(population, index, True, **options)
        shares = (
            scores.coverage,
            scores.covered_or_warned,
            scores.mtb_coverage,
            scores.plain_coverage,
        )
        yield [model, label(population), *(f"{each:.2f}" for each in shares)]


@click.command()
@flags.runs(500)
@flags.seed
@flags.jobs
@pages.update_docs
def main(runs: int, update_docs: bool, **options: int) -> None:
    """The coverage of `analyse`. The second and third tables take two fifths as many runs."""
    headings = ["Population", "Coverage", "Width", "Warned", "Plain coverage", "Plain width"]
    fewer = options | {"runs": max(2, 2 * runs // 5)}
    shares = ["Coverage", "Covered or warned", "Covered by Mtb", "Plain coverage"]
    tables = {
        "ordinary": pages.print_table(headings, _rows(ORDINARY, 0, True, runs=runs, **options)),
        "two-effects": pages.print_table(
            ["Model", "Population", *shares], _two_effects(**fewer), 2
        ),
        "others": pages.print_table(headings, _rows(OTHERS, 200, False, **fewer)),
    }
    for name, text in tables.items() if update_docs else ():
        pages.update("analyse.md", name, text)


if __name__ == "__main__":
    main(prog_name="scripts/study averaging")
