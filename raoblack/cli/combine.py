"""raoblack combine"""

import click

import raoblack as rb
from raoblack.cli import options, shared


@click.command()
@click.argument("data", metavar="FILE.csv")
@click.option(
    "--observed",
    type=int,
    metavar="N",
    help="The number of units that were seen. With it, the interval is one for a population "
    "size, and starts above that number.",
)
@options.level
@options.printing
def combine(
    data: str, observed: int | None, level: float, as_json: bool, output: tuple[str, ...]
) -> None:
    """Combine estimates computed elsewhere.

    FILE.csv has the columns chain, draw, estimate and, for a standard error, variance. Draw 0,
    if it is there, is the preliminary estimate.
    """
    from raoblack.exchanging.combining import combine_chains
    from raoblack.reading.numeric import read_estimates

    def work() -> rb.Comparison:
        return rb.Comparison(
            None, None, [combine_chains(*read_estimates(data), observed, level)], []
        )

    shared.fail_without_estimates(shared.deliver(work, as_json, output).results)
