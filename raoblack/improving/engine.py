"""`improve` and `compare`: from data and estimators to results."""

import dataclasses
from collections.abc import Iterable, Sequence

from raoblack._support.progress import Progress
from raoblack.checking.exact import check_model
from raoblack.checking.wording import rejection
from raoblack.data.captures import Captures
from raoblack.errors import InputError, notify
from raoblack.improving.conclusion import Conclusion
from raoblack.improving.evaluation import Evaluator
from raoblack.improving.runs import Samplers, run_all
from raoblack.improving.suitability import Suitability
from raoblack.models import named_model
from raoblack.plugins.lookup import Named, check_for_plants, find_estimator
from raoblack.plugins.protocol import Estimator
from raoblack.results import Comparison, DataSummary, Result
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.seeds import Rng, as_seed
from raoblack.settings import Settings

_MOST_LISTS_FOR_CHAPMAN = 10


def improve(
    data: Captures,
    estimator: Named,
    *,
    model: str,
    strata: str | None = None,
    sampler: str = "auto",
    draws: int | None = None,
    chains: int = 4,
    thin: int | None = None,
    jobs: int | None = None,
    level: float = 0.95,
    variance: str = "auto",
    interval: str = "auto",
    check: bool = True,
    rng: Rng = None,
) -> Result:
    """Average an estimator over the reorderings that share a model's sufficient statistic.

    Parameters
    ----------
    data
        From `load`, `read` or `Captures`.
    estimator
        A name such as "chapman" or "jackknife:order=2", "file.py:function", or a callable that
        takes `Captures` and returns a number, (estimate, variance) or an `Estimate`.
    model
        M0, Mt, Mh, Mb, Mtb, Mb-minimal, Mbh, Mth, stratified, or interactions as in "Mt+1:2".
    strata
        A covariate within whose levels the model applies.
    sampler
        "exact" for independent draws, "mh" for a Markov chain, "enumerate" for every table.
        "auto" enumerates where the tables are few, and else takes the model's best.
    draws
        The total over all chains. By default 200,000 exact draws for a compiled estimator and
        else 4,000, but fewer for very large tables.
    chains, jobs
        How many streams of draws there are, and how many threads run them (by default, as many
        as there are cores). The numbers depend on `chains`, and not on `jobs`.
    thin
        The steps of "mh" between draws. By default it is found from pilot runs.
    level
        The confidence level of the intervals.
    variance
        "decomposition", "bootstrap", or "auto": the first where it is clear of its own Monte
        Carlo error, and else the second.
    interval
        "normal", "log", "averaged", or "auto": "log" for a population size, else "normal".
    check
        Whether to test the model too.
    rng
        A seed or a Generator. `Result.seed` repeats the run.

    Examples
    --------
    >>> import raoblack as rb
    >>> result = rb.improve(rb.load("hiv"), "chapman", model="Mt", rng=1)
    >>> round(result.preliminary.estimate), round(result.estimate, -2), round(result.se, -2)
    (7754, 11100.0, 900.0)
    """
    settings = Settings(
        strata, sampler, draws, chains, thin, jobs, level, variance, interval, check
    )
    return analyse(data, [find_estimator(estimator)], [model], settings, as_seed(rng))[0]


def compare(
    data: Captures,
    estimators: Named | Iterable[Named] | None = None,
    *,
    models: str | Iterable[str],
    strata: str | None = None,
    sampler: str = "auto",
    draws: int | None = None,
    chains: int = 4,
    thin: int | None = None,
    jobs: int | None = None,
    level: float = 0.95,
    variance: str = "auto",
    interval: str = "auto",
    check: bool = True,
    rng: Rng = None,
) -> Comparison:
    """Improve several estimators under several models, on shared reorderings.

    Each result is the one that `improve` gives with the same options. Without `estimators`,
    the fast ones that suit the data run.

    Examples
    --------
    >>> import raoblack as rb
    >>> both = rb.compare(rb.load("hare"), ["chapman", "chao"], models=["M0", "Mt"], rng=1)
    >>> [(each.model, each.estimator, round(each.estimate)) for each in both][:1]
    [('M0', 'chapman', 75)]
    """
    settings = Settings(
        strata, sampler, draws, chains, thin, jobs, level, variance, interval, check
    )
    found = None if estimators is None else [find_estimator(each) for each in as_list(estimators)]
    return analyse(data, found, as_list(models), settings, as_seed(rng))


def as_list(given: object) -> list:
    """One thing or several, as a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def analyse(
    data: Captures,
    estimators: Sequence[Estimator] | None,
    models: Sequence[str],
    settings: Settings,
    seed: int,
    *,
    is_quiet: bool = False,
    diagnose: bool = True,
) -> Comparison:
    if not models or (estimators is not None and not estimators):
        raise InputError("Name at least one model and one estimator.")
    references = [ReferenceSet(data, model, settings.strata) for model in models]
    for reference in references:
        reference.model.check_sampler(settings.sampler)
    if data.planted and estimators:
        check_for_plants(estimators)
    level = settings.level if settings.interval == "averaged" else None
    estimators = estimators or suitable_estimators(data, models)
    evaluators = [Evaluator(each, level) for each in estimators]
    on_data = [evaluate.on_data(data) for evaluate in evaluators]
    summary, results, checks = DataSummary.of(data), [], []
    with Progress("reorderings", show=not is_quiet) as progress:
        for reference in references:
            samplers = Samplers(reference, settings, seed)
            check = check_model(samplers.best, seed, is_brief=True) if settings.check else None
            checks += [check] if check else []
            runs = run_all(samplers, evaluators, settings, progress.tick, progress.expect)
            suits = Suitability(reference, seed, check=settings.check)
            for run, found in zip(runs, on_data, strict=True):
                conclusion = Conclusion(run, found, samplers, settings, seed, progress.tick)
                result = conclusion.result(diagnose=diagnose)
                warnings, notes = rejection(check) + result.warnings, result.notes
                if result.error is None:
                    warnings += suits.warnings(run.evaluate)
                    notes = suits.notes(run.evaluate.estimator) + notes
                results.append(
                    dataclasses.replace(
                        result, warnings=warnings, notes=notes, data=summary, seed=seed, check=check
                    )
                )
    return Comparison(summary, seed, results, checks)


def suitable_names(occasions: int, models: Sequence[str]) -> list[str]:
    """The fast estimators. Chapman's uses two lists, which is too little of many."""
    names = ["chapman"] if occasions <= _MOST_LISTS_FOR_CHAPMAN else []
    names += ["chao", "jackknife", "chao-tsay"]
    if all(named_model(each).allows("behaviour") for each in models):
        # Under these models it is the same on every reordering, so it cannot fail on one.
        names.append("mle:model=Mb")
    return names


def suitable_estimators(data: Captures, models: Sequence[str]) -> list[Estimator]:
    """The fast estimators that have a value for these data, or all of them if none has."""
    if data.planted:
        names = ["conditionally-unbiased", "plant-petersen"]
    elif data.frequencies_only:
        names = ["chao", "jackknife"]
    else:
        names = suitable_names(len(data.occasions), models)
    found = [find_estimator(name) for name in names]
    reasons = {each: why for each in found if isinstance(why := Evaluator(each).on_data(data), str)}
    if len(reasons) == len(found):
        return found
    for each, why in reasons.items():
        notify(f"Left out {each.name}, which has no value for these data: {why}.")
    return [each for each in found if each not in reasons]
