"""What the commands do alike: get the data, and deliver the result."""

import contextlib
import dataclasses
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import raoblack as rb
from raoblack.errors import InputError
from raoblack.output.files import FORMATS, check_target

if TYPE_CHECKING:
    from raoblack.results import Printable

notices: list[str] = []
"""Those that this command has shown, for its report."""


def need_model(models: Sequence[str], source: str | Sequence[str] | None) -> None:
    if not models:
        raise InputError(
            "Choose a --model, such as Mt: the answer depends on it. To see which ones fit, run "
            f"`raoblack check {shlex.join(_sources(source)) or 'DATA'}`."
        )


def check_output(output: str, formats: Sequence[str] = FORMATS) -> Path:
    target, given = check_target(output, formats), click.get_current_context().params
    sources = [Path(each).expanduser() for each in _sources(given.get("data"))]
    if target.exists() and any(each.is_file() and target.samefile(each) for each in sources):
        raise InputError(f"--output {output} would overwrite the data. Choose another name.")
    return target


def deliver(
    work: Callable[[], "Printable"],
    as_json: bool,
    output: str | None,
    formats: Sequence[str] = FORMATS,
) -> Any:
    """Do the work, print it and save it. What a plug-in prints goes to standard error."""
    if output is not None:
        check_output(output, formats)
    with contextlib.redirect_stdout(sys.stderr):
        found = work()
    click.echo(found.to_json() if as_json else str(found))
    if output is not None:
        if isinstance(found, rb.Comparison):
            found = dataclasses.replace(found, command=_command(found.seed), notices=tuple(notices))
        found.save(output)
    return found


def fail_without_estimates(results: Sequence[Any]) -> None:
    if failed := [each for each in results if each.error]:
        for each in failed:
            under = f" under {each.model}" if each.model else ""
            click.echo(f"Error: {each.estimator}{under}: {each.error}", err=True)
        click.get_current_context().exit(1)


def _sources(data: str | Sequence[str] | None) -> Sequence[str]:
    return [data] if isinstance(data, str) else data or []


def _command(seed: int | None) -> str:
    words = ["raoblack", *sys.argv[1:]]
    if seed is not None and click.get_current_context().params.get("seed") is None:
        words += ["--seed", str(seed)]
    return shlex.join(words)
