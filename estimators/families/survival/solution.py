"""The peak of an open model's likelihood, and what the data can determine there."""

import contextlib
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

import raoblack as rb
from raoblack.fitting import Floats, newton_maximize
from raoblack.fitting.newton import NOT_CONVERGED
from raoblack.specs import HETEROGENEITY, RESPONSE, Spec

from .counts import Counts, tally
from .design import Units, distinct, predictors
from .likelihood import Likelihood
from .timeline import Timeline

_LARGE = 300_000
"""From this many cells times parameters, second derivatives are taken only at the peak."""
_CELLS_IN_A_PIECE = 16_000
_MOST_STEPS = 600
_NEGLIGIBLE = 0.02
"""Twice the log likelihood that may be left to gain."""
_LEAST_INFORMATION = 1e-11
_TRIAL_HISTORIES = 3_000


class Peak(NamedTuple):
    point: Floats
    loglik: float
    root: Floats
    """Times its transpose, the covariance. That is vast where the likelihood is flat."""

    @classmethod
    def of(cls, point: Floats, loglik: float, information: Floats) -> "Peak":
        strengths, axes = np.linalg.eigh(information)
        return cls(point, loglik, axes / np.sqrt(np.maximum(np.abs(strengths), _LEAST_INFORMATION)))

    def variances(self, slopes: Floats) -> Floats:
        return np.asarray(((slopes @ self.root) ** 2).sum(axis=-1))


