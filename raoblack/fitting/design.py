"""The one builder of design matrices.

Factors have treatment contrasts, as in R. Covariates are centred and scaled for the fit, and the
coefficients are reported in their own units. formulaic makes the same columns, and is the tests'
peer. It is not used here, since importing it takes longer than most commands do.
"""

import functools
import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.fitting.covariates import Variable
from raoblack.specs import Formula

_MOST_COEFFICIENTS = 1_000
_COLLINEAR = 1e-11

Product = tuple[int, ...]
"""The positions of the variables in one term. The intercept has none."""


class _Block(NamedTuple):
    """Columns that belong to one term."""

    term: int
    firsts: dict[int, int]
    """By variable, its first level that has a column: 1 for contrasts, and else 0."""


class Design:
    """The columns of some terms, in their order. Variables are known only by their positions."""

    def __init__(self, variables: Sequence[Variable], terms: Sequence[Product]) -> None:
        self._natural, self._blocks = variables, _blocks(variables, terms)
        self._scaled = [_scaled(at, variables, terms) for at in range(len(variables))]
        self.widths = [math.prod(map(len, self._names(each))) for each in self._blocks]

    @property
    def names(self) -> list[str]:
        products = (x for each in self._blocks for x in itertools.product(*self._names(each)))
        return [":".join(each) or "intercept" for each in products]

    @property
    def terms(self) -> Array:
        """The term of each column."""
        return np.repeat([each.term for each in self._blocks], self.widths)

    def _names(self, block: _Block) -> list[list[str]]:
        found = ((self._natural[at], first) for at, first in block.firsts.items())
        return [
            [f"{x.name}={label}" for label in x.labels[first:]] if x.labels else [x.name]
            for x, first in found
        ]

    def dense(self, chosen: Collection[int], rows: int, *, is_natural: bool = False) -> Array:
        """The factor of each column that comes from the chosen variables, which have these rows."""
        variables, parts = self._natural if is_natural else self._scaled, []
        for block in self._blocks:
            part = np.ones((rows, 1))
            for at, first in block.firsts.items():
                each = variables[at]
                if at not in chosen:
                    columns = np.ones((1, len(each.labels or "1") - first))
                elif each.labels:
                    columns = np.eye(len(each.labels))[each.values, first:]
                else:
                    columns = each.values[:, None]
                part = (part[:, :, None] * columns[:, None]).reshape(rows, -1)
            parts.append(part)
        return np.hstack(parts)

    def sparse(self, rows: Array, count: int, *, is_natural: bool = False) -> Any:
        """The whole matrix. It has `count` rows, and the variables' values are those of `rows`."""
        from scipy.sparse import csr_array

        variables, entries = self._natural if is_natural else self._scaled, []
        for block, start in zip(self._blocks, np.cumsum([0, *self.widths]), strict=False):
            columns, values = np.zeros(len(rows), np.int64), np.ones(len(rows))
            for at, first in block.firsts.items():
                if labels := (each := variables[at]).labels:
                    columns = columns * (len(labels) - first) + each.values - first
                values = values * (each.values >= first if labels else each.values)
            is_filled = values != 0
            entries.append((values[is_filled], rows[is_filled], start + columns[is_filled]))
        values, *places = map(np.concatenate, zip(*entries, strict=True))
        return csr_array((values, tuple(places)), (count, sum(self.widths)))


def _blocks(variables: Sequence[Variable], terms: Sequence[Product]) -> list[_Block]:
    """A term adds what those before it do not span. So a factor loses a level only where it can."""
    spanned, found = set[frozenset[int]](), []
    for number, term in enumerate(terms):
        factors = [at for at in term if variables[at].labels]
        numbers, codings = set(term) - set(factors), list[dict[int, int]]()
        subsets = (x for k in range(len(factors) + 1) for x in itertools.combinations(factors, k))
        for subset in (x for x in subsets if frozenset(numbers.union(x)) not in spanned):
            spanned.add(frozenset(numbers.union(subset)))
            codings.append(dict.fromkeys(subset, 1))
        # Columns without a factor, and those with its contrasts, are together those of its levels.
        while pair := next(filter(_differ_by_contrasts, itertools.combinations(codings, 2)), None):
            short, long = pair
            long.update(dict.fromkeys(long.keys() - short.keys(), 0))
            codings.remove(short)
        found += [
            _Block(number, {at: each.get(at, 0) for at in term if at in numbers or at in each})
            for each in codings
        ]
    return found


def _differ_by_contrasts(pair: tuple[dict[int, int], dict[int, int]]) -> bool:
    short, long = (each.items() for each in pair)
    return short <= long and [first for _, first in long - short] == [1]


def _scaled(at: int, variables: Sequence[Variable], terms: Sequence[Product]) -> Variable:
    """A number is centred only if the other terms absorb the shift, so the model is the same."""
    variable = variables[at]
    if variable.labels or not variable.is_column:
        return variable

    def is_spanned(rest: set[int]) -> bool:
        return any(rest <= set(x) and all(variables[k].labels for k in {*x} - rest) for x in terms)

    values = variable.values
    if all(is_spanned(set(term) - {at}) for term in terms if at in term):
        values = values - values.mean() if np.ptp(values) else 0 * values
    return variable._replace(values=values / (np.abs(values).max() or 1))


