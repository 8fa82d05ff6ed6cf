"""raoblack describe"""

from typing import Any

import click

import raoblack as rb
from raoblack.cli import options, shared
from raoblack.cli.data import data_options, take_data


@click.command()
@options.by_option("Describe each group of this column too.")
@options.printing
@data_options
def describe(by: str | None, as_json: bool, output: tuple[str, ...], **rest: Any) -> None:
    """Show how the data were read, and count what they hold.

    DATA is a file, several files of ids, - for standard input, or a bundled dataset. The summary
    says what each column was taken as. It counts the units on each occasion, how often they were
    seen, the overlaps and the commonest histories. For the heterogeneity plot, give --output a
    name such as figure.png or report.html.
    """
    data = take_data(rest, None, by)
    shared.deliver(lambda: rb.describe(data, by=by), as_json, output)
