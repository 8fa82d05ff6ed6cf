"""From formulas to design matrices, with a row for each time and each pattern of units."""

import functools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import raoblack as rb
from raoblack.fitting import Floats
from raoblack.specs import HETEROGENEITY, RESPONSE, TIME, Formula, Spec, since_marking

from ..huggins.covariates import levels, patterns
from .timeline import Timeline

PARAMETERS = ("phi", "p", "pent", "gamma")
_MOST_COEFFICIENTS = 1_000
_MOST_ROWS = 5 * 10**7
_COLLINEAR = 1e-11


class Variable(NamedTuple):
    values: np.ndarray
    """Numbers, or indices of `labels`. They broadcast to [time, pattern]."""
    labels: tuple[str, ...] | None = None

    def label(self, time: int, pattern: int) -> str:
        value = self.values[min(time, len(self.values) - 1), min(pattern, self.values.shape[1] - 1)]
        return self.labels[value] if self.labels else f"{value:.4g}"


class Units:
    """The patterns: the distinct combinations of the covariates and, if it matters, the cohort.

    A measurement, such as a weight, makes no groups. Probabilities are reported at its mean, so
    each group then gets one more pattern, which has that mean and no units.
    """

    def __init__(self, spec: Spec, data: rb.Captures, first: np.ndarray) -> None:
        counts = data.records.counts
        found = {name: _of_units(data, name) for name in spec.covariates}
        self.means = {
            name: float(np.average(each.values, weights=counts))
            for name, each in found.items()
            if not each.labels and len(np.unique(each.values)) > 2
        }
        self.groups = [name for name in found if name not in self.means]
        cohort = first if since_marking(spec, data) else 0 * first
        keys = [cohort, *(found[name].values for name in self.groups)]
        rows, self.of_row = distinct([*keys, *(found[name].values for name in self.means)])
        self.examples, self.reported = rows, np.arange(len(rows))
        """A record of each pattern that has units, and the patterns that are reported."""
        if self.means:
            typical = distinct(keys)[0]
            rows, self.reported = np.append(rows, typical), len(rows) + np.arange(len(typical))
        self.cohort = cohort[rows]
        self.variables = {k: x._replace(values=x.values[None, rows]) for k, x in found.items()}
        for name, mean in self.means.items():
            self.variables[name].values[0, self.reported] = mean

    def __len__(self) -> int:
        return len(self.cohort)


class Predictor(NamedTuple):
    """The linear predictor of one parameter."""

    matrix: Any
    """Sparse, with the patterns of one time in successive rows. A row that is not used is 0."""
    is_used: np.ndarray
    names: list[str]
    basis: Floats
    """Gives the coefficients from the parameters that are fitted. Those are uncorrelated in the
    design, and a change of 1 in any is about that much in a logit."""
    is_aliased: np.ndarray
    """Which columns are combinations of the others."""
    variables: Mapping[str, Variable]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """As [time, pattern, point], from [parameter, point]."""
        return np.reshape(self.matrix @ (self.basis @ points), (*self.is_used.shape, -1))

    def take(self, chosen: np.ndarray) -> "Predictor":
        """For some of the patterns."""
        rows = np.arange(self.is_used.size).reshape(self.is_used.shape)[:, chosen]
        return self._replace(matrix=self.matrix[rows.ravel()], is_used=self.is_used[:, chosen])


def predictors(
    spec: Spec, data: rb.Captures, timeline: Timeline, units: Units
) -> dict[str, Predictor]:
    """By parameter. Under a response, p has a second set of occasions for the recaptures."""
    if len(units) * len(data.occasions) > _MOST_ROWS:
        raise rb.InputError(
            f"The covariates of {spec} take {len(units):,} different values, which is too many "
            f"for {len(data.occasions)} occasions. Round them."
        )
    return {
        name: _Rows(spec, formula, timeline, units).predictor()
        for name in PARAMETERS
        if (formula := spec.formula(name))
    }