def independent(gram: Array) -> Array:
    """Which columns add to those before them, by Cholesky's method without the zero pivots."""
    rest = gram.copy()
    least, kept = _COLLINEAR * gram.diagonal(), np.zeros(len(gram), bool)
    for at in range(len(rest)):
        if rest[at, at] > least[at]:
            kept[at] = True
            rest[at:, at:] -= np.outer(rest[at:, at], rest[at, at:] / rest[at, at])
    return kept


def in_own_units(gram: Array, cross: Array) -> Array:
    """The map from fitted coefficients to those of the natural columns.

    `gram` has the products of the scaled columns with each other, and `cross` with the natural.
    """
    lengths = np.abs(cross).max(axis=0)
    return np.asarray(np.linalg.solve(cross / lengths, gram) / lengths[:, None])


class ModelMatrix(NamedTuple):
    """The design matrix of one formula.

    The linear predictor is ``matrix @ (basis @ point)``. The parameters in `point` are uncorrelated
    in the design, and a change of 1 in any is about that much in the predictor.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array
        It has a row for each entry of `is_used`, and those that are not used are 0.
    basis : ndarray
        It has a column for each parameter that is fitted.
    is_used : ndarray
        Where the predictor applies, such as for each occasion and pattern.
    names : list of str
        The names of the coefficients, such as "phi:sex=Male".
    coefficients : ndarray
        Its product with `point` gives them, in the covariates' own units.
    is_aliased : ndarray
        Which coefficients have no value, because some columns are combinations of the others.
    """

    matrix: Any
    basis: Array
    is_used: Array
    names: list[str]
    coefficients: Array
    is_aliased: Array

    def __call__(self, points: Array) -> Array:
        """The predictor in the shape of `is_used`, with a further axis for several points."""
        shape = (*self.is_used.shape, *points.shape[1:])
        return np.reshape(self.matrix @ (self.basis @ points), shape)


def model_matrix(
    formula: Formula, variables: Mapping[str, Variable], is_used: Array
) -> ModelMatrix:
    """Build the design matrix of a formula.

    Parameters
    ----------
    formula : Formula
        One of a model that was parsed with the data.
    variables : mapping of Variable
        For each name in the formula, values that broadcast to the shape of `is_used`.
    is_used : ndarray of bool
        Where the predictor applies. A level of a factor that occurs nowhere there has no column.

    Returns
    -------
    ModelMatrix
        The matrix, with the names of its coefficients.

    Raises
    ------
    InputError
        If a covariate is the same wherever it applies, or there are too many coefficients.
    """
    names = formula.names
    used = [_where_used(variables[name], is_used) for name in names]
    for each in (x for x in used if np.isnan(x.values).any()):
        raise InputError(
            f"{formula} needs a column of {each.name} for each time at which it applies, and some "
            "are lacking. Survival takes the number of the occasion that starts its interval."
        )
    for each in (x for x in used if x.is_column and not np.ptp(x.values)):
        raise InputError(
            f"The term {each.name} of {formula} cannot be estimated: it is the same throughout "
            "these data, wherever it applies. Leave it out."
        )
    # A trend in time has the user's unit too.
    used = [each._replace(is_column=True) for each in used]
    terms = [tuple(map(names.index, term)) for term in sorted(formula.terms, key=len)]
    design = Design(used, [()] * (formula.has_intercept or not terms) + terms)
    if (count := sum(design.widths)) > _MOST_COEFFICIENTS:
        raise InputError(
            f"{formula} has {count:,} coefficients, more than the limit of "
            f"{_MOST_COEFFICIENTS:,}. Leave out an interaction, or pool some levels."
        )
    built = functools.partial(design.sparse, np.flatnonzero(is_used), is_used.size)
    matrix = natural = built()
    gram = cross = (matrix.T @ matrix).toarray()
    if not all(each.labels for each in used):
        natural = built(is_natural=True)
        cross = (matrix.T @ natural).toarray()
    kept = independent(gram)
    inner, size = np.ix_(kept, kept), kept.sum()
    basis, coefficients = np.zeros((2, count, size))
    basis[kept] = (
        np.linalg.inv(np.linalg.cholesky(gram[inner])).T * (is_used.sum() / max(size, 1)) ** 0.5
    )
    is_aliased = ~kept
    if size:
        coefficients[kept] = in_own_units(gram[inner], cross[inner]) @ basis[kept]
    if size and is_aliased.any():
        lengths = np.sqrt((natural * natural).sum(axis=0))
        shares = np.linalg.solve(cross[inner] / lengths[kept], cross[np.ix_(kept, ~kept)])
        is_aliased[kept] = (np.abs(shares) > 1e-9 * lengths[~kept]).any(axis=1)
    shown = [f"{formula.parameter}:{name}" for name in design.names]
    return ModelMatrix(matrix, basis, is_used, shown, coefficients, is_aliased)


def _where_used(variable: Variable, is_used: Array) -> Variable:
    values = np.broadcast_to(variable.values, is_used.shape)[is_used]
    if not variable.labels:
        return variable._replace(values=values.astype(float))
    is_present = np.bincount(values, minlength=len(variable.labels)) > 0
    labels = tuple(itertools.compress(variable.labels, is_present))
    return variable._replace(values=(is_present.cumsum() - 1)[values], labels=labels)
