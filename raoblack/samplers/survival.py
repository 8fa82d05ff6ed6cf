"""The sufficient statistic of an open model, from its formulas and the periods of the data.

Any formula constrains the model in which survival and capture are free at each time, within the
groups that it names. That model's statistic is held, and so that model is what a check tests.
"""

import dataclasses
import functools
from collections.abc import Mapping

from raoblack._support.numbers import joined
from raoblack.data.captures import Captures
from raoblack.data.groups import is_measurement
from raoblack.errors import InputError
from raoblack.samplers.base import Model
from raoblack.samplers.open_population import OPEN
from raoblack.samplers.robust import RobustDraw
from raoblack.specs import HETEROGENEITY, RESPONSE, TIME, Formula, Spec, since_marking
from raoblack.specs.words import in_words

_MOST_UNITS = 200_000
_WITHIN = {
    "M0": "its captures",
    "Mt": "each occasion's size",
    "Mb": "each occasion's first captures and recaptures",
    "Mh": "the frequencies of capture",
    "Mth": "the table of histories",
}


def open_model(spec: Spec, data: Captures, models: Mapping[str, Model]) -> Model:
    """`models` are the closed ones, whose kernels draw within the periods."""
    table, by_cohort = data.occasion_table, bool(since_marking(spec, data))
    if not (spec.formulas or table.periods):
        return OPEN
    model, closed, held = OPEN, _closed(spec, data), OPEN.held
    if table.periods:
        held = f"{held.replace('occasion', 'period')}, and within it {_WITHIN[closed]}"
    if table.periods or by_cohort:
        if data.n > _MOST_UNITS:
            raise InputError(
                f"{spec.name} is reordered unit by unit, with a limit of {_MOST_UNITS:,} units. "
                "Use `raoblack fit`, or reorder each group apart with --by."
            )
        edges = (*table.period_starts, len(table.names))
        within = None if closed == "Mth" else models[closed].prepare
        draw = functools.partial(RobustDraw, edges, within, by_cohort)
        model = dataclasses.replace(
            model,
            prepare=functools.partial(draw, False),
            prepare_with_losses=functools.partial(draw, True),
            samplers=("exact",),
        )
    groups = [*spec.covariates, *["cohort"] * by_cohort]
    robust = "units come and go only between periods, and those present are alike in capture"
    return dataclasses.replace(
        model,
        name=spec.name,
        assumption=(in_words(spec.name) or "") if spec.formulas else robust,
        held=held + (f", by {joined(groups)}" if groups else ""),
        groups=spec.covariates,
        covariates=spec.covariates,
        wider=_wider(spec, data, closed, groups),
        own="fit",
    )


def _closed(spec: Spec, data: Captures) -> str:
    """The closed model whose statistic is held within a period. Mb holds that of Mtb."""
    names, table = set(_formula(spec, "p").names), data.occasion_table
    if RESPONSE in names:
        return "Mb"
    has_time = TIME in names or any(
        len(set(zip(table.period_of, table.covariates[name], strict=True)))
        > len(table.period_names)
        for name in names & set(table.covariates)
    )
    return "M" + ("t" * has_time + "h" * (HETEROGENEITY in names) or "0")


def _wider(spec: Spec, data: Captures, closed: str, groups: list[str]) -> str | None:
    """The model whose statistic is held, unless the given one is as free."""
    if any(is_measurement(data.records.covariates[name]) for name in spec.covariates):
        return f"a model wider than {spec.name}"
    is_by_period = bool(data.occasion_table.periods) and closed in ("M0", "Mh")
    capture = (*groups, "period" if is_by_period else TIME)
    more = [(*capture, RESPONSE)] * (closed == "Mb") + [(HETEROGENEITY,)] * ("h" in closed)
    free = Formula("phi", ((*groups, TIME),)), Formula("p", (capture, *more))
    same = {"period": TIME}.get

    def has(formula: Formula) -> bool:
        own = _formula(spec, formula.parameter).terms
        if formula.parameter == "phi" or not data.occasion_table.periods:
            own = tuple(tuple(same(name, name) for name in term) for term in own)
        return all(set(term) in map(set, own) for term in formula.terms)

    if all(map(has, free)):
        return None
    return "open" if free[1].terms == ((TIME,),) else Spec("open", formulas=free).name


def _formula(spec: Spec, parameter: str) -> Formula:
    return spec.formula(parameter) or Formula(parameter)