def distinct(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A row with each combination of these columns, and which of them each row has."""
    examples = of_row = np.zeros(1, int)
    for column in columns:
        values, codes = np.unique(column, return_inverse=True)
        _, examples, of_row = np.unique(of_row * len(values) + codes, True, True)
    return examples, of_row


def _of_units(data: rb.Captures, name: str) -> Variable:
    columns = patterns(data, [name])
    if columns.columns[name].names == [name]:
        return Variable(columns.columns[name].natural[columns.of_row, 0])
    values, codes = levels(data, name)
    return Variable(codes, tuple(map(str, values)))


class _Rows:
    """What the names in one formula are, at each time and for each pattern."""

    def __init__(self, spec: Spec, formula: Formula, timeline: Timeline, units: Units) -> None:
        self._formula, self._timeline, self._units = formula, timeline, units
        self._is_capture = formula.parameter == "p"
        self._occasion = timeline.starts
        if self._is_capture:
            self._occasion = np.tile(
                np.arange(len(timeline.period_of)), 1 + (RESPONSE in formula.names)
            )
        self._period = timeline.period_of[self._occasion][:, None]
        self._is_again = np.arange(len(self._occasion))[:, None] >= len(timeline.period_of)
        # Without entries, nothing is known of a unit's chance of its own first capture.
        is_conditional = not spec.formula("pent") and not (self._is_capture and timeline.is_robust)
        self._youngest = int(
            formula.parameter == "pent" or (formula.parameter != "phi" and is_conditional)
        )
        self._age = self._period - units.cohort
        self._is_used = self._age >= self._youngest
        self._is_used &= ~(self._is_again & np.isin(self._occasion, timeline.starts)[:, None])
        if formula.parameter == "phi":
            self._is_used[-1] = False
        # With entries, the first of these is confounded, and would spoil a baseline.
        is_weak = formula.parameter == "gamma" or (self._is_capture and not timeline.is_robust)
        self._starts_later = is_weak and not self._youngest

    def predictor(self) -> Predictor:
        formula, is_used = self._formula, self._is_used
        names = [name for name in formula.names if name != HETEROGENEITY]
        variables = {name: self._variable(name) for name in names}
        columns, labels = [], []
        for name, each in variables.items():
            column = np.broadcast_to(each.values, is_used.shape)[is_used]
            if each.labels:
                present = np.unique(column)
                if self._starts_later and name in (TIME, "period"):
                    present[:2] = present[:2][::-1].copy()
                order = np.argsort(present)
                column = order[np.searchsorted(present, column, sorter=order)]
            labels.append(each.labels and [each.labels[code] for code in present])
            columns.append(column.astype(np.int64 if each.labels else float))
        terms = [
            [names.index(x) for x in term] for term in formula.terms if HETEROGENEITY not in term
        ]
        self._refuse_too_many([[labels[at] for at in term] for term in terms])
        text = " + ".join(
            [str(int(formula.has_intercept or not terms))]
            + [":".join(f"v{at}" for at in term) for term in terms]
        )
        rows = np.flatnonzero(is_used)
        build = _model_matrix if len(rows) < 10_000 else _model_matrix.__wrapped__
        used, safe = build(text, len(rows), tuple((x.tobytes(), x.dtype) for x in columns))
        shape = is_used.size, used.shape[1]
        matrix = sparse.csr_array((used.data, (rows[used.row], used.col)), shape)

        def named(found: re.Match[str]) -> str:
            at = int(found[1])
            return f"{names[at]}={(labels[at] or ())[int(found[2])]}" if found[2] else names[at]

        shown = [
            f"{formula.parameter}:" + re.sub(r"v(\d+)(?:\[(?:T\.)?(\d+)\])?", named, each)
            for each in (x.replace("Intercept", "intercept") for x in safe)
        ]
        return Predictor(matrix, is_used, shown, *_whitened(matrix, len(rows)), variables)

    def _refuse_too_many(self, terms: list[list[Any]]) -> None:
        count = sum(np.prod([len(each or "1") for each in term], dtype=float) for term in terms)
        if count > _MOST_COEFFICIENTS:
            raise rb.InputError(
                f"{self._formula} has about {count:,.0f} coefficients, more than the limit of "
                f"{_MOST_COEFFICIENTS:,}. Leave out an interaction, or pool some levels."
            )

    def _variable(self, name: str) -> Variable:
        timeline, cohort = self._timeline, self._units.cohort[None]
        if name in self._units.variables:
            return self._units.variables[name]
        if name == TIME and self._is_capture:
            return Variable(self._occasion[:, None], timeline.table.names)
        is_column = name in timeline.table.covariates and not timeline.is_robust
        if name == TIME or (name == "period" and not is_column):
            return Variable(self._period, timeline.names)
        if name == "Time":
            return Variable(timeline.times[self._period] - timeline.times[self._youngest])
        if name == RESPONSE:
            return Variable(self._is_again.astype(float))
        if name in timeline.table.covariates:
            return self._of_occasions(name)
        return {
            "age": Variable(np.maximum(self._age, 0), tuple(map(str, range(len(timeline))))),
            "Age": Variable(timeline.times[self._period] - timeline.times[cohort]),
            "new": Variable((self._age == self._youngest).astype(float)),
            "cohort": Variable(cohort, timeline.names),
        }[name]

    def _of_occasions(self, name: str) -> Variable:
        timeline = self._timeline
        values = np.array(timeline.table.covariates[name])
        if not self._is_capture and np.any(values != values[timeline.starts][timeline.period_of]):
            raise rb.InputError(
                f"{self._formula} needs one value of {name} for each period, and it differs "
                "within one. Give all the occasions of a period the same value."
            )
        if values.dtype.kind != "U":
            return Variable(values[self._occasion, None].astype(float))
        labels, codes = np.unique(values, return_inverse=True)
        return Variable(codes[self._occasion, None], tuple(labels.tolist()))


# Every reordering has the same design, and building it costs as much as a fit.
@functools.lru_cache(maxsize=32)
def _model_matrix(
    text: str, rows: int, columns: tuple[tuple[bytes, np.dtype], ...]
) -> tuple[Any, tuple[str, ...]]:
    """formulaic runs the names in a formula as code, so it sees none but v0, v1 and so on."""
    import pandas as pd
    from formulaic import model_matrix

    frame = pd.DataFrame(index=range(rows))
    for at, (content, dtype) in enumerate(columns):
        values = np.frombuffer(content, dtype)
        frame[f"v{at}"] = pd.Categorical(values) if dtype.kind == "i" else values
    found = model_matrix(text, frame, output="sparse", context={})
    return sparse.coo_array(found.tocoo()), tuple(found.model_spec.column_names)


def _whitened(matrix: Any, rows: int) -> tuple[Floats, np.ndarray]:
    products = (matrix.T @ matrix).toarray()
    lengths = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
    strengths, axes = np.linalg.eigh(products / lengths / lengths[:, None])
    is_kept = strengths > _COLLINEAR
    scales = np.sqrt(rows / max(is_kept.sum(), 1) / strengths[is_kept])
    is_aliased = (axes[:, ~is_kept] ** 2).sum(axis=1) > 1e-8
    return axes[:, is_kept] * scales / lengths[:, None], is_aliased
