"""How often an interval of `improve` misses the true size with no warning."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.simulating.population import Population
from studies import flags, pages
from studies.populations import draw_groups, label

_COLUMNS = ("chapman", "chao", "jackknife", "chao-tsay", "mle:model=Mb", "shrunk", "own")


class Case(NamedTuple):
    label: str
    model: str
    strata: Sequence[Population]


CASES = [
    Case("M0", "M0", [Population(500, [0.15] * 3)]),
    Case("M0", "M0", [Population(1_000, [0.2] * 6)]),
    Case("Mt, even", "Mt", [Population(500, (0.3, 0.25, 0.2))]),
    Case("Mt, uneven", "Mt", [Population(2_000, (0.5, 0.05, 0.1, 0.2))]),
    Case("Mt, sparse", "Mt", [Population(1_000, (0.06, 0.05, 0.04, 0.03))]),
    Case("Mt, small", "Mt", [Population(80, (0.3, 0.2, 0.25))]),
    Case("Mt+1:2", "Mt+1:2", [Population(1_500, (0.35, 0.2, 0.25), pairs={(1, 2): 2.5})]),
    Case("Mb", "Mb", [Population(400, [0.25] * 6, response_odds=2)]),
    Case("Mb", "Mb", [Population(400, [0.3] * 5, response_odds=0.5)]),
    Case(
        "Mt, strata", "Mt", [Population(600, (0.5, 0.45, 0.4)), Population(600, (0.15, 0.1, 0.2))]
    ),
]


def shrunk(sample: rb.Captures) -> float:
    """A plug-in that declares nothing, has no variance, and finds 85% of Chao's number unseen."""
    once, twice = sample.frequencies[:2]
    return sample.n + 0.85 * (1 - 1 / len(sample.occasions)) * once**2 / (2 * twice + 2)


def _study(case: Case, seed: Sequence[int]) -> dict[str, tuple[bool, bool]]:
    """For each estimator that gave an estimate, whether it was warned and whether it missed."""
    rng = np.random.default_rng(seed)
    data, size = draw_groups(case.strata, rng), sum(each.size for each in case.strata)
    options: dict = {"strata": "group" if len(case.strata) > 1 else None, "jobs": 1}
    options |= {"models": case.model, "check": False, "rng": rng}
    with warnings.catch_warnings(action="ignore", category=rb.Notice):
        found = rb.compare(data, draws=4_000, **options)
    named = {
        "own" if each.estimator == each.own_estimator else each.estimator: each for each in found
    }
    named["shrunk"] = rb.compare(data, shrunk, draws=1_000, **options)[0]
    if found.recommended is not None:
        named["recommended"] = found[found.recommended]
    return {
        name: (
            bool(each.warnings),
            not (each.interval and each.interval[0] <= size <= each.interval[1]),
        )
        for name, each in named.items()
        if each.estimate is not None
    }


def _rows(runs: int, seed: int, jobs: int) -> Iterator[list[str]]:
    for index, case in enumerate(CASES):
        outcomes = defaultdict(list)
        for study in Parallel(jobs)(delayed(_study)(case, [seed, index, k]) for k in range(runs)):
            for name, outcome in study.items():
                outcomes[name].append(outcome)
        cells = []
        for name in _COLUMNS:
            warned, missed = np.array(outcomes[name], bool).reshape(-1, 2).T
            shown = f"{(missed & ~warned).sum() / runs:.1%} ({warned.sum() / runs:.0%})"
            cells.append(shown if len(warned) else "")
        covered = [not missed for _, missed in outcomes["recommended"]]
        population = " and ".join(map(label, case.strata))
        yield [
            case.label,
            population,
            *cells,
            f"{np.mean(covered):.1%} ({len(covered) / runs:.0%})",
        ]


@click.command()
@flags.runs(400)
@flags.seed
@flags.jobs
@pages.update_docs
def main(runs: int, seed: int, jobs: int, update_docs: bool) -> None:
    """The share of intervals that miss unwarned, with the true model given and not checked."""
    names = [f"`{name}`" for name in _COLUMNS[:-2]]
    headings = ["Model", "Population", *names, "Plug-in", "Own", "Recommended covers"]
    text = pages.print_table(headings, _rows(runs, seed, jobs), 2)
    if update_docs:
        pages.update("bias.md", "bias", text)


if __name__ == "__main__":
    main(prog_name="scripts/study bias")
