"""From the name of a loglinear model, such as Mth+1:2:3, to its design."""

import itertools
from functools import lru_cache

import numpy as np

import raoblack as rb

from .._models import require_three_occasions
from .design import Design

MODELS = ("M0", "Mt", "Mb", "Mh", "Mth", "Mbh")
MAX_LINKED = 15
"""Lists that interactions link need a cell for every history on them."""
MAX_POISSON_OCCASIONS = 30


def base_model(model: str) -> str:
    """The name of the model without its interactions."""
    name, plus, _ = (part.strip().capitalize() for part in str(model).partition("+"))
    if name == "Mtb":
        raise rb.InputError("Mtb is not a loglinear model. Use huggins:model=Mtb.")
    if name not in MODELS or (plus and name not in ("Mt", "Mth")):
        raise rb.InputError(
            f"loglinear has no model {model!r}. Choose from {', '.join(MODELS)}, "
            "or add interactions of lists to Mt or Mth, as in Mt+1:2+3:4."
        )
    return name


def design_for(sample: rb.Captures, model: str, heterogeneity: str | None) -> Design:
    """The design that the options name. Not for Mb and Mbh, which fit the first captures."""
    name, occasions = base_model(model), len(sample.occasions)
    heterogeneity = (heterogeneity or "chao") if name in ("Mh", "Mth") else None
    if heterogeneity:
        simpler = "Mt" if name == "Mth" else "M0"
        require_three_occasions(sample, name, f"loglinear:model={simpler}")
    if heterogeneity == "poisson" and occasions > MAX_POISSON_OCCASIONS:
        raise rb.InputError(
            f"heterogeneity=poisson has a limit of {MAX_POISSON_OCCASIONS} occasions, because its "
            f"term doubles with each, and these data have {occasions}. Use heterogeneity=chao."
        )
    terms = tuple(_lists(sample, term) for term in str(model).split("+")[1:])
    return hierarchical_design(occasions, name in ("Mt", "Mth"), terms, heterogeneity)


@lru_cache(maxsize=128)
def hierarchical_design(
    occasions: int, by_list: bool, terms: tuple[tuple[int, ...], ...], heterogeneity: str | None
) -> Design:
    """The design with these interactions and all within them: 1:2:3 brings 1:2, 1:3 and 2:3."""
    if max(map(len, Design(occasions, by_list, terms, None).linked), default=0) > MAX_LINKED:
        raise rb.InputError(
            f"The interactions link more than the limit of {MAX_LINKED} lists. Name fewer."
        )
    interactions = {
        lists
        for term in terms
        for order in range(2, len(term) + 1)
        for lists in itertools.combinations(term, order)
    }
    if len(interactions) > 500:
        raise rb.InputError("The model has more than the limit of 500 interactions. Name fewer.")
    design = Design(occasions, by_list, tuple(sorted(interactions)), heterogeneity)
    if interactions and heterogeneity and design.is_listed:
        matrix = design.listed.matrix
        if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
            raise rb.InputError(
                "These interactions cannot be told apart from heterogeneity. "
                "Name fewer of them, or use Mt in place of Mth."
            )
    return design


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
