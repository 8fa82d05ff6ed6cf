"""Analyse one dataset: fit the candidates, weigh them, check the leaders, and give the answer."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from raoblack._support.progress import Progress
from raoblack.analysing import wording
from raoblack.checking.exact import check_model
from raoblack.checking.openness import ignored_losses, not_closed, signs_of_turnover
from raoblack.checking.pooling import Pooling
from raoblack.data.captures import Captures
from raoblack.errors import InputError
from raoblack.improving.estimates.calls import own_limits
from raoblack.improving.interval.rules import around
from raoblack.improving.pipeline import improve_each
from raoblack.plugins import defaults
from raoblack.plugins.lookup import find_estimator
from raoblack.plugins.protocol import Estimator
from raoblack.results import Analysis, Answer, Candidate, Check, Comparison, DataSummary
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.samplers import make_sampler
from raoblack.sampling.seeds import child
from raoblack.selecting import averaging
from raoblack.selecting.candidates import Alternative, gather
from raoblack.selecting.effects import effects_of
from raoblack.selecting.fits import Fit
from raoblack.settings import Settings

_LEADING = 6
_MOST_IMPROVED_UNDER = 4
_LEADING_SHARE = 0.05
"""A model leads if it has at least this share of the heaviest one's weight."""
_OPEN_ADVICE = "If they do come and go, report the estimates under the model open."


def analyse_one(
    data: Captures,
    estimators: Sequence[Estimator],
    settings: Settings,
    seed: int,
    *,
    is_quiet: bool = False,
    improve: Callable[..., Comparison] | None = None,
    with_open: bool = False,
) -> Analysis:
    """`improve` takes the data, estimators, models, settings and seed. A batch gives its own.

    `with_open` asks for the estimates under the model open even where closure is not rejected.
    """
    improve = improve or _improve
    if data.planted:
        raise InputError("Data with plants have their own models. Use `raoblack plant`.")
    with Progress("models", show=not is_quiet) as progress:
        gathered = gather(data, progress.tick)
        fits = sorted(gathered.fits, key=lambda fit: -fit.log_weight)
        models = dict.fromkeys(fit.model for fit in fits[:_LEADING] if settings.check)
        checks = [each for model in models if (each := _check(data, model, seed))]
    weights = averaging.weights_of(np.array([fit.log_weight for fit in fits]))
    p_values = {each.model: each.p_value for each in checks}
    candidates = [
        _candidate(data, fit, float(weight), p_values.get(fit.model), settings.level)
        for fit, weight in zip(fits, weights, strict=True)
    ]
    alternatives = [_alternative(data, each, settings.level) for each in gathered.alternatives]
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
        found = _average(data, fits, settings.level)
        effects = effects_of(fits)
        leading = [each for each in candidates[:_LEADING] if _leads(each, candidates[0])]
        if not turnover or turnover.could_be_response:  # Else it is the cause of any of these.
            warnings += wording.misfit(leading, checks)
            warnings += wording.unbounded(data, found) or wording.entangled(effects)
            warnings += Pooling(data).warnings(_estimate, found.interval)
        sentences = wording.finding(data, effects), wording.assumption(data)
        answer = Answer(*found, settings.level, warnings, *sentences)
    else:
        warnings.append(wording.no_estimate(data))
        answer = Answer(None, None, (data.n, math.inf), settings.level, warnings)
    more_checks = [each for part in improved for each in part.checks if each.model not in p_values]
    return Analysis(
        data=DataSummary.of(data),
        seed=seed,
        answer=answer,
        candidates=candidates + [each for each in alternatives if each.estimate is not None],
        alternatives=alternatives,
        results=[result for part in improved for result in part.results],
        checks=checks + more_checks,
        notes=gathered.notes,
    )


def _average(data: Captures, fits: Sequence[Fit], level: float) -> averaging.Averaged:
    unseen, log_se, log_weights = np.array([(x.unseen, x.log_se, x.log_weight) for x in fits]).T
    return averaging.average(data.n, unseen, log_se, averaging.weights_of(log_weights), level)


def _estimate(group: Captures) -> float | None:
    """The answer for a group alone, if the data bound it."""
    if not (fits := gather(group, lambda *_: None).fits):
        return None
    found = _average(group, fits, 0.95)
    return None if wording.unbounded(group, found) else found.estimate


def _reference(data: Captures, model: str) -> ReferenceSet | None:
    """None for a model without a sampler, such as Mth with interactions."""
    try:
        return ReferenceSet(data, model)
    except InputError:
        return None


def _check(data: Captures, model: str, seed: int) -> Check | None:
    if (reference := _reference(data, model)) is None:
        return None
    return check_model(make_sampler(reference, "auto", child(seed)), seed, is_brief=True)


def _leads(candidate: Candidate, best: Candidate) -> bool:
    return candidate.weight >= _LEADING_SHARE * best.weight


def _leaders(data: Captures, candidates: Sequence[Candidate]) -> list[str]:
    """The leading models that have a sampler. If none has, the heaviest model that does."""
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
    data: Captures,
    fit: Fit,
    weight: float,
    p_value: float | None,
    level: float,
    limits: tuple[float, float] | None = None,
) -> Candidate:
    factor = math.exp(NormalDist().inv_cdf((1 + level) / 2) * fit.log_se)
    return Candidate(
        model=fit.model,
        estimator=fit.estimator,
        estimate=data.n + fit.unseen,
        variance=fit.variance,
        interval=limits or averaging.limits(data.n, fit.unseen / factor, fit.unseen * factor),
        parameters=fit.parameters,
        deviance=fit.deviance,
        df=fit.df,
        aic=fit.aic,
        bic=fit.aic + fit.parameters * (math.log(data.n) - 2),
        weight=weight,
        p_value=p_value,
        label=fit.label,
    )


def _alternative(data: Captures, given: Alternative, level: float) -> Candidate:
    """Its likelihood is far from normal, so it keeps the estimator's profile interval."""
    if given.fit is None or given.found is None:
        return Candidate(
            given.model, defaults.candidate_name("response", given.model), label=given.model
        )
    limits = own_limits(given.found, level)
    return _candidate(
        data, given.fit, 0.0, None, level, limits and around(given.found.estimate, limits)
    )
