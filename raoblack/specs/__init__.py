"""The language of models. Nothing else reads a model's name."""

from raoblack.specs.formulas import HETEROGENEITY, since_marking
from raoblack.specs.parsing import parse, with_pairs
from raoblack.specs.spec import ONE_INFLATED, RESPONSE, TIME, Formula, Spec, Term

__all__ = [
    "HETEROGENEITY",
    "ONE_INFLATED",
    "RESPONSE",
    "TIME",
    "Formula",
    "Spec",
    "Term",
    "parse",
    "since_marking",
    "with_pairs",
]
