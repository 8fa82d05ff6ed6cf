"""Results of methods that have no reorderings. Their two estimates are the same."""

from raoblack.data.captures import Captures
from raoblack.improving.estimates.evaluator import Evaluator
from raoblack.improving.interval.preliminary import preliminary
from raoblack.improving.interval.rules import interval_rule
from raoblack.improving.variance.bootstrap import Bootstrap
from raoblack.plugins.protocol import SIZE, Estimator
from raoblack.results import Caution, DataSummary, Figures, Result
from raoblack.sampling.seeds import child
from raoblack.sampling.strata import Strata
from raoblack.settings import Settings


def on_data_alone(data: Captures, estimator: Estimator, settings: Settings, seed: int) -> Result:
    evaluate = Evaluator(estimator)
    on_data = evaluate.on_data(data)
    if (found := on_data.finite(None)) is None:
        reason = on_data.failure or "an estimator of several quantities needs discrete time"
        return unimproved(estimator.name, Figures(), [], reason, settings.level)
    rule = interval_rule(data, estimator.quantity, None, found.estimate, settings)
    bootstrap = Bootstrap(evaluate, settings.draws or 0, child(seed, "bootstrap"))
    figures, warnings = preliminary(found, None, Strata(data), rule, settings, bootstrap)
    return unimproved(estimator.name, figures, warnings, None, settings.level)


def unimproved(
    name: str,
    figures: Figures,
    warnings: list[Caution],
    reason: str | None,
    level: float,
    data: DataSummary | None = None,
) -> Result:
    error = reason and f"There is no estimate for these data: {reason}."
    return Result(
        None,
        name,
        figures,
        figures,
        warnings=warnings,
        error=error,
        quantity=SIZE,
        level=level,
        data=data,
    )
