"""Results of methods that have no reorderings. Their two estimates are the same."""

from raoblack.data.captures import Captures
from raoblack.improving.bootstrap import Bootstrap
from raoblack.improving.evaluation import Evaluator
from raoblack.improving.preliminary import IntervalRule, preliminary, units_seen
from raoblack.plugins.protocol import SIZE, Estimator
from raoblack.results import Caution, DataSummary, Figures, Result
from raoblack.sampling.seeds import child
from raoblack.settings import Settings


def on_data_alone(data: Captures, estimator: Estimator, settings: Settings, seed: int) -> Result:
    evaluate = Evaluator(estimator)
    found = evaluate.on_data(data)
    if isinstance(found, str):
        return unimproved(estimator.name, Figures(), [], found, settings.level)
    scale = IntervalRule(estimator.quantity, found.estimate, units_seen(data), settings)
    bootstrap = Bootstrap(evaluate, scale.is_size, settings.draws or 0, child(seed, "bootstrap"))
    figures, warnings = preliminary(found, data, scale, settings, bootstrap)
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
