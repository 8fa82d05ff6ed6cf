"""The total of a closed study's groups, each analysed apart or with the help of the others."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

from raoblack._support.numbers import number, some_names
from raoblack.analysing import wording
from raoblack.analysing.covariates import weigh_with_covariates
from raoblack.analysing.options import Options, Request
from raoblack.analysing.reporting import answer_of, law_in
from raoblack.analysing.series import series_of
from raoblack.analysing.together import Together, together
from raoblack.data.bounds import HANDFUL
from raoblack.data.captures import Captures
from raoblack.data.groups import Groups
from raoblack.errors import InputError
from raoblack.results import Analysis, Answer, Caution, DataSummary, Group
from raoblack.results.groups import why_no_total
from raoblack.results.warnings import UNRELIABLE, located
from raoblack.selecting.candidates import Weighed
from raoblack.selecting.law import Law

_MATTERS = 0.15
"""Groups matter to the total if they make up this share of it."""
_ON_ITS_OWN = 0.2
"""In a joint analysis, the weight left for a group's being unlike all the others."""
_TRY_JOINT = " With --joint, it borrows from the other groups."


def total(
    data: Captures,
    groups: Groups,
    alone: Mapping[str, Analysis],
    apart: Sequence[Weighed],
    request: Request,
) -> Analysis:
    parts, found = list(groups.data.values()), dict(alone)
    options, level = request.options, request.settings.level
    can_pool = all(each.occasion_table == data.occasion_table for each in parts)
    if options.joint and not can_pool:
        raise InputError(
            f"The groups of {groups.column} differ in their occasions or their effort, so they "
            "cannot be fitted together. Leave out --joint."
        )
    is_needed = options.joint or (not groups.recurring and all(x.offers for x in apart))
    pooled = weigh_with_covariates(data, options.covariates) if can_pool and is_needed else None
    joint = together(parts, apart, pooled) if is_needed else None
    for at, (name, part) in enumerate(groups.data.items()):
        if joint and options.joint:
            own = options.for_group(part, data, groups)
            found[name] = _with_help(part, found[name], joint.of_group(at), own)
        elif can_pool and not options.joint:
            found[name] = _offering_joint(found[name])
    members = [
        Group(k, x, None if x.estimate else x.warnings[-1].message) for k, x in found.items()
    ]
    reason = why_no_total(groups, members, _TRY_JOINT * (can_pool and not options.joint))
    answer, notes = None, list[str]()
    if joint and not reason:
        answer, notes = _total(data, groups.column, members, joint, options, level)
    return Analysis(
        data=DataSummary.of(data),
        seed=request.seed,
        answer=answer,
        notes=notes,
        by=groups.column,
        groups=members,
        no_total=reason,
        is_joint=bool(joint and options.joint),
        series=series_of(groups.column, members, level),
    )


def _with_help(data: Captures, alone: Analysis, law: Law, options: Options) -> Analysis:
    """The group's answer from the joint fit. Its candidates are still those of it alone."""
    assert alone.answer is not None
    if (own := law_in(alone.answer)) and data.recaptures >= HANDFUL:
        law = Law.mixed([law, own], [1 - _ON_ITS_OWN, _ON_ITS_OWN])
    warnings = [each for each in alone.warnings if each.code != UNRELIABLE.code]
    warnings += wording.unmatched(data) + wording.too_wide(
        law.at_most(options.at_most).limits(0.95)
    )
    finding = alone.answer.finding
    if data.recaptures < HANDFUL:
        finding = "Few of its units were seen twice, so its estimate rests on the other groups."
    sentences = finding, alone.answer.assumption
    answer = answer_of(data, law, options, alone.answer.level, warnings, sentences)
    return dataclasses.replace(alone, answer=answer)


def _offering_joint(alone: Analysis) -> Analysis:
    assert alone.answer is not None
    warnings = [
        Caution(x.code, x.message + _TRY_JOINT) if wording.is_too_few(x) else x
        for x in alone.warnings
    ]
    return dataclasses.replace(alone, answer=dataclasses.replace(alone.answer, warnings=warnings))


def _total(
    data: Captures,
    column: str,
    groups: Sequence[Group],
    joint: Together,
    options: Options,
    level: float,
) -> tuple[Answer, list[str]]:
    added = math.fsum(each.estimate for each in groups)
    laws = [law for each in groups if (law := law_in(each.answer))]
    law = joint.total.containing(laws).near(added, leeway=1.0)
    warnings, notes = _warnings(column, groups, law.estimate)
    if not any(each.code == UNRELIABLE.code for each in warnings):
        warnings += wording.unbounded(data, law.at_most(options.at_most).limits(0.95))
    how = "each with the help of the others" if options.joint else "each analysed apart"
    finding = f"The total is the sum over the {len(groups):,} groups of {column}, {how}."
    if not math.isclose(law.estimate, added, rel_tol=1e-9):
        finding = (
            f"The estimates of the {len(groups):,} groups of {column} add up to "
            f"{number(added, 0)}. The total is from all the groups fitted together, so that "
            "their biases do not add up too."
        )
    finding += f" Its interval allows for their sharing the error of a wrong model. {joint.finding}"
    assumption = next(filter(None, (each.answer.assumption for each in groups)), None)
    return answer_of(data, law, options, level, warnings, (finding, assumption)), notes


def _warnings(
    column: str, groups: Sequence[Group], total: float
) -> tuple[list[Caution], list[str]]:
    """The groups' warnings of each kind that matters to the total, and a note on the others."""

    def weight(group: Group) -> float:
        """Between its estimate and its upper limit, since a warned estimate may be far too low."""
        law = law_in(group.answer)
        return math.sqrt(group.estimate * law.limits(0.95)[1]) if law else math.inf

    kept: Mapping[str, list[Caution]] = {each.group: [] for each in groups}
    slight: dict[str, None] = {}
    for code in dict.fromkeys(x.code for each in groups for x in each.warnings):
        warned = [each for each in groups if any(x.code == code for x in each.warnings)]
        if sum(map(weight, warned)) < _MATTERS * total:
            slight |= dict.fromkeys(each.group for each in warned)
            continue
        for each in warned:
            kept[each.group].extend(x for x in each.warnings if x.code == code)
    note = f"The warnings where {column} is {some_names(list(slight))} matter little to the total."
    return located(column, kept), [note] * bool(slight)
