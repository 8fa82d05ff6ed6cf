"""Poisson regression from sufficient statistics, and the choice of Chao's terms."""

import math
from typing import NamedTuple

import numpy as np

import raoblack as rb
from raoblack_estimators._numerics.newton import NOT_CONVERGED, Floats, Summit, climb
from raoblack_estimators._numerics.profile import Profile
from raoblack_estimators.loglinear.design import Design


class Fit(NamedTuple):
    """A regression on the cells and the terms that were kept."""

    matrix: Floats
    offset: Floats
    statistics: Floats
    summit: Summit

    @property
    def fitted(self) -> Floats:
        """The expected count of each cell."""
        return np.exp(self.matrix @ self.summit.coefficients + self.offset)


def regress(matrix: Floats, offset: Floats, statistics: Floats, start: Floats) -> Fit:
    """Fit log(expected counts) = matrix @ coefficients + offset. Column 0 is the intercept."""

    def likelihood(coefficients: Floats) -> tuple[float, Floats, Floats]:
        information = (matrix.T * np.exp(matrix @ coefficients + offset)) @ matrix
        expected = information[0]
        return statistics @ coefficients - expected[0], statistics - expected, information

    summit = climb(likelihood, start, statistics[0])
    # A cell with a vast term can make Newton's steps tiny while the fit is still far off.
    if (np.abs(summit.gradient) > 1e-4 * (1 + np.abs(statistics))).any():
        raise rb.EstimationError(NOT_CONVERGED)
    return Fit(matrix, offset, statistics, summit)


def fit_design(design: Design, statistics: Floats, frequencies: Floats) -> tuple[Fit, np.ndarray]:
    """The fit, and which columns of the design it has."""
    matrix, offset = design.matrix, design.offset
    start = _independence(design, statistics)
    # An empty list or overlap has a coefficient of minus infinity, so its cells drop out.
    terms = statistics > 0
    hinges = design.occasions - 2 if design.heterogeneity == "chao" else 0
    fixed = len(terms) - hinges
    cells = matrix[:, :fixed] @ ~terms[:fixed] == 0
    if hinges:
        return _fit_chao(design, statistics, frequencies, cells, terms, start)
    return regress(matrix[cells][:, terms], offset[cells], statistics[terms], start[terms]), terms


def multinomial_profile(fit: Fit) -> Profile:
    """The profile likelihood of the size: the same regression with the unseen as one more cell."""
    empty = np.eye(1, len(fit.statistics))[0]
    matrix, offset = np.vstack([empty, fit.matrix]), np.append(0.0, fit.offset)
    seen = float(fit.statistics[0])

    def best(unseen: float) -> tuple[float, float]:
        size = seen + unseen
        summit = regress(
            matrix, offset, fit.statistics + unseen * empty, fit.summit.coefficients
        ).summit
        missed = summit.coefficients[0] - math.log(size)
        return summit.height + size - size * math.log(size), missed

    return Profile(seen, best)


def _independence(design: Design, statistics: Floats) -> Floats:
    """Coefficients near those of M0 or Mt, to start from."""
    seen, captures = statistics[0], statistics[design.main]
    total = captures.sum()
    size = max(total**2 / (2 * max(total - seen, 0.5)), seen + 1)
    repeats = design.occasions / len(captures)
    chances = np.maximum(captures, 0.5) / (repeats * size)
    if total > 2 * seen or chances.max() >= 1:
        size = seen + 1
        chances = np.minimum(np.maximum(captures, 0.5) / (repeats * size), seen / size)
    missed = repeats * np.log1p(-chances).sum()
    start = np.zeros(len(statistics))
    start[0] = math.log(seen) + missed - math.log(-math.expm1(missed))
    start[design.main] = np.log(chances / (1 - chances))
    return start


def _fit_chao(
    design: Design,
    statistics: Floats,
    frequencies: Floats,
    possible: np.ndarray,
    terms: np.ndarray,
    start: Floats,
) -> tuple[Fit, np.ndarray]:
    """Drop the first term for heterogeneity that is negative, and fit again, until none is.

    The term for a number of captures that no unit has is minus infinity. So those cells stay
    out of the fit until it is that term's turn to be dropped.
    """
    classes, first_hinge = design.times - 1, len(terms) - design.occasions + 2
    waiting = frequencies == 0
    waiting[:2] = False
    terms[first_hinge:] = ~waiting[2:]
    predicted = design.matrix @ start + design.offset
    totals = np.maximum(frequencies, 0.5)
    while True:
        cells = possible & ~waiting[classes]
        matrix, offset = design.matrix[cells][:, terms], design.offset[cells]
        start = _start_near(matrix, offset, predicted[cells], classes[cells], totals)
        fit = regress(matrix, offset, statistics[terms], start)
        coefficients = np.zeros(len(terms))
        coefficients[terms] = fit.summit.coefficients
        predicted = design.matrix @ coefficients + design.offset
        expected = np.bincount(classes, np.exp(np.minimum(predicted, 50)) * possible)
        totals = np.where(waiting, np.minimum(expected, 0.5), (expected + frequencies) / 2)
        # The margin keeps rounding from deciding on a term that is exactly 0.
        due = np.flatnonzero(waiting[2:] | (coefficients[first_hinge:] < -1e-9))
        if not len(due):
            return fit, terms
        turn = due[0] + 2
        terms[first_hinge + due[0]] = False
        # Empty classes in which next to nothing is expected follow without a fit of their own.
        while turn < len(waiting) and waiting[turn]:
            waiting[turn] = False
            turn += 1
            if turn < len(waiting) and expected[turn] > 1e-3:
                break


def _start_near(
    matrix: Floats, offset: Floats, predicted: Floats, classes: np.ndarray, totals: Floats
) -> Floats:
    """Coefficients that roughly give the `predicted` log counts, rescaled to these totals."""
    counts = np.exp(np.clip(predicted, -600, 600))
    counts = counts / np.bincount(classes, counts)[classes] * totals[classes] + 1e-300
    weights = np.sqrt(counts)
    return np.linalg.lstsq(matrix * weights[:, None], (np.log(counts) - offset) * weights)[0]
