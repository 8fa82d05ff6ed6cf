"""Reading a million rows, against `pandas.read_csv` on the same file."""

import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import raoblack as rb

from .timing import Measured, ratio

_ROWS = 1_000_000


def _histories(rows: int) -> pd.DataFrame:
    matrix = np.random.default_rng(1).random((rows, 8)) < 0.6
    matrix[~matrix.any(axis=1), 0] = True
    return pd.DataFrame(matrix.astype(int)).add_prefix("t")


def _units(rows: int) -> pd.DataFrame:
    return pd.concat([_described(np.arange(rows)), _histories(rows)], axis=1)


def _captures(rows: int) -> pd.DataFrame:
    units, occasions = np.nonzero(_histories(rows // 4).to_numpy())
    dates = pd.date_range("2024-05-01", periods=8).strftime("%Y-%m-%d")
    return _described(units[:rows]).assign(date=dates[occasions[:rows]])


def _described(units: np.ndarray) -> pd.DataFrame:
    weights = np.random.default_rng(2).normal(25, 3, len(units)).round(1)
    sexes = np.array(["F", "M"])[units % 2]
    return pd.DataFrame({"id": [f"A{unit}" for unit in units], "sex": sexes, "weight": weights})


_SHAPES: dict[str, Callable[[int], pd.DataFrame]] = {
    "0s and 1s": _histories,
    "units with an id, a sex and a weight": _units,
    "captures with an id, a date, a sex and a weight": _captures,
}


def reading() -> Iterator[Measured]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for shape, make in _SHAPES.items():
            make(_ROWS).to_csv(large, index=False)
            time = ratio(partial(_read, large), partial(pd.read_csv, large), 5)
            yield Measured(f"A million rows of {shape}, over `pandas.read_csv`", time, at_most=3)
        _units(_ROWS).to_csv(large, index=False)
        _units(_ROWS // 4).to_csv(small, index=False)
        peak = _peak_memory(large)
        yield Measured(
            "Peak memory for those units, over the file's size", peak / large.stat().st_size
        )
        more = peak / _peak_memory(small)
        yield Measured("The same peak over that for a quarter of the rows", more, at_most=4.4)


def growth() -> Iterator[Measured]:
    """Four times the rows, or the columns, should take about four times as long."""
    sizes = {"rows": [(250_000, 8), (1_000_000, 8)], "columns": [(2_000, 250), (2_000, 1_000)]}
    with tempfile.TemporaryDirectory() as folder:
        for what, pair in sizes.items():
            small, large = (_lists(*each, Path(folder, f"{k}.csv")) for k, each in enumerate(pair))
            time = ratio(partial(_read, large), partial(_read, small), 5)
            yield Measured(f"Reading four times the {what} of named lists", time, at_most=5)


def _lists(rows: int, columns: int, path: Path) -> Path:
    """Names that form no series, so that each column must be weighed as a list or a covariate."""
    matrix = np.random.default_rng(1).random((rows, columns)) < 1 / columns
    matrix[:columns] = False  # Each list has a unit of its own.
    matrix[np.arange(rows), np.arange(rows) % columns] = True
    names = ["zq" + "".join(each) for each in product("bcfghjklmn", repeat=3)]
    pd.DataFrame(matrix.astype(int), columns=names[:columns]).to_csv(path, index=False)
    return path


def _read(path: Path) -> None:
    with warnings.catch_warnings(action="ignore", category=rb.Notice):
        rb.read(path)


def _peak_memory(path: Path) -> int:
    """Of Python's objects and NumPy's arrays."""
    tracemalloc.start()
    _read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


PARTS = {"reading": (reading, growth)}
