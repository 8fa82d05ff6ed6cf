"""raoblack sensitivity"""

from typing import Any

import click

import raoblack as rb
from raoblack.cli import options, shared
from raoblack.cli.data import data_options, take_data


@click.command()
@click.option(
    "--odds-ratios",
    type=options.Numbers(float),
    help="Give the answer at these odds ratios for the dependence among all the lists. Above 1, "
    "more units are unseen. By default they run from 0.5 to 3.",
)
@click.option(
    "--missed-links",
    type=options.Numbers(float),
    help="Give the answer if the matching missed these shares of the true links. By default they "
    "are 0.02,0.05,0.1.",
)
@options.design
@options.allowance
@options.at_most
@options.level
@options.seed
@options.check_leading
@options.printing
@data_options
def sensitivity(as_json: bool, output: tuple[str, ...], **rest: Any) -> None:
    """Show what the answer of analyse rests on.

    DATA is a file, - for standard input, or a bundled dataset. The answer is given under
    dependence that the data cannot show, with links missed, and without each list. From four
    lists on, each is also hidden in turn, and its known size estimated from the others.
    """
    data = take_data(rest, None)
    shared.deliver(lambda: rb.sensitivity(data, **rest), as_json, output)
