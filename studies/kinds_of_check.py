"""The level of every kind of check, and the power against the model that was fitted."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.results.checks import verdict_of
from raoblack.simulating.population import Population
from studies import flags, pages
from studies.power import Loglinear

_ALL_PAIRS = "Mt+" + "+".join(f"{a}:{b}" for a, b in itertools.combinations(range(1, 11), 2))
_TIME = (0.35, 0.3, 0.2, 0.15)
_CJS = "phi(~1) p(~1)"
_DRAWS = 499

Draw = Callable[[np.random.Generator], rb.Captures]


class Case(NamedTuple):
    label: str
    model: str
    draw: Draw
    options: dict[str, Any]
    true_ratio: float | None = None
    """The odds ratio, where the row is of its interval."""


def _with_weights(rng: np.random.Generator) -> rb.Captures:
    weights = rng.normal(size=200)
    matrix = rng.logistic(size=(200, 5)) < -1 + 0.7 * weights[:, None]
    seen = matrix.any(axis=1)
    return rb.Captures(matrix[seen], covariates={"weight": weights[seen]})


def _geometric(rng: np.random.Generator) -> rb.Captures:
    times = rng.geometric(0.45, 500) - 1
    return rb.Counts(times[times > 0])


def _open(p: Sequence[float] = (0.4,) * 6, **effects: Any) -> Draw:
    return Population(150, p, survival=0.75, recruits=35, **effects).draw


def _closed(size: int, p: Sequence[float], **effects: Any) -> Draw:
    return Population(size, p, **effects).draw


_DRAWN = {"draws": _DRAWS}
_PAIR = Loglinear(400, (-1.2, -1.5, -1.8, -2.1), [(1, 2)]).draw
TRUE = [
    Case("Exact draws", "Mb", _closed(300, [0.25] * 5, response_odds=2), _DRAWN),
    Case("Exact draws", "Mh (darroch)", Loglinear(300, [-2] * 5, [], 0.6).draw, _DRAWN),
    Case("Chain, nine occasions", "Mth", _closed(100, [0.1, 0.2, 0.3] * 3, spread=1), _DRAWN),
    Case("Slow chain, ten sparse lists", _ALL_PAIRS, _closed(150, [0.15] * 10), {}),
    Case("The same, cut short at 499 draws", _ALL_PAIRS, _closed(150, [0.15] * 10), _DRAWN),
    Case("`--against Mt+1:2`, three lists", "Mt", _closed(60, _TIME[:3]), {"against": "Mt+1:2"}),
    Case("`--against Mt+1:2+3:4`", "Mt+1:2", _PAIR, {"against": "Mt+1:2+3:4"} | _DRAWN),
    Case("`--against Mt`", "M0", _closed(100, [0.25] * 4), {"against": "Mt", "draws": 99}),
    Case("Bootstrap", "Mh (normal)", _closed(200, [0.25] * 6, spread=1), {}),
    Case("Bootstrap", "M0+weight", _with_weights, {}),
    Case("Bootstrap, counts", "Mh (geometric)", _geometric, {}),
    Case("Bootstrap, 20% lost on capture", _CJS, _open(losses=0.2), {}),
    Case("Bootstrap, `--against phi(~time) p(~1)`", _CJS, _open(), {"against": "phi(~time) p(~1)"}),
    Case("The odds ratio's interval misses", "Mt", _PAIR, {"against": "Mt+1:2"} | _DRAWN, 2.0),
]
FALSE = [
    *(
        Case(f"Capture is {', '.join(map(str, p))}", "Mb", _closed(500, p, response_odds=2), _DRAWN)
        for p in [(0.5, 0.1, 0.4, 0.1), (0.3, 0.2, 0.3, 0.2), _TIME]
    ),
    Case("Capture is 0.4, 0.25, 0.55 in turn", _CJS, _open((0.4, 0.25, 0.55) * 2), {}),
    Case(
        "Two classes, with probabilities 0.1 and 0.6",
        "Mh (darroch)",
        Population([250, 250], stratum_p=(0.1, 0.6), occasions=6).draw,
        _DRAWN,
    ),
]


def checked(case: Case, rng: np.random.Generator) -> tuple[bool, bool, bool]:
    """Whether p is below 0.05, whether it is below 0.01, and whether the check could not tell."""
    with warnings.catch_warnings(action="ignore"):
        found = rb.check(case.draw(rng), model=case.model, rng=rng, **case.options)
    if case.true_ratio:
        lower, upper = found.odds_ratio.interval
        return not lower <= case.true_ratio <= upper, False, False
    p = found.p_value or 1.0
    return p < 0.05, p < 0.01, verdict_of(found) in ("inconclusive", "untestable")


def _rows(cases: Sequence[Case], runs: int, seed: int, jobs: int | None) -> Iterator[list[str]]:
    for at, case in enumerate(cases):
        streams = (np.random.default_rng((seed, len(cases), at, run)) for run in range(runs))
        found = np.mean(Parallel(jobs or -1)(map(delayed(partial(checked, case)), streams)), axis=0)
        shares = [f"{each:.1%}" for each in found]
        model = "Mt with all 45 pairs" if case.model == _ALL_PAIRS else f"`{case.model}`"
        yield [case.label, model, shares[0], *(["", ""] if case.true_ratio else shares[1:])]


@click.command()
@click.option("--runs", type=click.IntRange(1), default=1_000, show_default=True)
@flags.seed
@click.option("--jobs", type=click.IntRange(1), help="Processes. By default, one for each core.")
@pages.update_docs
def main(runs: int, seed: int, jobs: int | None, update_docs: bool) -> None:
    """How often each kind of check rejects the model that it names."""
    shares = ["p < 0.05", "p < 0.01", "Could not tell"]
    for name, headings, cases, count in (
        ("kinds", ["Kind of check", "True model"], TRUE, runs),
        ("narrower", ["What is off", "Model tested"], FALSE, -(-runs // 10)),
    ):
        text = pages.print_table([*headings, *shares], _rows(cases, count, seed, jobs), 2)
        if update_docs:
            pages.update("checks.md", name, text)


if __name__ == "__main__":
    main(prog_name="scripts/study kinds_of_check")
