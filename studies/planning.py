"""Does `analyse` report the target CV at the amount of sampling that `plan` chooses?"""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.simulating.population import Population
from studies import flags, pages

_PLANS: dict[str, dict[str, Any]] = {
    "135 units; p = 0.08": {"size": 135, "p": 0.08, "cv": 0.15},
    "400 units; 0.1 × 5; s.d. 0.6": {
        "size": 400,
        "p": 0.1,
        "occasions": 5,
        "spread": 0.6,
        "cv": 0.1,
    },
    "2,000 units; lists 0.2, 0.15, 0.1; 1:2 × 2": {
        "size": 2000,
        "p": [0.2, 0.15, 0.1],
        "pair": "1:2=2",
        "cv": 0.2,
    },
    "The pilot `hare`": {"data": "hare", "cv": 0.1},
}


def _reported_cv(population: Population, seed: int, run: int) -> float:
    data = population.draw(np.random.default_rng([seed, run]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = rb.analyse(data, check=False, draws=50, jobs=1, seed=run)
    return found.se / found.estimate if found.se and found.estimate else math.inf


@click.command()
@flags.runs(150)
@flags.seed
@flags.jobs
@pages.update_docs
def main(runs: int, seed: int, jobs: int, update_docs: bool) -> None:
    """Make each plan, and then run `analyse` on new studies that follow it."""

    def rows() -> Iterator[list[str]]:
        for name, options in _PLANS.items():
            plan = rb.plan(**options, seed=seed, jobs=jobs)
            effects = {key: plan.scenario[key] for key in ("spread", "pairs", "response_odds")}
            population = Population(
                plan.scenario["size"], plan.p, plan.scenario["design"], **effects
            )
            cvs = Parallel(jobs)(delayed(_reported_cv)(population, seed, x) for x in range(runs))
            amount = f"{plan.occasions}", f"{plan.effort:g}"
            yield [name, *amount, f"{plan.target:.1%}", f"{np.median(cvs):.1%}"]

    table = pages.print_table(["Population", "Occasions", "Effort", "Target", "Median CV"], rows())
    if update_docs:
        pages.update("planning.md", "planning", table)


if __name__ == "__main__":
    main(prog_name="scripts/study planning")
