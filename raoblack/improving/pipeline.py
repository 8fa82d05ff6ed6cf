"""Improve estimators under models, on one dataset: draw, evaluate, and assemble the results."""

from collections.abc import Sequence

from raoblack._support.progress import Progress
from raoblack.checking.exact import check_model
from raoblack.checking.openness import ignored_losses, not_closed, signs_of_turnover
from raoblack.checking.wording import rejection
from raoblack.data.captures import Captures
from raoblack.errors import InputError
from raoblack.improving.assembly import Context, results_of
from raoblack.improving.bias import MOST_BIAS, Benchmark, benchmark
from raoblack.improving.defaults import default_estimators
from raoblack.improving.evaluation import Evaluator
from raoblack.improving.plants import check_for_plants
from raoblack.improving.pooling import Pooling
from raoblack.improving.runs import Request, Samplers, run_all
from raoblack.improving.suitability import Suitability
from raoblack.parallel.pool import shared_pool
from raoblack.plugins.protocol import Estimator
from raoblack.results import Caution, Comparison, DataSummary, Result
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.settings import Settings


def improve_all(
    data: Captures,
    estimators: Sequence[Estimator] | None,
    models: Sequence[str],
    settings: Settings,
    seed: int,
    *,
    is_quiet: bool = False,
    diagnose: bool = True,
) -> Comparison:
    """Without `estimators` the default ones run, and after all their results each model's own."""
    if not models or (estimators is not None and not estimators):
        raise InputError("Name at least one model and one estimator.")
    references = [ReferenceSet(data, model, settings.strata) for model in models]
    for reference in references:
        reference.model.check_sampler(settings.sampler)
    if data.planted and estimators:
        check_for_plants(data, estimators)
    level = settings.level if settings.interval == "averaged" else None
    chosen, pooling = estimators or default_estimators(data, models), Pooling(data)
    summary, results, own_results, checks = DataSummary.of(data), [], list[Result](), []
    with shared_pool(settings) as pool, Progress("reorderings", show=not is_quiet) as progress:
        evaluators = [Evaluator(each, level, seed, pool) for each in chosen]
        asked = [Request(evaluate, evaluate.on_data(data)) for evaluate in evaluators]
        for reference in references:
            samplers, own = Samplers(reference, settings, seed), benchmark(reference)
            check = check_model(samplers.best, seed, is_brief=True) if settings.check else None
            checks += [check] if check else []
            context = Context(
                samplers=samplers,
                settings=settings,
                seed=seed,
                data=summary,
                check=check,
                warnings=rejection(check)
                + (_turnover(reference, seed) if settings.check else [])
                + ([] if reference.model.allows_losses else ignored_losses(data))
                + _pooled(pooling, reference, own),
                benchmark=own,
                suitability=Suitability(reference, seed, check=settings.check),
                diagnose=diagnose,
                tick=progress.tick,
            )
            requests = _requests(asked, own, level, add_own=estimators is None)
            runs = run_all(samplers, requests, settings, progress.tick, progress.expect)
            for run in runs[: len(asked)]:
                results += results_of(run, context)
            for run in runs[len(asked) :]:
                own_results += results_of(run, context)
    return Comparison(summary, seed, results + own_results, checks)


def _turnover(reference: ReferenceSet, seed: int) -> list[Caution]:
    """`not-closed`, unless the model has another cause for what the test of closure finds."""
    model = reference.model
    if not model.is_closed or (model.allows("dependence") and reference.data.design is None):
        return []
    found = signs_of_turnover(reference.data, reference.strata.column, seed)
    if found is None or (found.could_be_response and model.allows("behaviour")):
        return []
    return [not_closed(reference.data, found, "For the size on each occasion, use --model open.")]


def _pooled(pooling: Pooling, reference: ReferenceSet, own: Benchmark) -> list[Caution]:
    """With strata, the model's own estimate is their sum already."""
    found = own.of(None)
    if reference.strata.column or own.is_lower_bound or not (found and found.variance):
        return []

    def estimate(group: Captures) -> float | None:
        apart = benchmark(ReferenceSet(group, reference.model.name)).of(None)
        return None if apart is None or apart.caution else apart.estimate

    allowed = MOST_BIAS * max(found.variance, 0) ** 0.5
    limits = found.estimate - allowed, found.estimate + allowed
    return pooling.warnings(estimate, limits)


def _requests(
    asked: Sequence[Request], own: Benchmark, level: float | None, *, add_own: bool
) -> list[Request]:
    """The model's own estimator is a function of its statistic, so it need run only once."""
    if own.estimator is None or own.found.failure:
        return list(asked)
    is_own = [each.evaluate.estimator.name == own.name for each in asked]
    requests = [each._replace(is_constant=flag) for each, flag in zip(asked, is_own, strict=True)]
    if add_own and not any(is_own):
        requests.append(Request(Evaluator(own.estimator, level), own.found, is_constant=True))
    return requests
