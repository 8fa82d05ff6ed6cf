"""Time things against each other, so that the machine's speed and load cancel."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

Work = Callable[[], object]


class Measured(NamedTuple):
    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    def cells(self) -> list[str]:
        """The name, the figure, and its target with whether that was missed."""
        target, is_met = "", True
        if self.at_most is not None:
            target, is_met = f"at most {self.at_most:,g}", self.value <= self.at_most
        if self.at_least is not None:
            target, is_met = f"at least {self.at_least:,g}", self.value >= self.at_least
        value = f"{float(f'{self.value:.2g}'):,.0f}" if self.value >= 100 else f"{self.value:.2f}"
        return [self.name, value, target if is_met else f"{target} (missed)"]


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def ratio(work: Work, baseline: Work, repeats: int = 7) -> float:
    """The median over alternating runs, after one of each that compiles and warms up."""
    work(), baseline()
    return statistics.median(seconds(work) / seconds(baseline) for _ in range(repeats))
