"""`simulate`: what improving would gain in a study like this one."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raoblack._support.arrays import Array
from raoblack._support.progress import Progress
from raoblack.errors import InputError, RaoblackError
from raoblack.improving import attempts
from raoblack.improving.defaults import default_names
from raoblack.improving.engine import as_list
from raoblack.models import check_name
from raoblack.parallel.bundles import PluginBundle
from raoblack.parallel.workers import Crashed, Workers
from raoblack.plugins.lookup import Named
from raoblack.plugins.protocol import Estimator
from raoblack.results import Result, Tabular, document
from raoblack.sampling.seeds import Rng, as_seed, child
from raoblack.settings import Settings, checked_count
from raoblack.simulating import scores as performance
from raoblack.simulating.population import STRATUM, Population
from raoblack.simulating.scores import Simulated

_DRAWS = 2_000
_RUNS_IN_A_TASK = 20
_MOST_TRIAL_RUNS = 20


@dataclasses.dataclass(frozen=True, repr=False)
class Simulation(Tabular):
    """`results` has an entry for each model and estimator, models outermost."""

    seed: int
    population: Mapping[str, Any]
    runs: int
    level: float
    results: Sequence[Simulated]
    options: Mapping[str, Any]
    """Those of `improve` that each run used."""

    def to_dict(self) -> dict[str, Any]:
        return document.make(data=None, **vars(self))


@dataclasses.dataclass(frozen=True)
class _Study:
    population: Population
    models: Sequence[str]
    estimators: Sequence[Named]
    plugins: PluginBundle
    settings: Settings
    seed: int


def simulate(
    *,
    size: int | Sequence[int],
    occasions: int | None = None,
    p: ArrayLike | None = None,
    stratum_p: ArrayLike | None = None,
    beta: Sequence[float] | None = None,
    response: float = 1.0,
    model: str | Iterable[str],
    estimators: Named | Iterable[Named] | None = None,
    runs: int = 1_000,
    strata: str | None = None,
    draws: int | None = None,
    level: float = 0.95,
    variance: str = "auto",
    interval: str = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
    rng: Rng = None,
    survival: ArrayLike | None = None,
    recruits: ArrayLike | None = None,
) -> Simulation:
    """Simulate a study many times, and compare the preliminary and improved estimators.

    Parameters
    ----------
    size
        The population, or each of its strata. Those become the covariate "stratum".
    p, stratum_p, beta
        Give one. `p` is a capture probability, one for each occasion, or an array [stratum,
        occasion]. `stratum_p` has one for each stratum. With `beta` = (a, b), each unit's own is
        drawn from that beta distribution.
    response
        Multiplies a unit's capture probability once it has been caught.
    model, estimators
        One or several of each. The population need not follow the model.
    draws
        The reorderings in each run, 2,000 by default. The other options are those of `improve`,
        and `jobs` and `scheduler` those of `batch`.
    survival : float or array_like, optional
        The probability of staying in the population from one occasion to the next: one number, or
        one for each interval. `size` is then the population on the first occasion.
    recruits : int or array_like, optional
        How many new units join in each interval between occasions: one number, or one for each.

    Examples
    --------
    >>> study = simulate(size=500, p=[0.3, 0.2, 0.1], model="Mt", runs=10, rng=1)
    >>> study.results[0].improved.length < study.results[0].preliminary.length
    True
    """
    population = Population.of(size, occasions, p, stratum_p, beta, response, survival, recruits)
    runs, seed, models = checked_count("runs", runs, 10**7), as_seed(rng), as_list(model)
    options: dict[str, Any] = {"strata": strata, "variance": variance, "interval": interval}
    settings = Settings(
        draws=_DRAWS if draws is None else draws,
        chains=1,
        jobs=1,
        level=level,
        check=False,
        **options,
    )
    named = (
        default_names(population.occasions, models) if estimators is None else as_list(estimators)
    )
    if not models or not named:
        raise InputError("Name at least one model and one estimator.")
    for each in models:
        check_name(each, settings.sampler)
    study = _Study(population, models, named, PluginBundle.of(named, Path()), settings, seed)
    with Workers(Settings(jobs=jobs).jobs, scheduler) as workers, Progress("runs", runs) as bar:
        with study.plugins.load(named) as found:
            pairs = list(itertools.product(map(attempts.spelling, models), found))
            first = _try_out(study, found, runs)
        records = np.empty((runs, len(pairs), performance.RECORD_WIDTH))
        records[: len(first)] = [list(map(performance.record, results)) for results in first]
        bar.tick(len(first))
        rest = range(len(first), runs)
        tasks = [rest[at : at + _RUNS_IN_A_TASK] for at in range(0, len(rest), _RUNS_IN_A_TASK)]
        for index, done in workers.map(functools.partial(_run_all, study), tasks):
            if isinstance(done, Crashed):
                raise RaoblackError(done.reason)
            records[tasks[index]] = done
            bar.tick(len(done))
    size = sum(population.sizes)
    results = [
        performance.summarise(
            model, estimator.name, records[:, at], size, level, first[-1][at].error
        )
        for at, (model, estimator) in enumerate(pairs)
    ]
    return Simulation(
        seed, vars(population), runs, level, results, options | {"draws": settings.draws}
    )


def _try_out(study: _Study, estimators: Sequence[Estimator], runs: int) -> list[Sequence[Result]]:
    """The first runs, made here to compile once for all and to find an unusable option.

    That is one which every sample refuses. A refusal of some samples is just a failed run.
    """
    done: list[Sequence[Result]] = []
    always: dict[int, Exception] | None = None
    while len(done) < min(runs, _MOST_TRIAL_RUNS) and always != {}:
        results, raised = _run(study, estimators, len(done))
        done.append(results)
        if raised is not None:
            always = raised if always is None else {at: raised[at] for at in always if at in raised}
    for error in (always or {}).values():
        raise error
    return done


def _run_all(study: _Study, runs: range) -> Array:
    with study.plugins.load(study.estimators) as estimators:
        found = (_run(study, estimators, run)[0] for run in runs)
        return np.array([list(map(performance.record, results)) for results in found])


def _run(
    study: _Study, estimators: Sequence[Estimator], run: int
) -> tuple[Sequence[Result], dict[int, Exception] | None]:
    """The results with what was refused, which is None if the study saw nothing."""
    rng = np.random.default_rng(child(study.seed, "run", run))
    data, seed = study.population.draw(rng), as_seed(rng)
    if data is None:
        nothing = Result(None, "", error="No unit was seen.")
        return [nothing] * (len(study.models) * len(estimators)), None
    results, refused = list[Result](), dict[int, Exception]()
    for model in study.models:
        settings = study.settings
        if attempts.spelling(model) == "stratified":
            settings = dataclasses.replace(settings, strata=settings.strata or STRATUM)
        found, raised = attempts.analyse_each(
            data, estimators, [model], settings, seed, diagnose=False
        )
        for at, error in raised.items():
            if not isinstance(error, InputError):
                raise error  # A lack of memory, say, must not count against an estimator.
            refused[len(results) + at] = error
        results += found.results
    return results, refused
