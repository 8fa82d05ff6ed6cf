"""The command behind scripts/benchmark."""

import pkgutil
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import click

from raoblack import ModelRejected
from studies import pages

_MODULES = [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)])]
# Each module lists its measures in PARTS, by the name of their table in docs/performance.md.
_PARTS = {
    part: measures
    for module in _MODULES
    if module != "__main__"
    for part, measures in getattr(import_module(f".{module}", __package__), "PARTS", {}).items()
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@pages.update_docs
def main(parts: Sequence[str], update_docs: bool) -> None:
    """Measure speed and memory. All parts take about 20 minutes, and need an idle machine."""
    warnings.simplefilter("ignore", ModelRejected)  # Speed is measured under wrong models too.
    for part in parts or _PARTS:
        rows = (found.cells() for measure in _PARTS[part] for found in measure())
        text = pages.print_table(["Measure", "Found", "Target"], rows, kept=2)
        if update_docs:
            pages.update("performance.md", part, text)


if __name__ == "__main__":
    main(prog_name="scripts/benchmark")
