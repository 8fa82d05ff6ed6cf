import csv
from pathlib import Path

import numpy as np
import pytest

from raoblack.output.report import pictures

RATIO = """
def ratio(sample):
    f1, f2 = sample.frequencies[:2]
    return sample.n + f1 * (f1 - 1) / (2 * (f2 + 1)), 1.0
"""


@pytest.fixture(autouse=True)
def no_plots(monkeypatch, request):
    """The report's plots would take most of these tests' time."""
    if "with_plots" not in request.fixturenames:
        monkeypatch.setattr(pictures, "_address", lambda draw, subject: "")


@pytest.fixture
def with_plots():
    pass


@pytest.fixture
def study(folder):
    """Write surveys/s0.csv and so on, of 30, 31, ... units, mine.py, and plan.toml for them."""

    def write(surveys=3, estimators='["chapman"]', code="", more=""):
        Path("surveys").mkdir(exist_ok=True)
        for number in range(surveys):
            codes = np.random.default_rng(number).integers(1, 16, 30 + number)
            lines = [",".join(f"{code:04b}") for code in codes]
            Path(f"surveys/s{number}.csv").write_text("\n".join(["a,b,c,d", *lines, ""]))
        Path("mine.py").write_text(RATIO + code)
        Path("plan.toml").write_text(
            '[[analysis]]\ndata = "surveys/*.csv"\nmodels = "Mt"\ndraws = 40\ncheck = false\n'
            f'variance = "decomposition"\nestimators = {estimators}\n{more}'
        )

    return write


@pytest.fixture
def table():
    """The rows of a folder's results.csv."""

    def read(output="out"):
        with Path(output, "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read
