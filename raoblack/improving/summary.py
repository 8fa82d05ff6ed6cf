"""The improved estimate from an estimator's values, with its diagnostics and warnings."""

import math

import numpy as np

from raoblack._support.arrays import Array
from raoblack.improving import combiner
from raoblack.improving.combiner import Mean
from raoblack.improving.diagnostics import Mixing, mixing, tail_share
from raoblack.results import Caution, Decomposition

MOST_FAILED = 0.05
_NEGLIGIBLE_SHARE = 1e-7
_CLEAR = 5
_CLEAR_OF_BIAS = 10
_HEAVY_TAIL_SHARE = 0.6
_NOTABLE_SPREAD = 0.05
_FEWEST_FOR_A_TAIL = 50
_NOTABLE_ERROR = 1 / 7  # Past this share, it would add 1% to the standard error.


class Outcome:
    """`values` over the reorderings, with `weights` if they were enumerated."""

    def __init__(self, values: Array, weights: Array | None, reason: str | None) -> None:
        self.values, self.weights = values, weights
        self.failed = int(np.isnan(values).sum())
        self.warnings: list[Caution] = []
        self.mixing = Mixing()
        self.mean: Mean | None = None
        self.error: str | None = None
        share = combiner.failed_share(values, weights) if self.failed else 0.0
        why = f"The estimator failed on {_percent(share)} of the reorderings ({reason})"
        if share > MOST_FAILED:
            self.error = f"{why}, too many to leave out, so there is no improved estimate."
            self.warn("failed-draws", self.error)
            return
        if share > _NEGLIGIBLE_SHARE:
            self.warn("failed-draws", f"{why}. The estimate is the mean of the rest.")
        self.mean = combiner.average(values, weights)
        if self.mean is None or not math.isfinite(self.mean.spread):
            self.mean, self.error = None, "The estimator's values are too large to average."
            self.warn("heavy-tail", self.error)
        elif self._has_heavy_tail(self.mean):
            low, high = np.nanmin(values), np.nanmax(values)
            self.warn(
                "heavy-tail",
                f"A few extreme reorderings decide the mean (the estimator runs from {low:,.0f} "
                f"to {high:,.0f}). Do not trust this estimate; choose a steadier estimator.",
            )

    @property
    def is_constant(self) -> bool:
        return self.mean is not None and self.mean.spread == 0

    @property
    def ess(self) -> float | None:
        if self.mean is None or self.weights is not None:
            return None
        return self.mixing.ess or self.mean.terms

    @property
    def mcse(self) -> float | None:
        return self.mean and self._error(self.mean)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Caution(code, message))

    def diagnose(self, chains: Array, *, is_independent: bool) -> None:
        """Look at the values as [chain, draw]."""
        if self.mean is None or self.is_constant or self.weights is not None:
            return
        self.mixing = mixing(chains, is_independent=is_independent)
        if not self.mixing.has_mixed:
            rhat, ess = self.mixing.rhat, self.mixing.ess
            figures = f" (R-hat {rhat:.3f}, {ess:,.0f} effective draws)" if rhat and ess else ""
            self.warn(
                "not-converged",
                f"The chains have not mixed{figures}, so the estimate may be off. "
                "Use independent draws where the model has them, or more draws or thinning.",
            )

    def judge_acceptance(self, rate: float | None, least: float) -> None:
        """Warn of a chain whose proposals so rarely fit that R-hat and ESS cannot be believed."""
        if rate is not None and rate < least and self.mixing.has_mixed and not self.is_constant:
            self.warn(
                "not-converged",
                f"The chains accept only {_percent(rate)} of their proposals, too few to reach "
                "all the likely reorderings, so the estimate may be off by more than its Monte "
                "Carlo error. Use the sampler exact.",
            )

    def mean_variance(self, variances: Array) -> Mean | None:
        """mean(v), if the estimator gave a variance on nearly all the reorderings."""
        usable = np.isfinite(variances)
        if self.failed:
            usable &= np.isfinite(self.values)
        if not usable.all() and np.average(usable, weights=self.weights) < 1 - 2 * MOST_FAILED:
            return None
        return combiner.average(
            np.where(usable, variances, np.nan) if self.failed else variances, self.weights
        )

    def decompose(self, mean_variance: Mean | None, bias: float = 0) -> tuple[Decomposition, bool]:
        """The decomposition, and whether its difference is clear of its Monte Carlo error.

        It must also be clear of any `bias` in `mean_variance`, all of which ends up in it.
        """
        assert self.mean is not None
        if mean_variance is None:
            return Decomposition(None, self.mean.spread), False
        spread = combiner.mean_square(self.values, self.mean, self.weights)
        difference = mean_variance.value - spread.value
        error = math.hypot(self._error(mean_variance), self._error(spread))
        is_clear = difference > max(_CLEAR * error, _CLEAR_OF_BIAS * bias)
        is_clear |= difference == 0 and self.is_constant
        return Decomposition(mean_variance.value, spread.value, difference < 0), is_clear

    def papers_variance(self, parts: Decomposition) -> float | None:
        """The difference; where it is negative, mean(v) with a warning."""
        if parts.mean_variance is None or parts.reordering_variance is None:
            return None
        if not parts.negative:
            return parts.mean_variance - parts.reordering_variance
        self.warn(
            "negative-variance",
            "The variance decomposition came out negative. The mean of the estimator's own "
            "variances stands in for it, and is likely to be too large.",
        )
        return parts.mean_variance if parts.mean_variance >= 0 else None

    def compare_errors(self, variance: float | None) -> None:
        """Warn if the Monte Carlo error is not small beside the standard error."""
        if variance and self.mcse and self.mcse > _NOTABLE_ERROR * math.sqrt(variance):
            self.warn(
                "imprecise",
                f"The Monte Carlo error is {self.mcse / math.sqrt(variance):.0%} of the standard "
                "error, so another seed would give a visibly different estimate. Take more draws.",
            )

    def _error(self, mean: Mean) -> float:
        assert self.mean is not None
        return mean.error * math.sqrt(self.mean.terms / self.mixing.ess if self.mixing.ess else 1)

    def _has_heavy_tail(self, mean: Mean) -> bool:
        if math.sqrt(mean.spread) <= _NOTABLE_SPREAD * abs(mean.value):
            return False
        if mean.terms < _FEWEST_FOR_A_TAIL:
            return False
        return tail_share(self.values, mean.value, self.weights) > _HEAVY_TAIL_SHARE


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
