"""The options that the simulation studies share."""

from collections.abc import Callable
from typing import Any

import click

seed = click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
jobs = click.option(
    "--jobs", type=int, default=-1, help="Processes. By default, one for each core."
)


def runs(default: int) -> Callable[[Any], Any]:
    return click.option("--runs", type=click.IntRange(2), default=default, show_default=True)
