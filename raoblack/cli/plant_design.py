"""raoblack plant-design"""

from typing import Any

import click

import raoblack as rb
from raoblack.cli import options, shared


@click.command("plant-design")
@click.option("--size", type=int, metavar="N", required=True, help="A guess at the targets.")
@click.option(
    "--planted", type=options.Numbers(int), required=True, help="Numbers of plants to try."
)
@click.option("--p", type=float, help="The chance of capture on each occasion.")
@click.option("--occasions", type=int, metavar="K", help="The number of occasions.")
@click.option("--rate", type=float, help="In continuous time, the sightings expected of a unit.")
@click.option(
    "--given",
    type=click.Choice(["nothing", "recapture", "two-captures"]),
    default="nothing",
    help="Keep only the outcomes with this.",
)
@click.option("--rounded", is_flag=True, help="Round each estimate first.")
@options.printing_without_report
def plant_design(as_json: bool, output: str | None, **plan: Any) -> None:
    """Work out how many plants a study needs."""
    shared.deliver(lambda: rb.plant_design(**plan), as_json, output)
