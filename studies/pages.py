"""Markdown tables of measured figures, and their places in the docs."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

import click

DOCS = Path(__file__).parents[1] / "docs"

update_docs = click.option("--update-docs", is_flag=True, help="Rewrite these tables in the docs.")


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1, kept: int | None = None
) -> str:
    """Print each row as it comes, and return the whole, or its first `kept` columns.

    The first `labels` columns are text.
    """
    lines, rule = [], ["---"] * labels + ["---:"] * (len(headings) - labels)
    for cells in chain([headings, rule], rows):
        click.echo(f"| {' | '.join(cells)} |")
        lines.append(f"| {' | '.join(cells[:kept])} |")
    click.echo()
    return "\n".join(lines)


def update(page: str, name: str, text: str) -> None:
    """Put `text` between the lines `<!-- name -->` and `<!-- end -->` of a page."""
    old = (DOCS / page).read_text(encoding="utf-8")
    found = re.search(rf"^<!-- {name} -->\n((?:(?!<!--).*\n)*)<!-- end -->$", old, re.M)
    if not found:
        raise click.ClickException(f"{page} needs the lines <!-- {name} --> and <!-- end -->.")
    new = f"{old[: found.start(1)]}\n{text}\n\n{old[found.end(1) :]}"
    (DOCS / page).write_text(new, encoding="utf-8")
