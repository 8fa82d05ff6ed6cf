"""`analyse` on an open study: average over a small set of survival models, and lead with that."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import Any

from raoblack._support.numbers import joined
from raoblack.analysing.answer import analyse_one
from raoblack.analysing.dispersion import with_dispersion
from raoblack.analysing.groups import analyse_groups, is_open
from raoblack.analysing.options import Options
from raoblack.analysing.wording import unmatched
from raoblack.checking.checker import Checker
from raoblack.checking.clusters import periods_advice
from raoblack.checking.components import TRANSIENTS, components
from raoblack.checking.openness import few_returns, not_closed, signs_of_turnover
from raoblack.checking.wording import rejection
from raoblack.data.captures import Captures
from raoblack.data.groups import Groups
from raoblack.errors import notify
from raoblack.fitting.family import try_to_fit
from raoblack.fitting.fit import Fit
from raoblack.fitting.quantity import Quantity, at_level, in_group
from raoblack.improving.pipeline import improve_all
from raoblack.plugins.protocol import Estimator
from raoblack.results import Analysis, Answer, DataSummary, Group
from raoblack.results.analysis import OpenPopulation
from raoblack.results.groups import why_no_total
from raoblack.results.warnings import CLUSTERED, UNRELIABLE, located
from raoblack.selecting.effects import SHOWN
from raoblack.selecting.quantities import add_quantities, average_quantity
from raoblack.selecting.weights import ranked
from raoblack.settings import Settings
from raoblack.specs import HETEROGENEITY, RESPONSE, TIME, parse
from raoblack.specs.spec import spelled

WHOLE = "super-population"

_MOST_FREE_INTERVALS, _MOST_FREE_OCCASIONS = 50, 200
"""In a longer study a linear trend takes the place of a value for each time."""
_CLEAR_Z = 2.33
_IF_LISTS = " For lists, give --design lists."
_NOW_OPEN = "So the estimates here are for an open one."
_ASSUMPTION = (
    "The estimates assume that no mark is lost, and that units are alike in survival. Units that "
    "are always hard to catch make the sizes too low, and leaving for good counts as death."
)
_EFFECTS = {
    ("phi", TIME): "survival varies over time",
    ("phi", "new"): "some new units are transients",
    ("p", TIME): "occasions differ in capture",
    ("p", RESPONSE): "capture changes a unit's behaviour",
    ("p", HETEROGENEITY): "units differ in capture",
}


def analyse_study(
    data: Captures,
    groups: Groups | None,
    estimators: Sequence[Estimator],
    settings: Settings,
    seed: int,
    options: Options = Options(),  # noqa: B008
    **running: Any,
) -> Analysis:
    """The closed analysis stands unless the data have periods, or show that units come and go.

    `running` goes to that analysis.
    """
    parts, asked = groups.data if groups else {"": data}, (estimators, settings, seed)
    run = _Run(*asked, options.covariates)
    if data.occasion_table.periods:
        found = Analysis(DataSummary.of(data), seed, None)
        closed = [run.blank(each) for each in parts.values()]
    else:
        if groups:
            found = analyse_groups(data, groups, *asked, options=options, **running)
        else:
            found = analyse_one(data, *asked, options=options, **running)
        if not is_open(list(parts.values()), seed):
            return found
        closed = [each.found for each in found.groups] or [found]  # type: ignore[misc]
    if options.allowance or options.at_most or options.joint:
        notify("--allowance, --at-most and --joint change no estimate for an open population.")
    own = dict(zip(parts, map(run.one, parts.values(), closed), strict=True))
    if groups is None:
        return own[""]
    members = [
        Group(k, x, None if _has_fits(x) else x.warnings[-1].message) for k, x in own.items()
    ]
    return run.total(found, groups, members)


@dataclasses.dataclass(frozen=True)
class _Run:
    estimators: Sequence[Estimator]
    settings: Settings
    seed: int
    covariates: tuple[str, ...]

    def blank(self, data: Captures) -> Analysis:
        """With periods there is no closed answer, and the estimators are improved under open."""
        found = Analysis(DataSummary.of(data), self.seed, None)
        if not self.estimators:
            return found
        improved = improve_all(data, self.estimators, ["open"], self.settings, self.seed)
        return dataclasses.replace(found, results=improved.results, checks=improved.checks)

    def one(self, data: Captures, closed: Analysis) -> Analysis:
        level, (models, described) = self.settings.level, _models(data, self.covariates)
        tried = with_dispersion([try_to_fit(each, data) for each in models], data)
        fits = [each for each in ranked(tried) if not each.error]
        turnover = closed.answer and signs_of_turnover(data, None, self.seed)
        could_be_closed = bool(closed.answer) and (not turnover or turnover.could_be_response)
        warnings = list(closed.warnings)
        if turnover and not could_be_closed:
            warnings = [not_closed(data, turnover, _NOW_OPEN + _IF_LISTS * (data.design is None))]
            warnings += unmatched(data)
        warnings += [CLUSTERED(advice)] if (advice := periods_advice(data)) else []
        checks = list(closed.checks)
        if not fits:
            warnings.append(UNRELIABLE(f"No open model has an estimate. {tried[0].error}"))
        elif self.settings.check:
            check = Checker(data, self.seed).of_fit(fits[0])
            checks = [each for each in checks if each.model != check.model] + [check]
            warnings += rejection(dataclasses.replace(check, advice="") if advice else check)
        warnings += few_returns(data) if fits else []
        quantities = _averaged(fits, data, level)
        answer = _answer(data.n, quantities, level, warnings, _finding(fits))
        brief = [
            dataclasses.replace(
                each, coefficients={}, quantities=at_level(_whole(each), level), level=level
            )
            for each in fits
        ]
        found = OpenPopulation(brief, described, closed.answer, could_be_closed)
        answer = _or_closed(answer, found)
        return dataclasses.replace(closed, answer=answer, checks=checks, open_population=found)

    def total(self, closed: Analysis, groups: Groups, members: Sequence[Group]) -> Analysis:
        level, column, answer = self.settings.level, groups.column, None
        if not (reason := why_no_total(groups, members)):
            own = {each.group: each.quantities for each in members}
            quantities = add_quantities(list(own.values()), level) | {
                in_group(name, f"{column}={group}"): value
                for group, each in own.items()
                for name, value in each.items()
            }
            warnings = located(column, {each.group: each.warnings for each in members})
            finding = f"The totals are sums over the groups of {column}, each analysed apart."
            answer = _answer(closed.data.observed, quantities, level, warnings, finding)
        could_be_closed = all(each.open_population.could_be_closed for each in members)
        found = OpenPopulation((), None, closed.answer, could_be_closed and bool(closed.answer))
        answer = answer and _or_closed(answer, found)
        whole = {"by": column, "groups": members, "no_total": reason}
        return dataclasses.replace(closed, answer=answer, open_population=found, **whole)  # type: ignore[arg-type]


def _models(data: Captures, covariates: Sequence[str]) -> tuple[list[str], str]:
    """Every combination of a few formulas, and a sentence that states them."""
    table = data.occasion_table
    count, is_robust = len(table.period_names), bool(table.periods)
    free = TIME if count <= _MOST_FREE_INTERVALS else "Time"
    by_occasion = TIME if len(table.names) <= _MOST_FREE_OCCASIONS else "Time"
    choices = {"phi": ["1", free][: count - 1], "p": ["1", by_occasion], "pent": [free]}
    if is_robust:
        choices["p"] += ["period", f"period+{RESPONSE}"]
        if max(map(table.period_of.count, range(count))) > 2:
            choices["p"] += [f"{each}+{HETEROGENEITY}" for each in ("period", by_occasion)]
        choices["gamma"] = ["", "1"] if count > 2 else [""]
    tests = components(data, [parse("open")])
    why = ""
    if any(each.name == TRANSIENTS and (each.z or 0) > _CLEAR_Z for each in tests):
        choices |= {"phi": ["new", f"new+{free}"], "pent": [""]}
        why = (
            " Many new units are never seen again, so survival differs in the first interval after "
            "marking (new=1). Residents have new=0. With transients, entries cannot be fitted."
        )
    # What differs within a period can act on capture alone.
    to_phi = [x for x in covariates if not (is_robust and x in table.covariates)]
    on_phi, on_p = ("".join(f"+{spelled((x,))}" for x in each) for each in (to_phi, covariates))
    extras = [("", ""), (on_phi, on_p)] + [(on_phi, ""), ("", on_p)] * (not is_robust)
    models = [
        " ".join(
            f"{name}(~{formula}{extra})"
            for name, formula, extra in zip(choices, formulas, (*added, "", ""), strict=False)
            if formula
        )
        for added in dict.fromkeys(extras)
        for formulas in itertools.product(*choices.values())
    ]
    said = [
        joined([f"{name}(~{x})" if x else f"no {name}" for x in formulas], " or ")
        for name, formulas in choices.items()
        if any(formulas)
    ]
    said += [f"with and without {joined(covariates)}"] if covariates else []
    return models, f"The {len(models)} models combine {'; '.join(said)}.{why}"


def _averaged(fits: Sequence[Fit], data: Captures, level: float) -> dict[str, Quantity]:
    """A probability in a group is that of all units, in a model that has no groups."""
    times = {*data.occasions, *data.occasion_table.period_names}
    weights, found = [each.weight or 0.0 for each in fits], {}
    names = dict.fromkeys(x for fit in sorted(fits, key=_size) for x in fit.quantities)
    for name in names:
        kind, _, inside = name.partition("[")
        when = next((x for x in times if f"{inside[:-1]}, ".startswith(f"{x}, ")), None)
        if kind == "recapture" or (when is None and kind != WHOLE):
            continue
        own = [each.quantities.get(name) for each in fits]
        if next(filter(None, own)).scale == "logit":
            plain = [each.quantities.get(f"{kind}[{when}]") for each in fits]
            own = [one or other for one, other in zip(own, plain, strict=True)]
        if kind == "emigration":  # A model without it says that there is none.
            own = [each or Quantity(0.0, 0.0) for each in own]
        if sum(weight for each, weight in zip(own, weights, strict=True) if each) > 0.5:
            found[name] = average_quantity(own, weights, level)
    kinds = list(dict.fromkeys(name.partition("[")[0] for name in found))
    return dict(sorted(found.items(), key=lambda each: kinds.index(each[0].partition("[")[0])))


def _size(fit: Fit) -> int:
    """The order that puts first a fit with emigration, so that its quantities stand in place."""
    return -len({name.partition("[")[0] for name in fit.quantities} - {"recapture"})


def _whole(fit: Fit) -> dict[str, Quantity]:
    return {name: each for name, each in fit.quantities.items() if name == WHOLE}


def _answer(
    seen: int, quantities: dict[str, Quantity], level: float, warnings: list, finding: str
) -> Answer:
    whole = quantities.get(WHOLE, Quantity(None))
    figures = whole.estimate, whole.variance, whole.interval or (seen, math.inf)
    return Answer(*figures, level, warnings, finding, _ASSUMPTION, quantities=quantities)


def _or_closed(answer: Answer, found: OpenPopulation) -> Answer:
    """The closed answer keeps its place, with the open quantities, if the data allow it."""
    if not (found.could_be_closed and found.closed):
        return answer
    changes = {key: getattr(answer, key) for key in ("warnings", "finding", "assumption")}
    quantities = {**answer.quantities, **found.closed.quantities}
    return dataclasses.replace(found.closed, quantities=quantities, **changes)


def _finding(fits: Sequence[Fit]) -> str:
    """The effects that nearly all the weight is on."""

    def share(parameter: str, name: str | None = None) -> float:
        formulas = ((each.spec.formula(parameter), each.weight or 0.0) for each in fits)
        return sum(weight for x, weight in formulas if x and name in (None, *x.names))

    found = [text for effect, text in _EFFECTS.items() if share(*effect) > SHOWN]
    found += ["units leave for a time (temporary emigration)"] * (share("gamma") > SHOWN)
    if not found:
        return "The data show no clear change in survival or capture." * bool(fits)
    return f"The data suggest that {joined(found, ', and that ')}."


def _has_fits(found: Analysis) -> bool:
    return bool(found.open_population and found.open_population.fits)
