"""Say what the check of an open model found, and what to try."""

import dataclasses
from collections.abc import Sequence

from raoblack._support.advice import option
from raoblack.checking.clusters import periods_advice
from raoblack.checking.components import LONGER_ABSENCE
from raoblack.data.captures import Captures
from raoblack.results.checks import Component
from raoblack.results.verdicts import DOUBTFUL
from raoblack.specs import HETEROGENEITY, RESPONSE, TIME, Formula, Spec

_FINDINGS = {
    "overall": "some capture histories are much more common than it allows",
    "transients": "too many new units are never seen again, as where transients pass through",
    "time": "the occasions of a period differ in size more than it allows",
    "heterogeneity": "within a period, some units are caught far more often than others",
    "behaviour": "within a period, units are first seen earlier or later than it allows",
}
_REMEDIES = {
    "transients": ("phi", "new"),
    "time": ("p", TIME),
    "heterogeneity": ("p", HETEROGENEITY),
    "behaviour": ("p", RESPONSE),
}


def explain_open(
    data: Captures, spec: Spec, failed: Sequence[str], is_above: bool, usual: Sequence[Component]
) -> tuple[tuple[str, ...], str]:
    """`failed` has the tests that failed, the strongest first."""
    clusters = periods_advice(data)
    is_long = any(each.name == LONGER_ABSENCE and each.p_value < DOUBTFUL for each in usual)
    dependence = _dependence(data, is_above, is_long or bool(clusters))
    findings = tuple(_FINDINGS.get(name, dependence) for name in failed or ["overall"])
    if clusters:
        return findings, clusters
    advice = "No model here allows for that, but groups of more alike units may help."
    if test := next((name for name in failed if name in _REMEDIES), None):
        advice = f"Try {option('model', _with(spec, *_REMEDIES[test]))}."
    elif is_above and failed and not data.occasion_table.periods:
        advice += " If the occasions fall into closed periods, give --periods."
    bias = "Transients lower the estimates of survival and raise those of size. "
    return findings, bias * (test == "transients") + advice


def _dependence(data: Captures, is_above: bool, is_lasting: bool) -> str:
    """A liking for traps wears off after one occasion, and an absence often lasts longer."""
    if not is_above:
        return (
            "units are caught too seldom right after a capture (trap dependence: they are trap-shy)"
        )
    if data.occasion_table.periods:
        return (
            "units caught in one period are too often caught in the next, as where some are always "
            "hard to catch, or stay away for several periods (temporary emigration with a memory)"
        )
    opening = "units are caught too often right after a capture"
    if is_lasting:
        return f"{opening}, and missed for long spells, as with temporary emigration"
    return f"{opening} (trap dependence: they are trap-happy, or there is temporary emigration)"


def _with(spec: Spec, parameter: str, name: str) -> str:
    """The model with one more term, and without what cannot stand beside it."""
    within = {RESPONSE, HETEROGENEITY}
    barred = within if name in within else {"period"} if name == TIME else set()
    formulas = []
    for each in filter(None, map(spec.formula, ("phi", "p", "pent", "gamma"))):
        if each.parameter == parameter:
            kept = (term for term in each.terms if barred.isdisjoint(term))
            each = Formula(parameter, tuple(dict.fromkeys([*kept, (name,)])))
        formulas += [] if (each.parameter, name) == ("pent", "new") else [each]
    return dataclasses.replace(spec, formulas=tuple(formulas)).name
