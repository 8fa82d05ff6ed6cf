"""How often the interval for a total over groups covers the true total."""

import warnings
from collections.abc import Iterator, Sequence

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.simulating.population import Population
from studies import flags, pages
from studies.populations import draw_groups, label

CASES = [
    [
        Population(300, (0.45, 0.4, 0.5, 0.35)),
        Population(800, (0.15, 0.2, 0.1, 0.15)),
        Population(1_500, (0.3, 0.1, 0.25, 0.2)),
    ],
    [
        Population(60, (0.5, 0.4, 0.5), "lists"),
        Population(150, (0.2, 0.25, 0.2), "lists"),
        Population(400, (0.35, 0.15, 0.3), "lists"),
    ],
]


def _study(groups: Sequence[Population], seed: Sequence[int]) -> list[float]:
    """Whether each total covers. NaN where there is none."""
    rng = np.random.default_rng(seed)
    data, size = draw_groups(groups, rng), sum(each.size for each in groups)
    named = ["chapman", "loglinear:model=Mt,corrected=cox-snell"]
    with warnings.catch_warnings(action="ignore", category=rb.ModelRejected):
        improved = rb.compare(
            data, named, models="Mt", by="group", draws=1_000, check=False, jobs=1, rng=rng
        )
        analysed = rb.analyse(data, by="group", check=False, rng=rng)
    found = {each.estimator: each.interval for each in improved}
    intervals = [*map(found.get, named), analysed.interval]
    return [float(each[0] <= size <= each[1]) if each else np.nan for each in intervals]


def _rows(runs: int, seed: int, jobs: int) -> Iterator[list[str]]:
    for index, groups in enumerate(CASES):
        found = Parallel(jobs)(delayed(_study)(groups, [seed, index, k]) for k in range(runs))
        yield [" and ".join(map(label, groups)), *(f"{each:.1%}" for each in np.nanmean(found, 0))]


@click.command()
@flags.runs(1_000)
@flags.seed
@flags.jobs
@pages.update_docs
def main(runs: int, seed: int, jobs: int, update_docs: bool) -> None:
    """The coverage of the total of three unlike groups, each of which follows Mt."""
    headings = ["Groups", "Improved `chapman`", "Own estimate of Mt", "`analyse`"]
    text = pages.print_table(headings, _rows(runs, seed, jobs))
    if update_docs:
        pages.update("groups.md", "totals", text)


if __name__ == "__main__":
    main(prog_name="scripts/study totals")
