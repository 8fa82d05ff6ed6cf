"""Calibrate the allowance of `analyse` on real studies of known size."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.fitting.family import try_to_fit
from raoblack.selecting.averaging import ALLOWANCE, average, law_of
from raoblack.selecting.candidates import has_estimate, weigh
from raoblack.selecting.law import Law
from studies import flags, pages

ALLOWANCES = np.arange(0, 1.01, 0.05)
RIVALS = ("Mth (latent, quick)", "Mth (normal)", "Mth (2 classes)")
RIVAL_WEIGHT = 0.25
_MISS_PENALTY, _CAP = 40, 100


class Case(NamedTuple):
    source: str
    name: str
    size: int
    data: rb.Captures


def cases() -> Iterator[Case]:
    for source in tomllib.loads(Path(__file__).with_suffix(".toml").read_text())["source"]:
        for case in source["case"]:
            cells = [each.split("x") for each in case["counts"].split()]
            histories, counts = [[*map(int, x)] for _, x in cells], [int(x) for x, _ in cells]
            data = rb.Captures(histories, counts, design=source["design"])
            yield Case(source["credit"], case["name"], case["size"], data)


def scores(case: Case, law: Law, allowance: float) -> tuple[bool, float, float]:
    """Whether the interval covers, its log width, and that with the penalty for a miss."""
    limits = np.minimum(law.widened(allowance).limits(0.95), _CAP * case.size)
    lower, upper = np.log(limits / case.size)
    miss = max(lower, 0) + max(-upper, 0)
    return miss == 0, upper - lower, upper - lower + _MISS_PENALTY * miss


def _table(case: Case, rivals: Sequence[str]) -> list[list[tuple[bool, float, float]]]:
    """The scores at each allowance: of the average, and then of it with each rival."""
    weighed = weigh(case.data)
    laws, sizes = [law_of(weighed)], [each.quantities["size"] for each in weighed.fits]
    for model in rivals:
        try:
            fit = try_to_fit(model, case.data)
        except rb.InputError:
            fit = weighed.fits[0]
        weights = [*weighed.weights, RIVAL_WEIGHT / (1 - RIVAL_WEIGHT)]
        is_usable = has_estimate(fit) and fit is not weighed.fits[0]
        laws.append(average([*sizes, fit.quantities["size"]], weights) if is_usable else laws[0])
    return [[scores(case, law, each) for each in ALLOWANCES] for law in laws]


def calibrated(found: np.ndarray) -> int:
    """The least allowance that covers 95% of these cases, which are [case, allowance, score]."""
    is_enough = found[:, :, 0].mean(axis=0) >= 0.95
    return int(is_enough.argmax() if is_enough.any() else len(ALLOWANCES) - 1)


def left_out(found: np.ndarray, sources: Sequence[str]) -> np.ndarray:
    """Each case's scores at the allowance that the other sources give."""
    names = np.array(sources)
    return np.array(
        [each[calibrated(found[names != x])] for each, x in zip(found, names, strict=True)]
    )


def _row(name: str, found: np.ndarray) -> list[str]:
    return [name, str(len(found)), *(f"{each:.2f}" for each in found.mean(axis=0))]


@click.command()
@flags.jobs
@pages.update_docs
def main(jobs: int, update_docs: bool) -> None:
    """The coverage and the interval score of `analyse` where the true size is known."""
    known = list(cases())
    tables = np.array(Parallel(jobs)(delayed(_table)(each, RIVALS) for each in known), float)
    sources, found = [each.source for each in known], tables[:, 0]
    usual = next(at for at, each in enumerate(ALLOWANCES) if math.isclose(each, ALLOWANCE))
    is_large, apart = np.array([each.data.n >= 200 for each in known]), left_out(found, sources)
    rows = [
        _row("The models alone", found[:, 0]),
        _row("With the allowance", found[:, usual]),
        _row("With that from the other sources", apart),
        _row("The same, where 200 or more were seen", apart[is_large]),
        *(
            _row(
                f"With `{model}` too, and the allowance from the other sources",
                left_out(tables[:, at], sources),
            )
            for at, model in enumerate(RIVALS, 1)
        ),
    ]
    text = pages.print_table(["Interval", "Cases", "Coverage", "Log width", "Score"], rows)
    click.echo(f"All the cases give an allowance of {ALLOWANCES[calibrated(found)]:.2f}.")
    if update_docs:
        pages.update("analyse.md", "known-size", text)


if __name__ == "__main__":
    main(prog_name="scripts/study known-size")
