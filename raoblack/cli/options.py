"""The options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from raoblack.output.files import either, formats_for
from raoblack.settings import CHOICES

Decorator = Callable[[Any], Any]


class Numbers(click.ParamType):
    """A list such as 142,81,49."""

    name = "a,b,c"

    def __init__(self, kind: type) -> None:
        self.kind = kind

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            return [self.kind(each) for each in value.split(",")]
        except ValueError:
            what = "whole numbers" if self.kind is int else "numbers"
            self.fail(f"{value!r} must be {what} with commas between them.", param, ctx)


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _choice(name: str, help: str) -> Decorator:
    return click.option(f"--{name}", type=click.Choice(CHOICES[name]), default="auto", help=help)


def _printing(command: str) -> Decorator:
    endings = either(formats_for(command))
    return together(
        click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the summary."),
        click.option(
            "--output", metavar="FILE", help=f"Also write a file, whose name ends in {endings}."
        ),
    )


models = click.option(
    "--model", "models", multiple=True, metavar="M", help="M0, Mt, Mh, Mb, Mt+1:2, ... Repeatable."
)
estimators = click.option(
    "--estimator",
    "estimators",
    multiple=True,
    metavar="E",
    help="name, name:key=value, file.py:function or file.R:function. Repeatable.",
)
strata = click.option("--strata", metavar="COLUMN", help="Apply the model within each group.")
by = click.option(
    "--by", metavar="COLUMN", help="Analyse each group of this column apart, and give their total."
)
design = click.option(
    "--design",
    type=click.Choice(["lists", "occasions"]),
    help="Whether the columns are lists, which have no order, or occasions in time.",
)
seed = click.option("--seed", type=int, metavar="S", help="Repeats a run. Random by default.")
draws = click.option("--draws", type=int, metavar="N", help="Reorderings, over all chains.")
jobs = click.option("--jobs", type=int, metavar="N", help="Cores to use. All by default.")
processes = click.option(
    "--processes",
    type=int,
    metavar="N",
    help="Run slow estimators in this many processes. By default a long run uses the cores.",
)
level = click.option("--level", type=float, default=0.95, show_default=True, help="Of intervals.")
sampler = _choice("sampler", "How reorderings are drawn.")
sampling = together(
    sampler,
    draws,
    click.option("--chains", type=int, default=4, metavar="N", show_default=True),
    click.option("--thin", type=int, metavar="N", help="Steps of mh between draws."),
)
error_bars = together(
    _choice("variance", "How the improved variance is estimated."),
    _choice("interval", "The kind of interval."),
    level,
)
printing = _printing("improve")
printing_without_report = _printing("check")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
