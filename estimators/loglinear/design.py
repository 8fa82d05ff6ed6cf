"""The terms of a loglinear model, and the cells that it is fitted on."""

import itertools
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import gammaln

import raoblack as rb
from raoblack_estimators._numerics.newton import Floats

MODELS = ("M0", "Mt", "Mb", "Mh", "Mth")
MAX_LISTS = 15
"""For models with a term for each list, which need a cell for every possible history."""
MAX_POISSON_OCCASIONS = 30


@dataclass(frozen=True)
class Design:
    """The columns are the intercept, the lists' terms, and last the terms for heterogeneity.

    All but the intercept are 0 for the empty history, so the intercept is the log of the
    expected number unseen. Without terms for the lists a cell is a number of captures.
    """

    occasions: int
    by_list: bool
    interactions: tuple[tuple[int, ...], ...]
    heterogeneity: str | None

    def columns(self, histories: Floats) -> Floats:
        """The rows of the design matrix for these histories."""
        times = histories.sum(axis=1, keepdims=True, dtype=float)
        parts = [np.ones_like(times), histories if self.by_list else times]
        parts += [histories[:, lists].prod(axis=1, keepdims=True) for lists in self.interactions]
        if self.heterogeneity == "chao":
            # One hinge for each number of captures from 3 on, at which the slope may steepen.
            parts.append(np.maximum(times - np.arange(2, self.occasions), 0))
        elif self.heterogeneity:
            parts.append(2**times - 1 if self.heterogeneity == "poisson" else times**2 / 2)
        return np.hstack(parts)

    def statistics(self, sample: rb.Captures) -> Floats:
        """The sufficient statistics: each column's sum over the units."""
        if self.by_list:
            return sample.counts @ self.columns(sample.histories)
        return sample.frequencies @ self.matrix

    @cached_property
    def matrix(self) -> Floats:
        """The design matrix, with a row for each cell."""
        return self.columns(self._cells)

    @cached_property
    def times(self) -> np.ndarray:
        """How often the units of each cell were seen."""
        return self._cells.sum(axis=1).astype(int)

    @cached_property
    def offset(self) -> Floats:
        """The log of the number of histories in each cell."""
        if self.by_list:
            return np.zeros(len(self.times))
        total, times = self.occasions, self.times
        return gammaln(total + 1) - gammaln(times + 1) - gammaln(total - times + 1)

    @property
    def main(self) -> slice:
        """The columns of the main effects."""
        return slice(1, 1 + (self.occasions if self.by_list else 1))

    @cached_property
    def _cells(self) -> Floats:
        if not self.by_list:
            return np.tri(self.occasions)
        codes = np.arange(1, 2**self.occasions)
        return ((codes[:, None] >> np.arange(self.occasions)) & 1).astype(float)


def base_model(model: str) -> str:
    """The name of the model without its interactions."""
    name, plus, _ = (part.strip().capitalize() for part in str(model).partition("+"))
    if name not in MODELS or (plus and name not in ("Mt", "Mth")):
        raise rb.InputError(
            f"loglinear has no model {model!r}. Choose from {', '.join(MODELS)}, "
            "or add interactions of lists to Mt or Mth, as in Mt+1:2+3:4."
        )
    return name


def design_for(sample: rb.Captures, model: str, heterogeneity: str | None) -> Design:
    """The design that the options name. Not for Mb, which is fitted on the first captures."""
    name, occasions = base_model(model), len(sample.occasions)
    by_list = name in ("Mt", "Mth")
    if by_list and occasions > MAX_LISTS:
        raise rb.InputError(
            f"loglinear fits {name} on every possible history, up to a limit of {MAX_LISTS} "
            f"occasions, and these data have {occasions}. Use mle:model=Mt or huggins:model=Mt, "
            "or one of M0, Mh and Mb, which have no limit."
        )
    heterogeneity = (heterogeneity or "chao") if name in ("Mh", "Mth") else None
    if heterogeneity in ("poisson", "darroch") and occasions < 3:
        raise rb.InputError(
            f"heterogeneity={heterogeneity} needs at least 3 occasions. Use M0 or Mt."
        )
    if heterogeneity == "poisson" and occasions > MAX_POISSON_OCCASIONS:
        raise rb.InputError(
            f"heterogeneity=poisson has a limit of {MAX_POISSON_OCCASIONS} occasions, because its "
            f"term doubles with each, and these data have {occasions}. Use heterogeneity=chao."
        )
    terms = tuple(_lists(sample, term) for term in str(model).split("+")[1:])
    return _design(occasions, by_list, terms, heterogeneity)


def _lists(sample: rb.Captures, term: str) -> tuple[int, ...]:
    lists = sorted(sample.occasion_index(name) for name in term.split(":"))
    if len(lists) < 2 or len(set(lists)) < len(lists):
        raise rb.InputError(f"The interaction {term!r} must join different lists, as in 1:2.")
    if len(lists) == len(sample.occasions):
        raise rb.InputError(
            f"The interaction {term!r} joins all the lists, which leaves nothing to estimate "
            "the unseen from. Leave it out."
        )
    return tuple(lists)


@lru_cache(maxsize=16)
def _design(
    occasions: int, by_list: bool, terms: tuple[tuple[int, ...], ...], heterogeneity: str | None
) -> Design:
    # Models are hierarchical: 1:2:3 brings 1:2, 1:3 and 2:3 with it.
    interactions = {
        lists
        for term in terms
        for order in range(2, len(term) + 1)
        for lists in itertools.combinations(term, order)
    }
    if len(interactions) > 500:
        raise rb.InputError("The model has more than the limit of 500 interactions. Name fewer.")
    design = Design(occasions, by_list, tuple(sorted(interactions)), heterogeneity)
    matrix = design.matrix
    if interactions and heterogeneity and np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        raise rb.InputError(
            "These interactions cannot be told apart from heterogeneity. "
            "Name fewer of them, or use Mt in place of Mth."
        )
    return design
