"""raoblack reorder"""

from typing import Any

import click

from raoblack.cli import options, shared
from raoblack.cli.data import data_options, take_data
from raoblack.errors import InputError
from raoblack.settings import Settings


@click.command()
@options.models
@options.strata
@options.sampling
@options.seed
@click.option(
    "--output", metavar="FILE.csv", required=True, help="The CSV file to write the reorderings to."
)
@data_options
def reorder(models: tuple[str, ...], seed: int | None, output: str, **rest: Any) -> None:
    """Write reorderings as CSV, for another program.

    DATA is a file, several files of ids, - for standard input, or a bundled dataset. In the output,
    draw 0 is the observed data, unless they are only a summary. `raoblack combine` reads the
    estimates back.
    """
    from raoblack.exchanging.reorderings import write_reorderings
    from raoblack.sampling.seeds import as_seed

    shared.need_model(models, rest["data"])
    if len(models) > 1:
        raise InputError("A file of reorderings is for one model. Give --model once.")
    target = shared.check_output(output, [".csv"])
    data, seed = take_data(rest, rest["strata"]), as_seed(seed)
    draws = write_reorderings(target, data, models[0], Settings(**rest), seed)
    text = f"Wrote the data and {draws:,} reorderings to {output}."
    if data.summary:
        text = f"Wrote {draws:,} reorderings to {output}. A summary has no histories for draw 0."
    click.echo(f"{text} Seed: {seed}", err=True)
