"""Say in plain words what a check found, and what to try."""

from collections.abc import Mapping, Sequence

from raoblack.output.phrases import DOUBTFUL, REJECTED, describe_check
from raoblack.results import Caution, Check, Pair
from raoblack.results.document import plain
from raoblack.sampling.reference_set import ReferenceSet

_FINDINGS = {
    "time": "the lists or occasions differ in size more than it allows",
    "heterogeneity": "some units are caught far more often than others",
    "overall": "some capture histories are much more common than it allows",
}
# For each failed test, the model that adds that effect: by default, and to particular models.
_REMEDIES = {
    "time": ("Mt", {"Mh": "Mth", "Mbh": "Mth", "Mb-minimal": "Mb"}),
    "heterogeneity": ("Mth", {"M0": "Mh", "stratified": "Mh", "Mb": "Mbh", "Mb-minimal": "Mbh"}),
    "behaviour": ("Mb", {"Mh": "Mbh", "Mth": "Mbh"}),
}


def explain(
    reference: ReferenceSet,
    p_value: float | None,
    tests: Mapping[str, float],
    pairs: Sequence[Pair],
    *,
    is_late: bool,
) -> tuple[tuple[str, ...], str | None]:
    """What is off, the strongest first, and what to try."""
    model = reference.model.name
    if p_value is None:
        return (f"{model} leaves nothing free in these data, so it cannot be tested",), None
    if p_value >= DOUBTFUL:
        return (), None
    failed = [name for name in tests if tests[name] < DOUBTFUL and name != "overall"]
    findings, remedies = [], []
    for name in sorted(failed, key=lambda name: (tests[name], name not in ("time", "dependence"))):
        if name == "dependence":
            findings.append(describe_pair(pairs[0]))
            if "time" not in failed:
                remedies.append(with_pair(model, pairs[0], reference.data.occasions))
            continue
        when = "later" if is_late else "earlier"
        findings.append(_FINDINGS.get(name, f"units are first seen {when} than it allows"))
        default, particular = _REMEDIES[name]
        remedies.append(particular.get(model, default))
    remedies = [each for each in dict.fromkeys(remedies) if each and each != model]
    advice = "run `raoblack check` on the data to compare all the models."
    advice = f"Try {' or '.join(remedies[:2])}, or {advice}" if remedies else f"R{advice[1:]}"
    if reference.data.planted:
        advice = "The plant estimators assume equal chances, so treat them with care."
    return tuple(findings or [_FINDINGS["overall"]]), advice


def describe_pair(pair: Pair) -> str:
    how = "more" if pair.observed > pair.expected else "less"
    one, other = (f"list {name}" if name.isdecimal() else name for name in pair.lists)
    return (
        f"{one} and {other} overlap {how} than it allows "
        f"({pair.observed:,} units, against about {pair.expected:,.0f})"
    )


def with_pair(model: str, pair: Pair, occasions: Sequence[str]) -> str:
    """Mt with this interaction, and with those that `model` has. "" if that fixes the table."""
    if len(occasions) == 2:
        return ""
    by_number = [str(occasions.index(name) + 1) for name in pair.lists]
    if any(name.isdecimal() and name != str(k + 1) for k, name in enumerate(occasions)):
        by_number = [f"#{number}" for number in by_number]
    return f"{model if model.startswith('Mt+') else 'Mt'}+{':'.join(by_number)}"


def rejection(check: Check | None) -> list[Caution]:
    """The warning that every result under a rejected model carries."""
    if check is None or check.p_value is None or check.p_value >= REJECTED:
        return []
    return [Caution("model-rejected", describe_check(plain(check)))]
