"""Poisson regression on the table of all histories, fast enough for thousands of models.

A history and a term are both sets of lists, written as bits. A term's column is 1 in the cells
that contain it. So the sums over supersets of the fitted counts hold every entry of the
information matrix, and a Newton step takes K 2^K operations and one small Cholesky factorisation.
"""

import math

import numpy as np

import raoblack as rb
from raoblack.fitting import kernel

Array = np.ndarray

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_TOLERANCE = 1e-9
_COLLINEAR = 1e-10
_RIDGE = 1e-13
_REACH = 1e6


@rb.compiled
def fit_table(counts: Array, terms: Array, column: Array, coefficients: Array) -> tuple:
    """Fit log(expected count) = the terms' coefficients, plus the last one times `column`.

    `terms` starts with 0, the intercept. `coefficients` holds the start and receives the fit; it
    has one more entry than `terms` if `column` is to be used. Returns the log likelihood without
    its constant, and the intercept's variance, which is infinite where there is no fit.
    """
    table = _prepare(counts, terms, column, coefficients)
    return _newton(table, coefficients, _COLLINEAR)


@rb.compiled
def profile_limits(
    counts: Array, terms: Array, column: Array, coefficients: Array, drop: float
) -> tuple:
    """What `Profile.limits` gives for a fit of `fit_table`, a hundred times as fast.

    Both searches are Newton's in log(1 + unseen). That for a limit is on the signed root of the
    likelihood ratio, which is nearly straight.
    """
    at_peak = coefficients.copy()
    table = _prepare(counts, terms, column, at_peak)
    seen, is_live = table[0][0], table[3]
    is_live[0] = True
    peak = max(math.exp(coefficients[0]) - 0.5, 0.0)
    for _ in range(_MOST_STEPS):
        top, score, curvature = _profile(table, seen, peak, at_peak)
        step = score / max(curvature * (1 + peak) - score, abs(score) + 1e-300)
        if (peak == 0 and score <= 0) or abs(score * step) * (1 + peak) < _TOLERANCE:
            break
        peak = max(math.expm1(math.log1p(peak) + step), 0.0)
    limits = np.empty(2)
    for side in range(2):
        way, point, inner, outer = 2 * side - 1, at_peak.copy(), 0.0, math.inf
        distance = min(math.sqrt(2 * drop / max(curvature, 1e-300)) / (1 + peak), 1.0)
        for _ in range(_MOST_STEPS):
            unseen = max(math.expm1(math.log1p(peak) + way * distance), 0.0)
            loglik, score, _ = _profile(table, seen, unseen, point)
            fall = max(top - loglik, 1e-300)
            if fall < drop and (unseen == 0 or unseen > _REACH * (seen + peak)):
                unseen = math.inf if side else 0.0
                break
            if abs(fall - drop) < 1e-6 + 1e-14 * abs(top):
                break
            inner, outer = (distance, outer) if fall < drop else (inner, distance)
            change = 2 * (math.sqrt(drop * fall) - fall) / (-way * score * (1 + unseen))
            distance += min(change, 2.0)
            if not inner < distance < outer:
                distance = min((inner + outer) / 2, inner + 2.0)
        limits[side] = seen + unseen
    return limits[0], limits[1]


@rb.compiled
def _profile(table: tuple, seen: float, unseen: float, coefficients: Array) -> tuple:
    """The profile log likelihood at this number unseen, its slope, and minus its curvature."""
    size = table[0][0] = seen + unseen
    loglik, variance = _newton(table, coefficients, 0.0)
    loglik += math.lgamma(size + 1) - math.lgamma(unseen + 1) + size - size * math.log(size)
    score = _digamma(size + 1) - _digamma(unseen + 1) + coefficients[0] - math.log(size)
    return loglik, score, 1 / (unseen + 0.6) - 1 / (size + 0.6) + 1 / size - variance


@kernel
def _digamma(x: float) -> float:
    shifted = x + 5.5
    found = math.log(shifted) + 1 / (24 * shifted**2) - 7 / (960 * shifted**4)
    for step in range(6):
        found -= 1 / (x + step)
    return found


@rb.compiled
def _prepare(counts: Array, terms: Array, column: Array, coefficients: Array) -> tuple:
    """The statistics, the terms and the column, and which cells and coefficients are in use."""
    cells, size = len(counts), len(coefficients)
    margins = counts.copy()
    _add_supersets(margins)
    # A term whose margin is empty has a coefficient of minus infinity, and its cells drop out.
    is_live, is_free = np.ones(cells, np.bool_), np.ones(size, np.bool_)
    statistics = np.zeros(size)
    is_live[0] = False
    for at, term in enumerate(terms):
        statistics[at] = margins[term]
        if margins[term] == 0:
            is_free[at], coefficients[at] = False, 0.0
            for cell in range(cells):
                is_live[cell] &= cell & term != term
    if size > len(terms):
        statistics[-1] = (counts * column).sum()
    return statistics, terms, column, is_live, is_free


