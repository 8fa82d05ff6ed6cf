"""What estimators in R cost, and what slow ones gain from a second process."""

import functools
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import raoblack as rb
from raoblack.exchanging.reorderings import write_reorderings
from raoblack.settings import Settings

from .timing import Measured, Work, ratio

_CHAPMAN = Path(__file__).parents[2] / "examples" / "chapman.R"
_OPTIONS = {"model": "Mt", "check": False, "variance": "decomposition", "rng": 1}
# The tables are ready as data frames, so this pays for R's start, their loading and the calls.
_PREPARE = """
all <- read.csv("reorderings.csv")
all$count <- as.double(all$count)
saveRDS(lapply(split(all[-(1:2)], all$draw), `rownames<-`, NULL), "tables.rds", compress = FALSE)
"""
_LOOP = """
source("{0}.R")
tables <- readRDS("tables.rds")
found <- vector("list", length(tables))
for (i in seq_along(tables)) found[[i]] <- {0}(tables[[i]])
"""
_TRIVIAL = "trivial <- function(d) c(2 * sum(d$count), 1)"
_SLOW = """
import time

def slow(sample):
    end = time.thread_time() + 0.005
    while time.thread_time() < end:
        pass
    return 2.0 * sample.n + sample.frequencies[1], 1e6
"""


def _improving(estimator: str, **options: int | None) -> Work:
    data = rb.load("hiv")
    return lambda: rb.improve(data, estimator, **_OPTIONS | options)  # type: ignore[arg-type]


def in_r() -> Iterator[Measured]:
    if shutil.which("Rscript") is None:
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(_CHAPMAN, folder)
        (folder / "trivial.R").write_text(_TRIVIAL)

        def run(script: str) -> None:
            subprocess.run(["Rscript", "-e", script], cwd=folder, check=True)

        for function, what, draws in (
            ("trivial", "A sum in R", 4_000),
            ("chapman", "Chapman's estimator in R", 4_000),
            ("chapman", "Chapman's estimator in R", 40_000),
        ):
            file = folder / "reorderings.csv"
            write_reorderings(file, rb.load("hiv"), "Mt", Settings(draws=draws), 1)
            run(_PREPARE)
            ours = _improving(f"{folder / function}.R:{function}", draws=draws, processes=1)
            loop = functools.partial(run, _LOOP.format(function))
            label = f"{what} on {draws:,} draws, over a plain R loop; both with R's start"
            yield Measured(label, ratio(ours, loop, 5), at_most=2)


def on_processes() -> Iterator[Measured]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "slow.py").write_text(_SLOW)
        slow = f"{Path(folder, 'slow.py')}:slow"
        one = _improving(slow, processes=1)
        label = "A Python estimator of 5 ms on 4,000 draws: speed"
        two, unasked = _improving(slow, processes=2), _improving(slow, jobs=2)
        yield Measured(f"{label} with two processes", ratio(one, two, 3), at_least=1.6)
        yield Measured(f"{label} on two cores, unasked", ratio(one, unasked, 3), at_least=1.6)


PARTS = {"plugins": (in_r, on_processes)}
