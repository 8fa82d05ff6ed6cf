"""The columns of a logistic model of capture.

Each column is a product of two parts. One depends on the unit's pattern of covariates. The other
depends on the state of a trial: its kind of occasion, and whether the unit has been caught before.
Where lists depend on each other, the whole history is one trial, and the second part depends on it.
"""

from collections.abc import Collection
from functools import cached_property, lru_cache, reduce

import numpy as np

import raoblack as rb
from raoblack.fitting import Floats
from raoblack.specs import RESPONSE, TIME, Spec, Term

from ..closed import term_name
from ..loglinear.design import HETEROGENEITY, every_history
from .covariates import Columns, Patterns, patterns

MOST_LISTED = 12
"""With dependent lists or a loglinear form, every history is a cell."""


def design_of(
    spec: Spec, data: rb.Captures, factors: Collection[str] = (), *, drops_aliased: bool = False
) -> "Design":
    """With `drops_aliased`, a term that the others already give is left out and not refused."""
    grouped = patterns(data, spec.covariates, factors) if spec.covariates else None
    covariates = tuple(data.occasion_table.covariates.items())
    return _design(spec, data.occasions, covariates, grouped, drops_aliased)


class Design:
    """It holds nothing of the histories, and so serves all the reorderings of a dataset."""

    def __init__(
        self,
        spec: Spec,
        occasions: tuple[str, ...],
        covariates: tuple[tuple[str, tuple[float | str, ...]], ...],
        grouped: Patterns | None,
        drops_aliased: bool,
    ) -> None:
        self.spec, self.patterns = spec, grouped
        self._occasions, self._covariates = occasions, dict(covariates)
        self.count = len(self.patterns.examples) if self.patterns else 1
        """The number of patterns."""
        self._form = next((each for each in spec.forms if each in HETEROGENEITY), None)
        self.is_listed = bool(spec.interactions or self._form)
        if self.is_listed and len(occasions) > MOST_LISTED:
            raise rb.InputError(
                f"{spec} has a limit of {MOST_LISTED} lists, and these data have "
                f"{len(occasions)}. Leave out the interactions of lists, and take the form "
                "(normal) for heterogeneity."
            )
        self.has_response = "behaviour" in spec.effects
        self.kinds, self._examples = self._kinds_of_occasion()
        """The kind of each occasion. Those of one kind have the same effects."""
        blocks = [(term, *self._parts(term)) for term in self._terms()]
        names = [
            ":".join(filter(None, (a, b))) for _, u, s in blocks for a in u.names for b in s.names
        ]
        owners = [term for term, u, s in blocks for _ in range(len(u.names) * len(s.names))]
        natural, scaled = (
            (
                np.hstack([np.repeat(u[at], len(s.names), axis=1) for _, u, s in blocks]),
                np.hstack([np.tile(s[at], len(u.names)) for _, u, s in blocks]),
            )
            for at in (1, 2)
        )
        kept = _independent(*scaled) if spec.terms else np.ones(len(names), bool)
        for term, written in () if drops_aliased else zip(spec.terms, spec.written, strict=True):
            if not any(is_kept for x, is_kept in zip(owners, kept, strict=True) if x == term):
                raise rb.InputError(
                    f"The term {':'.join(written)} of {spec} cannot be estimated: it is the same "
                    "throughout these data, or follows from the other terms. Leave it out."
                )
        self.names = [name or "intercept" for name, each in zip(names, kept, strict=True) if each]
        self.by_unit, self.by_state = (np.ascontiguousarray(each[:, kept]) for each in scaled)
        self._natural = [each[:, kept] for each in natural]

    @cached_property
    def histories(self) -> Floats:
        """Where `is_listed`, the history of each state."""
        return every_history(len(self._occasions))[1:]

    @cached_property
    def basis(self) -> Floats:
        """The map from the fitted coefficients to those in the covariates' own units."""
        units, states = self._natural
        gram = (self.by_unit.T @ self.by_unit) * (self.by_state.T @ self.by_state)
        cross = (self.by_unit.T @ units) * (self.by_state.T @ states)
        return np.asarray(np.linalg.solve(cross, gram))

    def _kinds_of_occasion(self) -> tuple[np.ndarray, np.ndarray]:
        """Each occasion's kind, and an occasion of each kind."""
        spec = self.spec
        keys: list[object] = list(range(len(self._occasions)))
        if not (spec.has_free_time or self.is_listed or any(term.lists for term in spec.terms)):
            named = {name for term in spec.terms for name in term.of_occasions} - {RESPONSE}
            keys = [tuple(self._covariates[name][k] for name in named) for k in range(len(keys))]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        kinds = np.array([numbers[key] for key in keys])
        return kinds, np.unique(kinds, return_index=True)[1]

    def _terms(self) -> list[Term | None]:
        """None stands for the loglinear form of heterogeneity."""
        spec = self.spec
        first = [Term(of_occasions=(TIME,) * spec.has_free_time)]
        first += [Term(of_occasions=(RESPONSE,))] * self.has_response
        is_needed = (x for x in spec.all_terms if not (spec.has_free_time and _is_one_list(x)))
        return [*dict.fromkeys([*first, *is_needed]), *[None] * bool(self._form)]

    def _parts(self, term: Term | None) -> tuple[Columns, Columns]:
        """The term's columns by pattern, and by state."""
        of_units = Columns.ones(self.count)
        if term is None:
            captures = self.histories.sum(axis=1, keepdims=True)
            column = HETEROGENEITY[str(self._form)](captures, self.histories.shape[1])
            return of_units, Columns(["heterogeneity"], column, column)
        if self.patterns:
            named = (self.patterns.columns[name] for name in term.of_units)
            of_units = reduce(Columns.times, named, of_units)
        name = ":".join(term_name(self.spec, self._occasions, k) for k in term.lists)
        if len(term.lists) > 1:
            column = self.histories[:, term.lists].prod(axis=1, keepdims=True)
            return of_units, Columns([name], column, column)
        occasions = np.tile(self._examples, 1 + self.has_response)
        factors = [self._of_states(each, occasions, term) for each in term.of_occasions]
        for index in term.lists:
            column = (occasions[:, None] == index).astype(float)
            factors.append(Columns([name], column, column))
        found = reduce(Columns.times, factors, Columns.ones(len(occasions)))
        if self.is_listed:
            found = Columns(found.names, self.histories @ found[1], self.histories @ found[2])
        return of_units, found

    def _of_states(self, name: str, occasions: np.ndarray, term: Term) -> Columns:
        if name in self._covariates:
            values, codes = np.unique(self._covariates[name], return_inverse=True)
            return Columns.of(name, values, codes[occasions], is_factor=False)
        if name == RESPONSE:
            column = (np.arange(len(occasions))[:, None] >= len(self._examples)).astype(float)
            return Columns([name], column, column)
        first = int(term != Term(of_occasions=(TIME,)))  # Alone, it stands in for the intercept.
        columns = np.eye(len(self._occasions))[occasions, first:]
        return Columns([f"{TIME}={each}" for each in self._occasions[first:]], columns, columns)


_design = lru_cache(maxsize=4)(Design)


def _is_one_list(term: Term) -> bool:
    return len(term.lists) == 1 and not term.has_covariates


def _independent(by_unit: Floats, by_state: Floats) -> np.ndarray:
    """Which columns add to those before them. It is Cholesky's method, without the zero pivots."""
    rest = (by_unit.T @ by_unit) * (by_state.T @ by_state)
    least, kept = 1e-11 * rest.diagonal(), np.zeros(len(rest), bool)
    for at in range(len(rest)):
        if rest[at, at] > least[at]:
            kept[at] = True
            rest[at:, at:] -= np.outer(rest[at:, at], rest[at, at:] / rest[at, at])
    return kept