@rb.compiled
def _newton(table: tuple, coefficients: Array, least_share: float) -> tuple:
    """As `fit_table`. `least_share` is how much of each column the others must leave at first."""
    statistics, terms, column, is_live, is_free = table
    cells, size, has_column = len(column), len(coefficients), len(coefficients) > len(terms)
    fitted, weighted, step = np.empty(cells), np.empty(cells), np.empty(size)
    information, trial, gradient = np.empty((size, size)), np.empty(size), np.empty(size)
    loglik = _loglik(statistics, terms, column, coefficients, is_live, fitted)
    for iteration in range(_MOST_STEPS):
        if has_column:
            information[-1, -1] = 0.0
            for cell in range(cells):
                weighted[cell] = fitted[cell] * column[cell]
                information[-1, -1] += weighted[cell] * column[cell]
            _add_supersets(weighted)
            for at, term in enumerate(terms):
                information[-1, at] = weighted[term]
        _add_supersets(fitted)
        for row, one in enumerate(terms):
            for at in range(row + 1):
                information[row, at] = fitted[one | terms[at]]
        for at in range(size):
            step[at] = gradient[at] = statistics[at] - information[at, 0]
            if not is_free[at]:
                information[at, at] = 1.0
        if not _factorise(information, least_share if iteration == 0 else 0.0):
            break
        _solve(information, step)
        gain = 0.0
        for at in range(size):
            gain += step[at] * gradient[at]
        if gain < _TOLERANCE + 1e-14 * statistics[0]:
            for at in range(size):
                coefficients[at] += step[at]
                step[at] = at == 0
            _solve(information, step)
            return loglik + gain / 2, step[0]
        length = 1.0
        for _ in range(_MOST_HALVINGS):
            for at in range(size):
                trial[at] = coefficients[at] + length * step[at]
            reached = _loglik(statistics, terms, column, trial, is_live, fitted)
            if reached >= loglik - 1e-13 * abs(loglik):
                break
            length /= 2
        for at in range(size):
            coefficients[at] = trial[at]
        loglik = reached
    return loglik, math.inf


@kernel
def _loglik(
    statistics: Array, terms: Array, column: Array, coefficients: Array, is_live: Array, out: Array
) -> float:
    """Also writes the expected counts to `out`."""
    out[:] = 0.0
    for at, term in enumerate(terms):
        out[term] = coefficients[at]
    bit = 1
    while bit < len(out):
        for start in range(0, len(out), 2 * bit):
            for cell in range(start, start + bit):
                out[cell + bit] += out[cell]
        bit *= 2
    slope, total = coefficients[-1] if len(coefficients) > len(terms) else 0.0, 0.0
    for cell in range(len(out)):
        out[cell] = math.exp(out[cell] + slope * column[cell]) if is_live[cell] else 0.0
        total -= out[cell]
    for at in range(len(coefficients)):
        total += statistics[at] * coefficients[at]
    return total


@kernel
def _add_supersets(values: Array) -> None:
    bit = 1
    while bit < len(values):
        for start in range(0, len(values), 2 * bit):
            for cell in range(start, start + bit):
                values[cell] += values[cell + bit]
        bit *= 2


@kernel
def _factorise(matrix: Array, least_share: float) -> bool:
    """Cholesky's factor in the lower triangle. False where the others all but give a column.

    LAPACK would raise in place of that answer, and its call costs more than these small matrices.
    """
    for row in range(len(matrix)):
        diagonal = matrix[row, row]
        for at in range(row + 1):
            rest = matrix[row, at]
            for inner in range(at):
                rest -= matrix[row, inner] * matrix[at, inner]
            if at < row:
                matrix[row, at] = rest / matrix[at, at]
            elif rest + _RIDGE * diagonal > least_share * diagonal:
                matrix[row, row] = math.sqrt(rest + _RIDGE * diagonal)
            else:
                return False
    return True


@kernel
def _solve(factor: Array, vector: Array) -> None:
    for row in range(len(vector)):
        for at in range(row):
            vector[row] -= factor[row, at] * vector[at]
        vector[row] /= factor[row, row]
    for row in range(len(vector) - 1, -1, -1):
        for at in range(row + 1, len(vector)):
            vector[row] -= factor[at, row] * vector[at]
        vector[row] /= factor[row, row]
