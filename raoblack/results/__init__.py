"""What an analysis returns. Attributes have the names of the JSON fields."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.results import document

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_NOT_STORED = {"stored": False}


@dataclass(frozen=True)
class DataSummary:
    name: str
    observed: int
    occasions: tuple[str, ...]
    sizes: tuple[int, ...] | None
    planted: int | None = None
    marked: int | None = None

    @classmethod
    def of(cls, data: Captures) -> "DataSummary":
        sizes = None if data.frequencies_only else tuple(data.sizes.tolist())
        return cls(data.name, data.n, data.occasions, sizes, data.planted or None)


@dataclass(frozen=True)
class Figures:
    """An estimate with its error bar. What does not exist is None."""

    estimate: float | None = None
    variance: float | None = None
    interval: tuple[float, float] | None = None
    variance_method: str | None = None
    interval_method: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def se(self) -> float | None:
        return None if self.variance is None else math.sqrt(self.variance)


@dataclass(frozen=True)
class Decomposition:
    mean_variance: float | None = None
    reordering_variance: float | None = None
    negative: bool = False


@dataclass(frozen=True)
class Diagnostics:
    sampler: str | None = None
    chains: int = 0
    draws: int = 0
    acceptance: float | None = None
    gelman_rubin: float | None = None
    rhat: float | None = None
    ess: float | None = None
    mcse: float | None = None
    failed: int = 0
    thin: int | None = None


@dataclass(frozen=True)
class Caution:
    """A reason not to trust a number."""

    code: str
    message: str


@dataclass(frozen=True)
class Pair:
    """Two lists whose overlap is unusual. `p_value` allows for the number of pairs."""

    lists: tuple[str, str]
    observed: int
    expected: float
    p_value: float


class Printable:
    """Text, JSON and files, all made from `to_dict`."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        raise NotImplementedError

    def to_json(self) -> str:
        return document.to_json(self.to_dict())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv, .json or .html file."""
        from raoblack.output.files import save

        save(path, self._with_traces() if str(path).lower().endswith(".html") else self.to_dict())

    def _with_traces(self) -> dict[str, Any]:
        return self.to_dict()

    def __str__(self) -> str:
        from raoblack.output.text.improve import render

        return render(self.to_dict())

    __repr__ = __str__


@dataclass(frozen=True, repr=False)
class Check(Printable):
    """Whether the data fit a model. `p_value` is None where nothing can be tested."""

    model: str
    p_value: float | None
    tests: Mapping[str, float]
    pairs: tuple[Pair, ...]
    findings: tuple[str, ...]
    advice: str | None
    draws: int
    strata: str | None
    data: DataSummary = field(metadata=_NOT_STORED)
    seed: int = field(metadata=_NOT_STORED)

    def to_dict(self) -> dict[str, Any]:
        return document.make(self.seed, self.data, checks=[self])


@dataclass(frozen=True, repr=False)
class Checks(Printable):
    """Several models side by side. Index it by position or by model."""

    data: DataSummary
    seed: int
    checks: tuple[Check, ...]
    simplest: tuple[str, ...]
    """The models that fit, of which no special case fits."""

    def __getitem__(self, key: int | str) -> Check:
        if isinstance(key, str):
            return {check.model: check for check in self.checks}[key]
        return self.checks[key]

    def __len__(self) -> int:
        return len(self.checks)

    def to_dict(self) -> dict[str, Any]:
        return document.make(self.seed, self.data, checks=self.checks, simplest=self.simplest)


class Tabular(Printable):
    def to_frame(self) -> "pd.DataFrame":
        """A row for each result, with the columns of the CSV output."""
        import pandas as pd

        from raoblack.output.rows import as_rows

        return pd.DataFrame(as_rows(self.to_dict()))

    def _repr_html_(self) -> str:
        from raoblack.output.report.page import notebook_html

        return notebook_html(self.to_dict())


@dataclass(frozen=True, repr=False, eq=False)
class Result(Tabular):
    """One estimator under one model. Without an improved estimate, `error` says why."""

    model: str | None
    estimator: str
    preliminary: Figures = Figures()
    improved: Figures = Figures()
    decomposition: Decomposition = Decomposition()
    diagnostics: Diagnostics = Diagnostics()
    warnings: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    quantity: str | None = None
    level: float = 0.95
    strata: str | None = None
    assumption: str | None = None
    held: str | None = None
    data: DataSummary | None = field(default=None, metadata=_NOT_STORED)
    seed: int | None = field(default=None, metadata=_NOT_STORED)
    check: Check | None = field(default=None, metadata=_NOT_STORED)
    values: Array | None = field(default=None, metadata=_NOT_STORED)
    """The estimator on each reordering, NaN where it failed. Chain c has `values[c::chains]`."""
    weights: Array | None = field(default=None, metadata=_NOT_STORED)
    """The probability of each value, if the tables were enumerated."""

    @property
    def estimate(self) -> float | None:
        return self.improved.estimate

    @property
    def variance(self) -> float | None:
        return self.improved.variance

    @property
    def se(self) -> float | None:
        return self.improved.se

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.improved.interval

    def to_dict(self) -> dict[str, Any]:
        return self._as_comparison().to_dict()

    def plot(self) -> "Figure":
        """The estimator's distribution over the reorderings, its traces and its running mean."""
        from raoblack.output.figures.plots import result_figure

        return result_figure(self._with_traces()["results"][0], on_screen=True)

    def _with_traces(self) -> dict[str, Any]:
        return self._as_comparison()._with_traces()

    def _as_comparison(self) -> "Comparison":
        return Comparison(self.data, self.seed, [self], [self.check] if self.check else [])


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """Results in the order given, models outermost. Index it by position or (model, estimator)."""

    data: DataSummary | None
    seed: int | None
    results: Sequence[Result]
    checks: Sequence[Check]
    command: str | None = None
    """What repeats the analysis."""
    notices: Sequence[str] = ()
    """How its input was understood."""

    def __getitem__(self, key: int | tuple[str | None, str]) -> Result:
        if isinstance(key, tuple):
            return {(each.model, each.estimator): each for each in self.results}[key]
        return self.results[key]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def to_dict(self) -> dict[str, Any]:
        return document.make(self.seed, self.data, results=self.results, checks=self.checks)

    def plot(self) -> "Figure":
        """A forest plot of the preliminary against the improved intervals."""
        from raoblack.output.figures.plots import forest_figure

        return forest_figure(self.to_dict(), on_screen=True)

    def _with_traces(self) -> dict[str, Any]:
        from raoblack.results.traces import summarise

        stored = self.to_dict()
        for result, entry in zip(self.results, stored["results"], strict=True):
            entry["trace"] = summarise(result.values, result.weights, result.diagnostics.chains)
        return stored | {"command": self.command, "notices": self.notices}
