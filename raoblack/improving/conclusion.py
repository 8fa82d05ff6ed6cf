"""Assemble one result: choose its variance and interval, and say what the reader should know."""

import dataclasses
from collections.abc import Callable

import numpy as np

from raoblack._support.arrays import Array, cached, frozen
from raoblack.data.captures import Captures
from raoblack.improving import combiner, intervals
from raoblack.improving.bootstrap import Bootstrap, effort, excess_variance
from raoblack.improving.combiner import Mean
from raoblack.improving.evaluation import ESTIMATE, LOWER, VARIANCE, Evaluator
from raoblack.improving.preliminary import IntervalRule, failed_resamples, preliminary, units_seen
from raoblack.improving.runs import Run, Samplers
from raoblack.improving.summary import Outcome
from raoblack.plugins.protocol import Estimate
from raoblack.results import Caution, Decomposition, Diagnostics, Figures, Result
from raoblack.sampling.samplers import FAST_DRAWS, SLOW_DRAWS
from raoblack.sampling.seeds import child
from raoblack.settings import Settings

_RESAMPLES_FOR_OWN_LIMITS = 40


class Conclusion:
    """One estimator under one model. `found` is its value on the data, or why it has none."""

    def __init__(
        self,
        run: Run,
        found: Estimate | str,
        samplers: Samplers,
        settings: Settings,
        seed: int,
        tick: Callable[[int], object],
    ) -> None:
        self._run, self._found, self._samplers, self._settings = run, found, samplers, settings
        self._seed, self._tick = seed, tick
        self._evaluate: Evaluator = run.evaluate
        self._data: Captures = samplers.reference.data
        self._outcome = Outcome(run.values[ESTIMATE], run.sampler.weights, run.evaluate.reason)
        mean = self._outcome.mean
        typical = found.estimate if isinstance(found, Estimate) else mean.value if mean else 0.0
        self._scale = IntervalRule(
            run.evaluate.estimator.quantity, typical, units_seen(self._data), settings
        )

    def result(self, *, diagnose: bool = True) -> Result:
        run, outcome, reference = self._run, self._outcome, self._samplers.reference
        if diagnose or not run.sampler.is_independent:
            chains = run.sampler.chains
            by_chain = outcome.values[: run.draws // chains * chains].reshape(-1, chains).T
            outcome.diagnose(by_chain, is_independent=run.sampler.is_independent)
            outcome.judge_acceptance(run.sampler.acceptance, reference.model.least_acceptance)
        before, warnings = Figures(), list[Caution]()
        if isinstance(self._found, Estimate):
            before, warnings = preliminary(
                self._found, self._data, self._scale, self._settings, self._bootstrap
            )
        parts, after = (
            self._improve(outcome.mean, before) if outcome.mean else (Decomposition(), Figures())
        )
        error = outcome.error
        if error and isinstance(self._found, str):
            error = f"There is no estimate for these data: {self._found}."
            outcome.warnings[:] = [Caution("failed-draws", error)]
        return Result(
            reference.model.name,
            self._evaluate.estimator.name,
            before,
            after,
            parts,
            self._diagnostics(),
            list(dict.fromkeys(warnings + outcome.warnings + self._cautions(before, after))),
            self._notes(after),
            error,
            self._scale.quantity,
            self._settings.level,
            None if self._data.planted else reference.strata.column,
            reference.model.assumption,
            reference.model.held,
            values=frozen(outcome.values),
            weights=run.sampler.weights,
        )

    @cached
    def _bootstrap(self) -> Bootstrap:
        settings, reference = self._settings, self._samplers.reference
        usual = min(
            reference.affordable_draws, FAST_DRAWS if self._evaluate.is_fast else SLOW_DRAWS
        )
        draws = effort(self._evaluate, settings.draws or usual, usual)
        seed = child(self._seed, "bootstrap")
        return Bootstrap(self._evaluate, self._scale.is_size, draws, seed, self._tick)

    def _improve(self, mean: Mean, before: Figures) -> tuple[Decomposition, Figures]:
        outcome, asked = self._outcome, self._settings.variance
        is_unchanged = outcome.is_constant and _agree(mean.value, before.estimate)
        estimate = before.estimate if is_unchanged and before.estimate is not None else mean.value
        mean_variance = outcome.mean_variance(self._run.values[VARIANCE])
        bias = 0.0
        if is_unchanged and before.variance_method == "bootstrap" and before.variance is not None:
            mean_variance = Mean(before.variance, 0.0, 1)
        elif mean_variance is None:
            mean_variance = combiner.average(self._bootstrap.of_reorderings(self._samplers.best)[1])
            bias = excess_variance(mean_variance, estimate - self._scale.floor)
        parts, is_clear = outcome.decompose(mean_variance, bias)
        if asked == "decomposition" or (asked == "auto" and is_clear):
            variance, method = outcome.papers_variance(parts), "decomposition"
        else:
            replicated = self._bootstrap.of_improved(
                self._samplers.best, estimate, self._scale.floor
            )
            variance, method = replicated.variance, "bootstrap"
            outcome.warnings += failed_resamples(replicated)
            if variance is None and asked == "auto" and parts.mean_variance is not None:
                variance, method = outcome.papers_variance(parts), "decomposition"
        outcome.compare_errors(variance)
        after = self._scale.figures(estimate, variance, method)
        if self._settings.interval == "averaged":
            after = dataclasses.replace(after, interval=self._averaged, interval_method="averaged")
        elif is_unchanged and before.interval_method == "own" and asked != "bootstrap":
            after = dataclasses.replace(after, interval=before.interval, interval_method="own")
        return parts, after

    @cached
    def _averaged(self) -> tuple[float, float] | None:
        """The mean of the reorderings' own limits, or else of the limits from their variances."""
        values, weights, scale = self._run.values, self._outcome.weights, self._scale
        limits: Array = values[LOWER:]
        if np.isnan(limits).all():
            estimates, variances = values[ESTIMATE], values[VARIANCE]
            if self._outcome.mean_variance(variances) is None:
                sampler, weights = self._samplers.best, None
                estimates, variances = self._bootstrap.of_reorderings(
                    sampler, _RESAMPLES_FOR_OWN_LIMITS
                )
            limits = intervals.limits(scale.method, estimates, variances, scale.level, scale.floor)
        known = ~np.isnan(limits).any(axis=0) & (True if weights is None else weights > 0)
        if not known.any():
            return None
        lower, upper = np.average(limits[:, known], 1, None if weights is None else weights[known])
        return scale.raised((lower, upper))

    def _diagnostics(self) -> Diagnostics:
        sampler, outcome = self._run.sampler, self._outcome
        return Diagnostics(
            sampler.name,
            sampler.chains,
            self._run.draws,
            sampler.acceptance,
            outcome.mixing.gelman_rubin,
            outcome.mixing.rhat,
            outcome.ess,
            outcome.mcse,
            outcome.failed,
            sampler.thin,
        )

    def _cautions(self, before: Figures, after: Figures) -> list[Caution]:
        data, estimates = self._data, [before.estimate, after.estimate]
        if not self._scale.is_size or estimates == [None, None]:
            return []
        if data.frequencies[0] == data.n and not data.planted:
            message = (
                "No unit was seen twice, so these data cannot bound the population from above."
            )
            return [Caution("unreliable", message)]
        if after.estimate is not None and self._scale.is_too_low(after.estimate):
            message = (
                f"The estimate is below the {self._scale.floor:,.0f} units seen, so it cannot be "
                "right: the estimator does not suit these data under this model. Choose another."
            )
            return [Caution("unreliable", message)]
        return []

    def _notes(self, after: Figures) -> list[str]:
        notes, model = [], self._samplers.reference.model.name
        if isinstance(self._found, str) and after.estimate is not None:
            notes.append(f"There is no preliminary estimate: {self._found}.")
        if self._outcome.is_constant and self._samplers.few_tables.tables == 1:
            notes.append(
                f"{model} leaves only one table for these data, so there is nothing to gain."
            )
        elif self._outcome.is_constant:
            notes.append(
                "The estimator is the same on every reordering: it is already a function of the "
                f"statistic of {model}, so there is nothing to gain."
            )
        if self._scale.is_size and after.variance == 0:
            notes.append(
                "The standard error of 0 is no sign of precision: by this estimator the data show "
                "no unit that was missed, and so no uncertainty."
            )
        if isinstance(self._found, Estimate) and self._scale.is_too_low(self._found.estimate):
            notes.append("The preliminary estimate is below the number of units seen.")
        return notes


def _agree(one: float, other: float | None) -> bool:
    return other is not None and abs(one - other) <= 1e-9 * abs(other)
