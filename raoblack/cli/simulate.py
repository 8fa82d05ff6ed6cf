"""raoblack simulate"""

from typing import Any

import click

import raoblack as rb
from raoblack.cli import options, shared
from raoblack.errors import InputError


@click.command()
@click.option(
    "--size",
    type=options.Numbers(int),
    required=True,
    help="The true size of the population, or a size for each stratum.",
)
@click.option(
    "--occasions", type=int, metavar="K", help="The number of occasions in each simulated study."
)
@click.option(
    "--p", type=options.Numbers(float), help="The capture probability, or one for each occasion."
)
@click.option(
    "--stratum-p",
    type=options.Numbers(float),
    help="In place of --p, give a capture probability for each stratum.",
)
@click.option(
    "--beta",
    type=options.Numbers(float),
    help="In place of --p, give a,b to draw each unit's capture probability from Beta(a, b).",
)
@click.option(
    "--response",
    type=float,
    default=1.0,
    help="Multiply a unit's capture probability by this after its first capture.",
)
@click.option(
    "--spread",
    type=float,
    default=0.0,
    help="Let units differ normally, with this standard deviation on the logit scale.",
)
@click.option(
    "--pair",
    metavar="1:2=RATIO",
    multiple=True,
    help="Make two lists depend on each other, with this odds ratio. Can be repeated.",
)
@click.option(
    "--survival",
    type=options.Numbers(float),
    help="The probability that a unit stays until the next occasion, or one for each interval.",
)
@click.option(
    "--recruits",
    type=options.Numbers(int),
    help="How many new units join between two occasions, or a number for each interval.",
)
@options.models
@options.estimators
@click.option(
    "--runs",
    type=int,
    default=1_000,
    metavar="R",
    help="The number of studies to simulate.",
    show_default=True,
)
@options.strata
@options.sampler
@click.option(
    "--draws",
    type=int,
    metavar="N",
    help="Draw this many reorderings in each study. The default is 2,000.",
)
@options.error_bars
@options.seed
@options.jobs
@options.scheduler
@options.printing_without_report
def simulate(
    models: tuple[str, ...],
    estimators: tuple[str, ...],
    seed: int | None,
    as_json: bool,
    output: tuple[str, ...],
    **rest: Any,
) -> None:
    """Find what improving would gain in a study like yours.

    The population need not follow the model. With several sizes, the strata are the column
    `stratum`, which --model stratified, --strata and the estimators can use.
    """
    if not models:
        raise InputError("Choose a --model to improve under, such as M0 or Mt.")
    found = shared.deliver(
        lambda: rb.simulate(model=models, estimators=estimators or None, rng=seed, **rest),
        as_json,
        output,
    )
    shared.fail_without_estimates(found.results)
