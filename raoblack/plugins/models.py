"""Find the model that a user names. It can be a function that gives the sums to hold fixed."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.fitting.family import check_forms
from raoblack.plugins.faults import located
from raoblack.plugins.lookup import Named, PluginFile, function_in, plugin_files
from raoblack.samplers import AUTO, is_in_language
from raoblack.samplers.base import Model
from raoblack.specs import parse

_LARGEST_FEATURE = 10**6


def find_model(named: Named | Model, files: Mapping[str, PluginFile] | None = None) -> str | Model:
    """A name is checked and kept. A function, or "file.py:function", becomes a model."""
    if isinstance(named, Model):
        return named
    if callable(named):
        return _plug_in(f"{getattr(named, '__name__', type(named).__name__)}()", named)
    if isinstance(named, str) and named.lower() == AUTO:
        return AUTO
    if isinstance(named, str) and named.lower().endswith((".py", ".r")) and Path(named).is_file():
        raise InputError(
            f"Name a function in Python too, as in {Path(named).with_suffix('.py')}:my_sums."
        )
    if not isinstance(named, str) or is_in_language(named):
        if (spec := parse(named)).forms and not spec.written:  # Else it may end in a column's name.
            check_forms(spec)
        return str(named)
    if named.endswith("()"):
        raise InputError(f"Give the function {named} itself, or as file.py:{named[:-2]}.")
    file, _, function = named.rpartition(":")
    plugin = (files or plugin_files([named], Path()))[file]
    return _plug_in(named, function_in(file, plugin, function))


def _plug_in(name: str, function: Callable[[Array], Any]) -> Model:
    if not callable(function):
        raise InputError(f"{name} is no function, so it cannot be a model.")
    return Model(
        name=name,
        assumption="the log of each history's probability is linear in what the function gives it",
        held="the sums that the function names",
        samplers=(),
        in_survey=False,
        advice="Hold more sums fixed, or run `raoblack check` to compare the usual models.",
        sums=functools.partial(_sums, name, function),
        instead="Take fewer of them with --columns.",
    )


def _sums(
    name: str, function: Callable[[Array], Any], histories: Array
) -> list[tuple[tuple[str, ...], Array]]:
    try:
        found = np.asarray(function(histories.copy()), float)
    except Exception as error:
        raise InputError(f"The model {name} fails: {located(error)}") from error
    if found.ndim not in (1, 2) or len(found) != len(histories):
        raise InputError(
            f"The model {name} must give a row for each of the {len(histories):,} histories, with "
            f"a column for each sum. It gave the shape {found.shape}."
        )
    if not ((found == found.round()) & (np.abs(found) <= _LARGEST_FEATURE)).all():
        raise InputError(
            f"The model {name} must give whole numbers up to {_LARGEST_FEATURE:,}, as only those "
            "can be held exactly. Give counts of captures, or 0 and 1."
        )
    return [((), found.astype(np.int64).reshape(len(histories), -1))]
