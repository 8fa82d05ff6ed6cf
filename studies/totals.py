"""How often the intervals for groups, and for their total, cover the true sizes."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.analysing.imputed import analyse_data
from raoblack.analysing.options import Options, Request
from raoblack.settings import Settings
from raoblack.simulating.population import Population
from studies import flags, pages
from studies.populations import draw_groups

THREE, FAIR = (0.4, 0.25, 0.3), (0.4, 0.3, 0.35)
OWN = "loglinear:model=Mt,corrected=cox-snell"


class Case(NamedTuple):
    name: str
    groups: Sequence[Population]
    share: float = 1.0
    """Of the runs, since many groups take long."""


def _varied(count: int, size: int, shift: float, lists: float, pair: float = 0) -> list[Population]:
    """Their log odds differ by these deviations: on all lists alike, on each, and in 1:2."""
    rng, odds = np.random.default_rng(count), np.array(FAIR) / (1 - np.array(FAIR))
    own = odds * np.exp(rng.normal(0, shift, (count, 1)) + rng.normal(0, lists, (count, 3)))
    ratios = np.exp(rng.normal(0, pair, count))
    return [
        Population(size, tuple(x / (1 + x)), "lists", pairs={(1, 2): ratio})
        for x, ratio in zip(own, ratios, strict=True)
    ]


UNLIKE = [
    Population(300, (0.45, 0.4, 0.5, 0.35)),
    Population(800, (0.15, 0.2, 0.1, 0.15)),
    Population(1_500, (0.3, 0.1, 0.25, 0.2)),
]
UNLIKE_LISTS = [
    Population(60, (0.5, 0.4, 0.5), "lists"),
    Population(150, (0.2, 0.25, 0.2), "lists"),
    Population(400, (0.35, 0.15, 0.3), "lists"),
]
HUNDRED = Case("100 of 300; lists 0.4, 0.3, 0.35", [Population(300, FAIR, "lists")] * 100, 0.4)
SMALL = [
    Case("300, 800 and 1,500; unlike, on four occasions", UNLIKE),
    Case("60, 150 and 400; unlike, on three lists", UNLIKE_LISTS),
]
TOTALS = [
    Case(
        "10 of 1,500; lists 0.4, 0.25, 0.3; units, s.d. 0.6",
        [Population(1_500, THREE, "lists", spread=0.6)] * 10,
    ),
    HUNDRED,
    *SMALL,
    Case("40 of 300; groups, s.d. 0.5, and 0.3 on each list", _varied(40, 300, 0.5, 0.3), 0.4),
]
JOINT = [
    Case("12 of 90; lists 0.4, 0.3, 0.35", [Population(90, FAIR, "lists")] * 12, 0.5),
    Case("The same; groups, s.d. 0.25, and 0.15 on each list", _varied(12, 90, 0.25, 0.15), 0.5),
    Case("The same; groups, s.d. 0.6, and 0.4 on each list", _varied(12, 90, 0.6, 0.4), 0.5),
    Case("12 of 400; groups, s.d. 0.3, and 0.7 in 1:2", _varied(12, 400, 0.3, 0, 0.7), 0.5),
]
BLANKS = Case(
    "600 with lists 0.55, 0.45, 0.5, and 1,200 with 0.25, 0.2, 0.2",
    [Population(600, (0.55, 0.45, 0.5), "lists"), Population(1_200, (0.25, 0.2, 0.2), "lists")],
    0.4,
)


def _analyse(data: rb.Captures, by: str | None = "group", *, joint: bool = False) -> rb.Analysis:
    """As `rb.analyse`, without the checks and the candidates' own intervals."""
    settings, options = Settings(check=False, jobs=1, draws=50), Options(joint=joint)
    return analyse_data(
        data, by, Request((), settings, 1, options, is_quiet=True, with_limits=False)
    )


def _covers(limits: Sequence[float] | None, size: float) -> float:
    return float(limits[0] <= size <= limits[1]) if limits else np.nan


def _width(limits: Sequence[float] | None) -> float:
    return limits[1] - limits[0] if limits and limits[1] < np.inf else np.nan


