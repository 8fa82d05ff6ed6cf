"""raoblack improve"""

from typing import Any

import click

import raoblack as rb
from raoblack.cli import options, shared
from raoblack.cli.data import data_options, take_data


@click.command()
@options.models
@options.estimators
@options.strata
@options.sampling
@options.seed
@options.jobs
@options.error_bars
@click.option("--check/--no-check", default=True, help="Test the model too (the default).")
@options.printing
@data_options
def improve(
    models: tuple[str, ...],
    estimators: tuple[str, ...],
    seed: int | None,
    as_json: bool,
    output: str | None,
    **rest: Any,
) -> None:
    """Improve estimators under one or more models.

    DATA is a file, - for standard input, or a bundled dataset. Without --estimator, the fast
    ones that suit the data run. `raoblack list` shows the datasets, models and estimators.
    """
    shared.need_model(models, rest["data"])
    data = take_data(rest, rest["strata"])
    found = shared.deliver(
        lambda: rb.compare(data, estimators or None, models=models, rng=seed, **rest),
        as_json,
        output,
    )
    shared.fail_without_estimates(found.results)
