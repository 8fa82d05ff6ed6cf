"""The language of models. Nothing else reads a model's name."""

from raoblack.specs.parsing import parse, with_pairs
from raoblack.specs.spec import RESPONSE, TIME, Formula, Spec, Term

__all__ = ["RESPONSE", "TIME", "Formula", "Spec", "Term", "parse", "with_pairs"]