class Solution:
    """An open model, fitted."""

    def __init__(self, spec: Spec, data: rb.Captures) -> None:
        self.timeline = timeline = Timeline(data)
        records, named = data.records, spec.formula("p").names  # type: ignore[union-attr]
        self._has_response = RESPONSE in named
        self._first = timeline.period_of[records.matrix.argmax(axis=1)]
        self.units = units = Units(spec, data, self._first)
        self.likelihood = Likelihood(
            predictors(spec, data, timeline, units), timeline, HETEROGENEITY in named
        )
        lost = np.zeros(len(self._first), bool) if records.lost is None else records.lost
        self.counts = self._tally(records.matrix, lost, records.counts, units.of_row, len(units))
        if not self.counts.survived.any():
            between = "periods" if timeline.is_robust else "occasions"
            raise rb.EstimationError(f"no unit was seen in two {between}")
        self.peak = self._climb(self._start, 0.0)

    @cached_property
    def smoothed(self) -> Peak:
        """The peak with half a success and half a failure more for each parameter.

        An estimate of 0 or 1 has no variance, and hides that of all that depends on it.
        """
        return self._climb(self._start, 0.5)

    @cached_property
    def generic(self) -> Floats:
        """A point with nothing special about it. The draws are a fixed yardstick."""
        return self._start + np.random.default_rng(0).uniform(-0.3, 0.3, self.likelihood.size)

    @cached_property
    def confounded(self) -> Floats:
        """As columns, the directions at `generic` in which no history's probability changes.

        They follow from the model and the releases (Catchpole and Morgan 1997), so a parameter
        that merely lies at 0 or 1 is not among them.
        """
        strengths, axes = self._trial_information
        return axes[:, strengths < 1e-12 * strengths[-1]]

    @cached_property
    def _trial_information(self) -> tuple[Floats, Floats]:
        """The eigenvalues and eigenvectors of the mean squared score of made-up histories."""
        rng, timeline, units = np.random.default_rng(0), self.timeline, self.units
        cohorts = distinct([units.of_row, self._first])[0]
        repeats = np.clip(_TRIAL_HISTORIES // len(cohorts), 1, 6 * len(timeline.period_of))
        if "pent" in self.likelihood.predictors:
            rows = np.repeat(cohorts, max(repeats, _TRIAL_HISTORIES // 10 // len(cohorts)))
            first = rng.integers(len(timeline), size=len(rows))
        else:
            rows = np.repeat(cohorts, repeats)
            first = self._first[rows]
        stop = rng.integers(first, len(timeline) + 1)
        chances = rng.uniform(0.2, 1, (len(rows), 1))
        matrix = rng.random((len(rows), len(timeline.period_of))) < chances
        matrix &= (rng.random((len(rows), len(timeline))) < 0.8)[:, timeline.period_of]
        matrix &= (timeline.period_of >= first[:, None]) & (timeline.period_of <= stop[:, None])
        each, ends = np.arange(len(rows)), np.array([span.stop for span in timeline.spans])
        matrix[each, rng.integers(timeline.starts[first], ends[first])] = True
        counts = self._tally(matrix, each < 0, np.ones(len(rows)), each, len(rows))
        scores = self.likelihood.take(units.of_row[rows]).scores(self.generic, counts)
        return np.linalg.eigh(scores.T @ scores / len(scores))

    def is_confounded(self, slopes: Floats) -> np.ndarray:
        """For functions with these derivatives at `generic`."""
        drift = np.linalg.norm(slopes @ self.confounded, axis=1)
        return np.asarray(drift > 1e-5 * np.linalg.norm(slopes, axis=1) + 1e-9)

    @property
    def parameters(self) -> int:
        """A tilt that is 0 does not count, as in the closed models of Chao's form."""
        tilts = self.peak.point[self.likelihood.size - len(self.likelihood.tilted) :]
        return self.likelihood.size - self.confounded.shape[1] - int((tilts < -10).sum())

    def _tally(
        self,
        matrix: np.ndarray,
        lost: np.ndarray,
        weights: np.ndarray,
        of_row: np.ndarray,
        size: int,
    ) -> Counts:
        return tally(
            *(matrix, lost, weights, of_row, size, self.timeline),
            has_response=self._has_response,
            has_heterogeneity=self.likelihood.has_heterogeneity,
        )

    @cached_property
    def _start(self) -> Floats:
        timeline, likelihood = self.timeline, self.likelihood
        periods_per_occasion = len(timeline) / len(timeline.period_of)
        usual = {
            "phi": 0.7 ** (1 / max(np.median(timeline.gaps), 0.05)),
            "p": 1 - 0.5**periods_per_occasion,
            "pent": 0.25,
            "gamma": 0.2,
        }
        longest = max(span.stop - span.start for span in timeline.spans)
        point = np.full(likelihood.size, min(-2.0, np.log(4 / longest**2)))  # For the tilts.
        for name, each in likelihood.predictors.items():
            ones = each.matrix.sum(axis=0) @ each.basis * each.basis.shape[1] / each.is_used.sum()
            point[likelihood.places[name]] = ones * np.log(usual[name] / (1 - usual[name]))
        return point

    @cached_property
    def _pieces(self) -> list[tuple[Likelihood, Counts, float]]:
        """The patterns in pieces that stay in the processor's cache, each with its share."""
        count, patterns = -(-self.likelihood.cells // _CELLS_IN_A_PIECE), np.arange(len(self.units))
        if count == 1:
            return [(self.likelihood, self.counts, 1.0)]
        return [
            (
                self.likelihood.take(x),
                Counts(*(each.take(x, 1) for each in self.counts)),
                len(x) / len(patterns),
            )
            for x in np.array_split(patterns, min(count, len(patterns)))
        ]

    def _climb(self, start: Floats, prior: float) -> Peak:
        likelihood, seen = self.likelihood, self.counts.first.sum()

        def value(point: Floats) -> float:
            return sum(
                part.value(point, own) + (prior and prior * share * part.log_prior(point))
                for part, own, share in self._pieces
            )

        def gradient(points: np.ndarray) -> np.ndarray:
            found = [part.gradient(points, own, prior * share) for part, own, share in self._pieces]
            return np.asarray(np.sum(found, axis=0))

        def with_curvature(point: Floats) -> tuple[float, Floats, Floats]:
            slopes, curvature = likelihood.derivatives(gradient, point)
            return value(point), slopes, -(curvature + curvature.T) / 2

        if likelihood.cells * likelihood.size <= _LARGE:
            # Where it crawls along a ridge to infinity, the last of the climb changes nothing.
            with contextlib.suppress(rb.EstimationError):
                found = newton_maximize(with_curvature, start, seen, 3, tolerance=1e-8, solve=_step)
                return Peak.of(found.coefficients, found.loglik, found.information)
        strengths, axes = self._trial_information
        root = axes / np.sqrt(seen * (strengths + 1e-3 * strengths.mean()))
        point = _without_curvature(value, gradient, start, root)
        loglik, slopes, information = with_curvature(point)
        if not slopes @ _step(slopes, information) < _NEGLIGIBLE:
            raise rb.EstimationError(NOT_CONVERGED)
        return Peak.of(point, loglik, information)


def _without_curvature(
    value: Callable[[Floats], float],
    gradient: Callable[[Floats], Floats],
    start: Floats,
    root: Floats,
) -> Floats:
    """BFGS, from a rough `root` of the covariance. It stops once ten steps gain next to nothing."""
    heights: list[float] = []

    def loss(move: Floats) -> tuple[float, Floats]:
        point = start + root @ move
        return -value(point), -gradient(point[:, None])[:, 0] @ root

    from scipy.optimize import OptimizeResult, minimize

    def watch(intermediate_result: OptimizeResult) -> None:
        heights.append(-intermediate_result.fun)
        if len(heights) > 10 and heights[-1] - heights[-11] < _NEGLIGIBLE / 20:
            raise StopIteration

    options = {"gtol": 1e-5, "maxiter": _MOST_STEPS}
    found = minimize(loss, 0 * start, jac=True, method="BFGS", callback=watch, options=options)
    return np.asarray(start + root @ found.x)


def _step(gradient: Floats, information: Floats) -> Floats:
    """Newton's step, kept short along a ridge and turned uphill at a saddle."""
    if not np.isfinite(information).all():
        raise rb.EstimationError(NOT_CONVERGED)
    strengths, axes = np.linalg.eigh(information)
    damping = 0.1 * np.linalg.norm(gradient) + _LEAST_INFORMATION
    return np.asarray(axes @ (gradient @ axes / (np.abs(strengths) + damping)))
