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
    chosen = estimators or default_estimators(data, models)
    pairs = [(model, estimator) for model in models for estimator in chosen]
    for model, estimator in pairs + ([] if estimators else own_pairs(data, pairs, settings)):
        one = attempt([estimator], [model])
        if isinstance(one, Comparison):
            results += one.results
            checks |= {check.model: check for check in one.checks}
        else:
            raised[len(results)] = one
            results.append(failed(model, estimator.name, reason(one), settings))
    return Comparison(DataSummary.of(data), seed, results, list(checks.values())), raised


def own_pairs(
    data: Captures, pairs: Sequence[tuple[str, Estimator]], settings: Settings
) -> list[tuple[str, Estimator]]:
    """Each model that suits the data with its own estimator, unless that is among `pairs`."""
    found, named = [], {(model, estimator.name) for model, estimator in pairs}
    for model in dict.fromkeys(model for model, _ in pairs):
        with contextlib.suppress(InputError):
            own = benchmark(ReferenceSet(data, model, settings.strata))
            if own.estimator and not own.found.failure and (model, own.name) not in named:
                found.append((model, own.estimator))
    return found


def failed(model: str, estimator: str, why: str, settings: Settings) -> Result:
    return Result(spelling(model), estimator, error=why, level=settings.level)


def reason(error: Exception) -> str:
    return str(error) if isinstance(error, RaoblackError) else f"{type(error).__name__}: {error}"


def spelling(model: str) -> str:
    """The model's name as results show it, as far as that is known without the data."""
    _, plus, terms = model.partition("+")
    return named_model(model).name + plus + terms
