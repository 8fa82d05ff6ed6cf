"""Whether one model is a special case of another."""

from raoblack.specs.formulas import HETEROGENEITY
from raoblack.specs.spec import BASES, RESPONSE, TIME, Formula, Spec, Term

_PARAMETERS = ("phi", "p", "pent", "gamma")
_NO_RESTRICTION = {"chao", "full"}


def is_within(smaller: Spec, larger: Spec) -> bool:
    """Both are parsed with the data. It is False where their names do not show it."""
    if smaller.features or larger.features or smaller.is_closed != larger.is_closed:
        return False
    if not smaller.is_closed:
        of_occasions = {name for term in smaller.terms for name in term.of_occasions}
        of_time = of_occasions - {RESPONSE, HETEROGENEITY, "age", "Age", "new", "cohort"}
        pairs = ((smaller.formula(each), larger.formula(each)) for each in _PARAMETERS)
        return all(_has_formula(*each, of_time) for each in pairs)
    effects = set(BASES[smaller.base])
    if not effects <= set(BASES[larger.base]) or smaller.has_free_time > larger.has_free_time:
        return False
    return _has_form(smaller, larger) and not added_terms(larger, smaller)


def added_terms(smaller: Spec, larger: Spec) -> list[Term]:
    """Those of the second closed model that the first has neither by name nor in its base."""

    def is_in_base(term: Term) -> bool:
        is_of_time = len(term.lists) < 2 and RESPONSE not in term.of_occasions
        return is_of_time and not term.of_units and smaller.has_free_time

    return [x for x in larger.all_terms if x not in smaller.all_terms and not is_in_base(x)]


def _has_form(smaller: Spec, larger: Spec) -> bool:
    own, other = (set(each.forms) - _NO_RESTRICTION for each in (smaller, larger))
    if "heterogeneity" not in smaller.effects:
        return own <= other
    if smaller.classes and larger.classes:
        return smaller.classes <= larger.classes
    if own == {"geometric"} and "negative binomial" in other:
        return True
    return own == other or not other or (bool(own) and own < other)


def _has_formula(own: Formula | None, other: Formula | None, of_time: set[str]) -> bool:
    """A free effect of time contains that of any covariate of occasions."""
    if own is None or other is None:
        return own is None and (other is None or other.parameter == "gamma")
    wide = [set(term) | (of_time if TIME in term else set()) for term in other.terms]
    return all(any(set(term) <= each for each in wide) for term in own.terms)
