"""Poisson regression on the table of all histories, fast enough for thousands of models.

A history and a term are both sets of lists, written as bits. A term's column is 1 in the cells
that contain it. So the sums over supersets of the fitted counts hold every entry of the
information matrix, and a Newton step takes K 2^K operations and one small Cholesky factorisation.
"""

import math

import numpy as np

from raoblack._support.arrays import Array
from raoblack._support.compiling import compiled, jit_noinline

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_TOLERANCE = 1e-9
_COLLINEAR = 1e-10
_RIDGE = 1e-13


@compiled
def fit_table(counts: Array, terms: Array, column: Array, coefficients: Array) -> tuple:
    """Fit log(expected count) = the terms' coefficients, plus the last one times `column`.

    `terms` starts with 0, the intercept. `coefficients` holds the start and receives the fit; it
    has one more entry than `terms` if `column` is to be used. Returns the log likelihood without
    its constant, and the intercept's variance, which is infinite where there is no fit.
    """
    cells, size, has_column = len(counts), len(coefficients), len(coefficients) > len(terms)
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
    if has_column:
        statistics[-1] = (counts * column).sum()
    fitted, weighted, step = np.empty(cells), np.empty(cells), np.empty(size)
    information, trial = np.empty((size, size)), np.empty(size)
    loglik = _loglik(statistics, terms, column, coefficients, is_live, fitted)
    for iteration in range(_MOST_STEPS):
        weighted[:] = fitted * column
        if has_column:
            information[-1, -1] = (weighted * column).sum()
            _add_supersets(weighted)
            information[-1, :-1] = weighted[terms]
        _add_supersets(fitted)
        for row, one in enumerate(terms):
            for at in range(row + 1):
                information[row, at] = fitted[one | terms[at]]
        gradient = statistics - information[:, 0]
        for at in range(size):
            if not is_free[at]:
                information[at, at] = 1.0
        if not _factorise(information, _COLLINEAR if iteration == 0 else 0.0):
            break
        step[:] = gradient
        _solve(information, step)
        if (step * gradient).sum() < _TOLERANCE + 1e-14 * statistics[0]:
            step[:] = 0.0
            step[0] = 1.0
            _solve(information, step)
            return loglik, step[0]
        for _ in range(_MOST_HALVINGS):
            trial[:] = coefficients + step
            reached = _loglik(statistics, terms, column, trial, is_live, fitted)
            if reached >= loglik - 1e-13 * abs(loglik):
                break
            step /= 2
        coefficients[:], loglik = trial, reached
    return loglik, math.inf


@jit_noinline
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


@jit_noinline
def _add_supersets(values: Array) -> None:
    bit = 1
    while bit < len(values):
        for start in range(0, len(values), 2 * bit):
            for cell in range(start, start + bit):
                values[cell] += values[cell + bit]
        bit *= 2


@jit_noinline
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


@jit_noinline
def _solve(factor: Array, vector: Array) -> None:
    for row in range(len(vector)):
        for at in range(row):
            vector[row] -= factor[row, at] * vector[at]
        vector[row] /= factor[row, row]
    for row in range(len(vector) - 1, -1, -1):
        for at in range(row + 1, len(vector)):
            vector[row] -= factor[at, row] * vector[at]
        vector[row] /= factor[row, row]
