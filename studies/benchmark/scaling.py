"""How time and memory grow with the size of the problem."""

import subprocess
import sys
import tracemalloc
from collections.abc import Iterator

import numpy as np

import raoblack as rb

from .engine import MILLION, improving
from .timing import Measured, Work, ratio

_TEN_MILLION = """
import resource, warnings, raoblack as rb
warnings.simplefilter("ignore", rb.ModelRejected)
rb.improve(rb.load("diabetes"), "chapman", model="Mt", draws=10_000_000, rng=1)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def _study(units: int = 2_000, occasions: int = 4, strata: int = 1) -> rb.Captures:
    """A unit is caught 1.5 times on average, however many occasions there are."""
    matrix = np.random.default_rng(1).random((units, occasions)) < 1.5 / occasions
    seen = matrix.any(axis=1)
    return rb.Captures(matrix[seen], covariates={"site": np.arange(seen.sum()) % strata})


def _peak(work: Work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _cells(data: rb.Captures) -> int:
    """The size of the table: its rows, which are the histories in each stratum, by occasions."""
    return np.unique(np.column_stack([data.covariates["site"], data.matrix]), axis=0)[:, 1:].size


def growth() -> Iterator[Measured]:
    pairs = {
        "draws": (_study(), _study()),
        "units": (_study(20_000), _study(200_000)),
        "strata": (_study(20_000, strata=10), _study(20_000, strata=100)),
        "occasions": (_study(200, occasions=18), _study(200, occasions=180)),
    }
    for what, (small, large) in pairs.items():
        draws = MILLION // 5 if what in ("draws", "units") else MILLION // 50
        factor = 10 if what == "draws" else 1
        # The data have ten times the rows even where their table of counts does not grow.
        allowed = max(10, round(_cells(large) / _cells(small)))
        for model in ("M0", "Mt"):
            options = {"model": model, "strata": "site", "variance": "decomposition"}
            less = improving(small, draws=draws, **options)
            more = improving(large, draws=draws * factor, **options)
            name = f"Ten times the {what} under {model}"
            yield Measured(f"{name}: time", ratio(more, less, 3), at_most=allowed)
            yield Measured(f"{name}: peak memory", _peak(more) / _peak(less), at_most=allowed)
    peak = int(subprocess.check_output([sys.executable, "-c", _TEN_MILLION]))
    gigabyte = 1e9 if sys.platform == "darwin" else 1e9 / 1024
    yield Measured("The whole process at 10 million draws, in GB", peak / gigabyte, at_most=1)


PARTS = {"growth": (growth,)}
