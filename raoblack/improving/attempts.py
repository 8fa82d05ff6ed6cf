"""Analyse so that a model or an estimator that is refused costs no other result."""

import contextlib
from collections.abc import Sequence

from raoblack.data.captures import Captures
from raoblack.errors import InputError, RaoblackError
from raoblack.improving.bias import benchmark
from raoblack.improving.defaults import default_estimators
from raoblack.improving.pipeline import improve_all
from raoblack.models import named_model
from raoblack.plugins.protocol import Estimator
from raoblack.results import Check, Comparison, DataSummary, Result
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.settings import Settings


def analyse_each(
    data: Captures,
    estimators: Sequence[Estimator] | None,
    models: Sequence[str],
    settings: Settings,
    seed: int,
    *,
    diagnose: bool = True,
) -> tuple[Comparison, dict[int, Exception]]:
    """A result for each model and estimator, and by position what was raised in place of one."""

    def attempt(
        estimators: Sequence[Estimator] | None, models: Sequence[str]
    ) -> Comparison | Exception:
        try:
            return improve_all(
                data, estimators, models, settings, seed, is_quiet=True, diagnose=diagnose
            )
        except Exception as error:
            return error

    whole = attempt(estimators, models)
    if isinstance(whole, Comparison):
        return whole, {}
    # Alone, each of the others gives the numbers that it would have given.
    results, checks, raised = list[Result](), dict[str, Check](), dict[int, Exception]()
    for model, estimator in pairs_to_run(data, estimators, models, settings):
        one = attempt([estimator], [model])
        if isinstance(one, Comparison):
            results += one.results
            checks |= {check.model: check for check in one.checks}
        else:
            raised[len(results)] = one
            results.append(failed(model, estimator.name, reason(one), settings))
    return Comparison(DataSummary.of(data), seed, results, list(checks.values())), raised


def pairs_to_run(
    data: Captures,
    estimators: Sequence[Estimator] | None,
    models: Sequence[str],
    settings: Settings,
) -> list[tuple[str, Estimator]]:
    """Each model with each estimator, in the order of the results of `improve_all`.

    After the default estimators comes the own one of each model that suits the data.
    """
    chosen = estimators or default_estimators(data, models)
    pairs = [(model, estimator) for model in models for estimator in chosen]
    names = {each.name for each in chosen}
    for model in () if estimators else dict.fromkeys(models):
        with contextlib.suppress(InputError):
            own = benchmark(ReferenceSet(data, model, settings.strata))
            if own.estimator and not own.found.failure and own.name not in names:
                pairs.append((model, own.estimator))
    return pairs


def failed(model: str, estimator: str, why: str, settings: Settings) -> Result:
    return Result(spelling(model), estimator, error=why, level=settings.level)


def reason(error: Exception) -> str:
    return str(error) if isinstance(error, RaoblackError) else f"{type(error).__name__}: {error}"


def spelling(model: str) -> str:
    """The model's name as results show it, as far as that is known without the data."""
    _, plus, terms = model.partition("+")
    return named_model(model).name + plus + terms