def _total(data: rb.Captures, sizes: Sequence[int], _: np.random.Generator) -> list[Any]:
    found, pooled = _analyse(data), _analyse(data, None)
    covered = [_covers(each, sum(sizes)) for each in (found.model_interval, found.interval)]
    return [*covered, _width(found.model_interval) / _width(pooled.model_interval)]


def _improved(data: rb.Captures, sizes: Sequence[int], rng: np.random.Generator) -> list[Any]:
    options: dict[str, Any] = {"draws": 400, "check": False, "jobs": 1, "rng": rng}
    found = rb.compare(data, ["chapman", OWN], models="Mt", by="group", **options)
    limits = {each.estimator: each.interval for each in found}
    return [_covers(limits.get(name), sum(sizes)) for name in ("chapman", OWN)]


def _joint(data: rb.Captures, sizes: Sequence[int], _: np.random.Generator) -> list[Any]:
    joint, apart = _analyse(data, joint=True), _analyse(data)
    groups = sorted(zip(joint.groups, apart.groups, strict=True), key=lambda x: int(x[0].group[1:]))
    covered = [_covers(x.model_interval, size) for (x, _), size in zip(groups, sizes, strict=True)]
    wide = [_covers(x.interval, size) for (x, _), size in zip(groups, sizes, strict=True)]
    ratio = np.nanmedian([_width(x.model_interval) / _width(y.model_interval) for x, y in groups])
    return [np.mean(covered), np.mean(wide), _covers(joint.model_interval, sum(sizes)), ratio]


def _blanks(data: rb.Captures, sizes: Sequence[int], rng: np.random.Generator) -> list[Any]:
    is_blank = (data.matrix.sum(axis=1) == 1) & (rng.random(data.n) < 0.25)
    labels = {"group": np.where(is_blank, "", data.covariates["group"])}
    found = _analyse(
        rb.Captures(data.matrix, covariates=labels, design="lists").replace(imputes=True)
    )
    dropped = _analyse(data.replace(data.records.take(~is_blank)))
    covered = np.mean(
        [_covers(x.model_interval, y) for x, y in zip(found.groups, sizes, strict=True)]
    )
    return [
        _covers(found.model_interval, sum(sizes)),
        covered,
        _covers(dropped.model_interval, sum(sizes)),
    ]


Measure = Callable[[rb.Captures, Sequence[int], np.random.Generator], list[float]]


def _study(measure: Measure, case: Case, seed: Sequence[int]) -> list[Any]:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore", category=rb.ModelRejected):
        return measure(draw_groups(case.groups, rng), [each.size for each in case.groups], rng)


def _rows(
    measure: Measure, cases: Sequence[Case], runs: int, seed: int, jobs: int
) -> Iterator[list[str]]:
    for index, case in enumerate(cases):
        count = max(2, round(runs * case.share))
        found = Parallel(jobs)(
            delayed(_study)(measure, case, [seed, index, k]) for k in range(count)
        )
        yield [case.name, str(count), *(f"{each:.2f}" for each in np.nanmean(found, 0))]


TABLES: dict[str, tuple[Measure, Sequence[Case], Sequence[str]]] = {
    "totals": (_total, TOTALS, ["`model_interval`", "`interval`", "Width over pooled"]),
    "joint": (
        _joint,
        JOINT,
        ["Groups' `model_interval`", "Their `interval`", "Total", "Width over apart"],
    ),
    "blanks": (_blanks, [BLANKS], ["Total", "Groups", "Total, with blanks dropped"]),
    "improved": (_improved, [*SMALL, HUNDRED], ["Improved `chapman`", "Own estimate of Mt"]),
}


@click.command()
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@flags.runs(200)
@flags.seed
@flags.jobs
@pages.update_docs
def main(tables: Sequence[str], update_docs: bool, **options: int) -> None:
    """The coverage of totals, of groups fitted together, and with blank groups imputed."""
    for name in tables or TABLES:
        measure, cases, headings = TABLES[name]
        text = pages.print_table(["Groups", "Studies", *headings], _rows(measure, cases, **options))
        if update_docs:
            pages.update("groups.md", name, text)


if __name__ == "__main__":
    main(prog_name="scripts/study totals")
