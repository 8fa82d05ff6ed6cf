"""Analyse one dataset: fit the candidates, weigh them, check the leaders, and give the answer."""

import math
from collections.abc import Callable, Sequence

from raoblack._support.progress import Progress
from raoblack.analysing import counts, wording
from raoblack.analysing.covariates import unasked, weigh_with_covariates
from raoblack.analysing.options import Options
from raoblack.analysing.reporting import answer_of
from raoblack.checking.checker import Checker
from raoblack.checking.openness import ignored_losses, not_closed, signs_of_turnover
from raoblack.checking.pooling import Pooling
from raoblack.data.captures import Captures
from raoblack.errors import InputError
from raoblack.fitting.family import Offer
from raoblack.fitting.intervals import around
from raoblack.improving.pipeline import improve_each
from raoblack.plugins import defaults
from raoblack.plugins.lookup import find_estimator
from raoblack.plugins.protocol import Estimator
from raoblack.results import Analysis, Answer, Candidate, Caution, Comparison, DataSummary
from raoblack.results.checks import own_p_value
from raoblack.results.verdicts import asked_for
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.selecting.averaging import law_of
from raoblack.selecting.candidates import Weighed, has_estimate, weigh
from raoblack.selecting.effects import effects_of
from raoblack.settings import Settings

_LEADING = 6
_MOST_IMPROVED_UNDER = 4
_LEADING_SHARE = 0.05
"""A model leads if it has at least this share of the heaviest one's weight."""
_OPEN_ADVICE = "If they do come and go, report the estimates for an open population."


def analyse_one(
    data: Captures,
    estimators: Sequence[Estimator],
    settings: Settings,
    seed: int,
    *,
    is_quiet: bool = False,
    improve: Callable[..., Comparison] | None = None,
    with_open: bool = False,
    with_limits: bool = True,
    options: Options = Options(),  # noqa: B008
    weighed: Weighed | None = None,
) -> Analysis:
    """`improve` takes the data, estimators, models, settings and seed. A batch gives its own.

    `with_open` asks for the estimates under the model open even where closure is not rejected.
    Without `with_limits` the candidates have no intervals of their own, which are slow to find,
    and covariates that were not asked for are not looked at. `weighed` has the candidates, if they
    are fitted already.
    """
    improve = improve or _improve
    if data.planted:
        raise InputError("Data with plants have their own models. Use `raoblack plant`.")
    with Progress("models", show=not is_quiet) as progress:
        weighed = weighed or weigh_with_covariates(data, options.covariates, progress.tick)
        fits = weighed.fits
    checker = Checker(data, seed)
    checked = {fit.model: checker.of_fit(fit) for fit in fits[:_LEADING] if settings.check}
    checks = list({asked_for(vars(each)): each for each in checked.values()}.values())
    level = settings.level if with_limits else None
    candidates = [
        _candidate(data, offer, weight, own_p_value(checked.get(offer.fit.model)), level)
        for offer, weight in zip(weighed.offers, weighed.weights, strict=True)
    ]
    alternatives = [_candidate(data, x, 0.0, None, level) for x in weighed.alternatives]
    turnover = signs_of_turnover(data, None, seed)
    warnings = [not_closed(data, turnover, _OPEN_ADVICE)] if turnover else []
    warnings += ignored_losses(data) + wording.unmatched(data)
    improved = []
    if turnover or with_open:
        own = [find_estimator(defaults.own_name("open") or "")]
        improved.append(improve(data, own, ["open"], settings, seed))
    if estimators:
        improved.append(improve(data, estimators, _leaders(data, candidates), settings, seed))
    if fits:
        leading = [each for each in candidates[:_LEADING] if _leads(each, candidates[0])]
        # A population that is plainly open is the cause of whatever else is wrong.
        misfit = (
            wording.misfit(leading, checked) if not turnover or turnover.could_be_response else None
        )
        answer = _answer(data, weighed, options, settings.level, warnings, misfit, with_limits)
    else:
        warnings.append(wording.no_estimate(data))
        answer = Answer(None, None, (data.n, options.at_most or math.inf), settings.level, warnings)
    known = {asked_for(vars(each)) for each in checks}
    more_checks = [x for part in improved for x in part.checks if asked_for(vars(x)) not in known]
    return Analysis(
        data=DataSummary.of(data),
        seed=seed,
        answer=answer,
        candidates=candidates + [each for each in alternatives if each.estimate is not None],
        alternatives=alternatives,
        results=[result for part in improved for result in part.results],
        checks=checks + more_checks,
        notes=weighed.notes,
    )


