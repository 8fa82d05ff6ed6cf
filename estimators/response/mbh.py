"""Mbh: the units' logits of capture are normal, and being marked adds one response to them."""

import math

import numpy as np

import raoblack as rb
from raoblack.fitting.newton import Floats

# Where most units go unseen, those seen come from far up the normal's tail.
_LOWEST_Z, _HIGHEST_Z = -6.0, 8.0
_LARGE_SD = 4.0
"""The integral over the units is accurate up to this standard deviation."""
_EXTREME_SD = 8.0
"""Past this, units are nearly always or never caught, and a penalty stops the fit running off."""


class Mbh:
    """Given the number unseen, a mixture over a grid of standard normal values z.

    A unit's logit is a + s z until it is caught and b + s z after. The coefficients are a, b and
    s. Units are grouped by their first occasion and their captures, and the unseen come last.
    """

    parameters = 3

    def __init__(self, sample: rb.Captures) -> None:
        occasions = len(sample.occasions)
        cells, self._counts = self.summary(sample)
        waits, captures = np.divmod(cells, occasions + 1)
        # Axis 0 is before and after first capture.
        self._successes = np.pad([np.ones(len(cells)), captures - 1], [(0, 0), (0, 1)])
        self._trials = np.column_stack([[waits + 1.0, occasions - 1 - waits], [occasions, 0]])
        # The midpoint rule is accurate once its step is near the width of the integrand.
        step = 1.3 / (_LARGE_SD * math.sqrt(min(occasions / 4, captures.max()) + 1))
        self._z = np.arange(_LOWEST_Z, _HIGHEST_Z, step)
        self._log_weights = -(self._z**2) / 2 - np.logaddexp.reduce(-(self._z**2) / 2)
        self._powers = np.vander(self._z, 3, increasing=True)
        self._occasions, self._stiffness = occasions, sample.n

    @staticmethod
    def summary(sample: rb.Captures) -> tuple[np.ndarray, ...]:
        """The distinct pairs of first occasion and captures, as codes, and their counts."""
        histories = sample.histories
        codes = histories.argmax(axis=1) * (histories.shape[1] + 1) + histories.sum(axis=1)
        cells, of_history = np.unique(codes, return_inverse=True)
        return cells, np.bincount(of_history, sample.counts)

    def start(self, unseen: float, nearby: Floats | None) -> Floats:
        """Away from s = 0, where the gradient in s is 0 whatever the data."""
        if nearby is not None:
            return np.append(nearby[:2].clip(-25, 10), max(abs(nearby[2]), 0.3))
        counts = np.append(self._counts, unseen)
        successes, trials = self._successes @ counts, self._trials @ counts
        return np.append(np.log((successes + 0.5) / (trials - successes + 0.5)), 0.5)

    def __call__(self, unseen: float, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood of all the histories, its gradient and the information."""
        counts = np.append(self._counts, unseen)
        logits = coefficients[:2, None] + coefficients[2] * self._z
        hazards = np.logaddexp(0, logits)
        probabilities = np.exp(logits - hazards)
        logs = self._successes.T @ logits - self._trials.T @ hazards + self._log_weights
        top = logs.max(axis=1, keepdims=True)
        posterior = np.exp(logs - top)
        totals = posterior.sum(axis=1, keepdims=True)
        posterior /= totals
        marginal = (top + np.log(totals))[:, 0]
        marginal[-1] = self._log_missed(hazards[0])

        # Louis's identity: the information is that for known z, less the variance of the score.
        scores = np.empty((3, *posterior.shape))
        scores[:2] = self._successes[:, :, None] - self._trials[:, :, None] * probabilities[:, None]
        scores[2] = (scores[0] + scores[1]) * self._z
        means = np.einsum("icz,cz->ic", scores, posterior)
        posterior *= counts[:, None]
        centred = (scores - means[:, :, None]).reshape(3, -1)
        weights = (self._trials @ posterior) * probabilities * np.exp(-hazards)
        (a, az, azz), (b, bz, bzz) = weights @ self._powers
        known = np.array([[a, 0, az], [0, b, bz], [az, bz, azz + bzz]])
        loglik, gradient = counts @ marginal, means @ counts
        if (excess := abs(coefficients[2]) - _EXTREME_SD) > 0:
            loglik -= self._stiffness * excess**2 / 2
            gradient[2] -= math.copysign(self._stiffness * excess, coefficients[2])
            known[2, 2] += self._stiffness
        return loglik, gradient, known - (centred * posterior.ravel()) @ centred.T

    def is_extreme(self, coefficients: Floats) -> bool:
        """Whether the penalty holds this fit back, and not the data."""
        return abs(coefficients[2]) > _EXTREME_SD

    def log_missed(self, coefficients: Floats) -> float:
        """The log probability that a unit is never seen."""
        return self._log_missed(np.logaddexp(0, coefficients[0] + coefficients[2] * self._z))

    def details(self, coefficients: Floats) -> dict[str, float]:
        first, again, sd = coefficients.tolist()
        return {"response_logit": again - first, "logit_sd": abs(sd)}

    def _log_missed(self, hazards: Floats) -> float:
        seen = -np.expm1(-self._occasions * hazards) @ np.exp(self._log_weights)
        if seen < 0.5:  # The number unseen multiplies this, so it must keep its digits near 0.
            return math.log1p(-seen)
        return float(np.logaddexp.reduce(self._log_weights - self._occasions * hazards))
