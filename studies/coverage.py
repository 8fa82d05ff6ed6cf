"""How often the default 95% intervals cover the true size."""

from collections.abc import Iterator, Sequence
from typing import Any

import click

import raoblack as rb
from studies import flags, pages

_ESTIMATORS = ("chapman", "chao-tsay")
_TARGET = (0.935, 0.965)


def populations(size: int) -> dict[str, dict[str, Any]]:
    """Those of Vincent (2020), who has a size of 500."""
    strata = [2 * size // 5, 2 * size // 5, size // 5]
    return {
        "M0": {"size": size, "occasions": 3, "p": 0.15},
        "Mt": {"size": size, "p": [0.3, 0.2, 0.1]},
        "stratified": {"size": strata, "occasions": 5, "stratum_p": [0.25, 0.275, 0.3]},
    }


def _rows(sizes: Sequence[int], **options: Any) -> Iterator[list[str]]:
    for size in sizes:
        for model, population in populations(size).items():
            study = rb.simulate(**population, model=model, estimators=_ESTIMATORS, **options)
            for result in study.results:
                found = result.improved
                coverage = f"{found.coverage:.1%}"
                if not _TARGET[0] <= (found.coverage or 0) <= _TARGET[1]:
                    coverage = f"**{coverage}**"
                yield [
                    f"{model}, N = {size:,}",
                    f"`{result.estimator}`",
                    coverage,
                    f"{found.mean:,.0f}",
                    *(f"{share:.1%}" for share in (found.negative, found.failed)),
                ]


@click.command()
@click.argument("sizes", nargs=-1, type=click.IntRange(5))
@flags.runs(2_500)
@click.option("--draws", type=click.IntRange(1), default=4_000, show_default=True)
@flags.seed
@click.option("--jobs", type=click.IntRange(1), help="Processes. By default, one for each core.")
@pages.update_docs
def main(sizes: Sequence[int], seed: int, update_docs: bool, **options: Any) -> None:
    """The coverage of improved estimators in populations of these SIZES: 500, 100 and 5000."""
    headings = ["Population", "Estimator", "Coverage", "Mean", "Negative", "None"]
    text = pages.print_table(headings, _rows(sizes or (500, 100, 5_000), rng=seed, **options), 2)
    if update_docs:
        pages.update("error-bars.md", "coverage", text)


if __name__ == "__main__":
    main(prog_name="scripts/study coverage")
