"""Refuse an estimator that would count the plants of a plant-capture study in the population."""

from collections.abc import Iterable

from raoblack.data.captures import PLANT, Captures
from raoblack.errors import InputError
from raoblack.improving import defaults
from raoblack.improving.evaluation import Evaluator
from raoblack.plugins.protocol import SIZE, Estimator


def check_for_plants(data: Captures, estimators: Iterable[Estimator]) -> None:
    """One that does not declare that it handles plants is tried with them taken for targets."""
    records = data._records
    if not records.covariates[PLANT].any():
        return
    as_targets = data._with(records._replace(covariates={PLANT: 0 * records.covariates[PLANT]}))
    for estimator in estimators:
        if estimator.quantity != SIZE or "plants" in estimator.handles:
            continue
        if _outcome(estimator, data) == _outcome(estimator, as_targets):
            raise InputError(
                f"{estimator.name} does not tell plants from targets, so its estimate would "
                f"include the plants. Choose from: {', '.join(defaults.listed('plant-capture'))}."
            )


def _outcome(estimator: Estimator, data: Captures) -> object:
    try:
        found = Evaluator(estimator).on_data(data)
    except InputError as error:
        return str(error)
    return found.failure, [each.estimate for each in found.estimates.values()]
