"""How the estimators for an open population do where its model is true."""

import math
from collections.abc import Iterator

import click

import raoblack as rb
from raoblack.simulating.scores import Performance
from studies import flags, pages


def _error(found: Performance) -> str:
    return f"{math.sqrt(found.mse or math.nan):.0f}"


@click.command()
@flags.runs(1_000)
@flags.seed
@click.option("--jobs", type=click.IntRange(1), help="Processes. By default, one for each core.")
@pages.update_docs
def main(runs: int, seed: int, jobs: int | None, update_docs: bool) -> None:
    """The precision and the coverage of jolly-seber and of manly-parr."""
    found = rb.simulate(
        size=300,
        occasions=6,
        p=0.3,
        survival=0.8,
        recruits=60,
        model="open",
        runs=runs,
        jobs=jobs,
        rng=seed,
    )

    def rows() -> Iterator[list[str]]:
        for each in (each for each in found.results if each.component in ("size[2]", "size[3]")):
            yield [
                f"`{each.estimator}`",
                f"`{each.component}`",
                f"{each.improved.mean:.0f}",
                _error(each.preliminary),
                _error(each.improved),
                f"{each.improved.coverage:.1%}",
            ]

    headings = ["Estimator", "Quantity", "Mean", "Preliminary RMSE", "Improved RMSE", "Coverage"]
    table = pages.print_table(headings, rows(), 2)
    if update_docs:
        pages.update("open-populations.md", "open", table)


if __name__ == "__main__":
    main(prog_name="scripts/study open")
