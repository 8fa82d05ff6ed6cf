"""raoblack batch"""

import contextlib
import sys

import click

import raoblack as rb
from raoblack.cli import options


@click.command()
@click.argument("plan", metavar="PLAN.toml")
@click.option("--output", metavar="DIR", required=True, help="Write the results to this folder.")
@options.jobs
@options.scheduler
def batch(plan: str, output: str, jobs: int | None, scheduler: str | None) -> None:
    """Run the many analyses of a plan, on all cores or on a cluster.

    PLAN.toml has an [[analysis]] table for each set of data, with the options of improve or of
    analyse as its keys. Run the command again to do only what is missing or has changed.
    """
    with contextlib.redirect_stdout(sys.stderr):
        done = rb.batch(plan, output, jobs=jobs, scheduler=scheduler)
    click.echo(str(done))
    for error in done.errors:
        click.echo(f"Error: {error}", err=True)
    click.get_current_context().exit(1 if done.errors else 0)