def _answer(
    data: Captures,
    weighed: Weighed,
    options: Options,
    level: float,
    on_data: list[Caution],
    misfit: list[Caution] | None,
    looks_further: bool,
) -> Answer:
    """Where `misfit` is None the data are not closed, and the answer gets no more warnings."""
    law, effects = law_of(weighed), effects_of(weighed.fits, weighed.weights)
    limits = law.at_most(options.at_most).limits(0.95)  # No warning may change with the level.
    finding, assumption = wording.finding(data, effects), wording.assumption(data)
    warnings = []
    if data.kind == "counts":
        finding, assumption = counts.finding(weighed), counts.ASSUMPTION
    if misfit is not None:
        warnings = misfit + (wording.unbounded(data, limits) or wording.hidden_effects(effects))
        pooled = [] if options.covariates else Pooling(data).warnings(_estimate, limits)
        if looks_further and not (pooled or options.covariates):
            pooled, remark = unasked(data, weighed, law)
            finding += remark
        warnings += pooled
    if data.kind == "counts":
        warnings += counts.warnings(data, weighed, limits, 0.95)
    return answer_of(data, law, options, level, on_data + warnings, (finding, assumption))


def _estimate(group: Captures) -> float | None:
    """The answer for a group alone, if the data bound it."""
    if not (weighed := weigh(group)).offers:
        return None
    law = law_of(weighed)
    return None if wording.unbounded(group, law.limits(0.95)) else law.estimate


def _reference(data: Captures, model: str) -> ReferenceSet | None:
    """None where the table is too large for the model's sampler."""
    try:
        return ReferenceSet(data, model)
    except InputError:
        return None


def _leads(candidate: Candidate, best: Candidate) -> bool:
    return candidate.weight >= _LEADING_SHARE * best.weight


def _leaders(data: Captures, candidates: Sequence[Candidate]) -> list[str]:
    """The leading models that can reorder these data. If none can, the heaviest that can."""
    found: list[str] = []
    for each in candidates:
        if len(found) == _MOST_IMPROVED_UNDER or (found and not _leads(each, candidates[0])):
            break
        if each.model not in found and _reference(data, each.model):
            found.append(each.model)
    return found or ["M0"]


def _improve(
    data: Captures,
    estimators: Sequence[Estimator],
    models: Sequence[str],
    settings: Settings,
    seed: int,
) -> Comparison:
    found, raised = improve_each(data, estimators, models, settings, seed)
    if len(raised) == len(found):  # Such as an option that no model can use.
        raise next(iter(raised.values()))
    return found


def _candidate(
    data: Captures, offer: Offer, weight: float, p_value: float | None, level: float | None
) -> Candidate:
    fit = offer.fit
    name = fit.spec.name, offer.estimator or f"fit:model={fit.model}"
    if fit.aic is None or fit.parameters is None or not (weight or has_estimate(fit)):
        return Candidate(*name, label=fit.model)
    size = fit.quantities["size"]
    limits = size.limits(level) if level else None
    return Candidate(
        *name,
        estimate=size.estimate,
        variance=size.variance,
        interval=limits and around(size.estimate, limits),
        parameters=fit.parameters,
        deviance=fit.deviance,
        df=fit.df,
        aic=fit.aic,
        bic=fit.aic + fit.parameters * (math.log(data.n) - 2),
        weight=weight,
        p_value=p_value,
        label=fit.model,
    )
