"""Analyse one simulated study just as a user would, and keep what would be reported."""

import warnings
from typing import NamedTuple

from raoblack.analysing.options import Request
from raoblack.analysing.ranking import fit
from raoblack.analysing.study import analyse_study
from raoblack.data.captures import Captures
from raoblack.designs.unimproved import on_data_alone, unimproved
from raoblack.errors import EstimationError
from raoblack.improving.pipeline import improve_each
from raoblack.plugins.protocol import Estimator
from raoblack.results import Figures, Result
from raoblack.settings import Settings

ANALYSE = "analyse"


class Method(NamedTuple):
    """`analyse`, a model's fit, an estimator on the data alone, or one improved under a model."""

    model: str | None = None
    estimator: Estimator | None = None

    def report(self, data: Captures, settings: Settings, seed: int) -> Result:
        """A study that gives no estimate has an `error`. An option that cannot work raises."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self.estimator is None:
                return (
                    self._fitted(data, settings) if self.model else _analysed(data, settings, seed)
                )
            if self.model is None:
                return on_data_alone(data, self.estimator, settings, seed)
            found, raised = improve_each(
                data, [self.estimator], [self.model], settings, seed, diagnose=False
            )
        for error in raised.values():
            raise error
        return found[0]

    def _fitted(self, data: Captures, settings: Settings) -> Result:
        try:
            found = fit(data, str(self.model), level=settings.level, check=False)
        except EstimationError as error:
            return unimproved("fit", Figures(), [], str(error), settings.level)
        size = found.quantities["size"]
        figures = Figures(size.estimate, size.variance, size.interval)
        return unimproved("fit", figures, list(found.warnings), None, settings.level)


def _analysed(data: Captures, settings: Settings, seed: int) -> Result:
    settings = Settings(level=settings.level, check=False, jobs=1)
    found = analyse_study(data, None, Request([], settings, seed, is_quiet=True, with_limits=False))
    figures = Figures(found.estimate, found.variance, found.interval)
    reason = "no model has one" if found.estimate is None else None
    return unimproved(ANALYSE, figures, found.warnings, reason, settings.level)
