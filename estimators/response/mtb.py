"""Mtb: each occasion has a logit of capture, and being marked adds one response to it."""

import numpy as np

import raoblack as rb
from raoblack.fitting.newton import Floats

from .._models import NO_RECAPTURES


class Mtb:
    """Given the number unseen, a logistic regression on a Schnabel table.

    The coefficients are the logits of the occasions that have captures, and last the response.
    """

    def __init__(self, sample: rb.Captures) -> None:
        self.parameters = len(sample.occasions) + 1
        sizes, first = (each[sample.sizes > 0].astype(float) for each in self.summary(sample))
        marked = first.cumsum() - first
        self._successes = np.array([first, sizes - first])
        self._trials = np.array([sample.n - marked, marked])
        if not self._successes[1].any():
            raise rb.EstimationError(f"{NO_RECAPTURES}, which Mtb needs to compare the occasions")

    @staticmethod
    def summary(sample: rb.Captures) -> tuple[np.ndarray, ...]:
        return sample.sizes, sample.first_captures

    def start(self, unseen: float, nearby: Floats | None) -> Floats:
        """From each state's odds. They are closer than the fit for another size would be."""
        successes, trials = self._successes, self._trials + [[unseen], [0]]
        logits = np.log((successes + 0.5) / (trials - successes + 0.5))
        weights = 1 / (1 / (successes + 0.5) + 1 / (trials - successes + 0.5)) * (trials > 0)
        shared = weights.prod(axis=0) / weights.sum(axis=0)
        response = shared @ (logits[1] - logits[0]) / max(shared.sum(), 1e-9)
        logits[1] -= response
        return np.append((weights * logits).sum(axis=0) / weights.sum(axis=0), response)

    def __call__(self, unseen: float, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood of all the histories, its gradient and the information."""
        trials = self._trials + [[unseen], [0]]
        logits = coefficients[:-1] + [[0], [coefficients[-1]]]
        hazards = np.logaddexp(0, logits)
        expected = trials * np.exp(logits - hazards)
        residuals, weights = self._successes - expected, expected * np.exp(-hazards)
        information = np.diag(np.append(weights.sum(axis=0), weights[1].sum()))
        information[-1, :-1] = information[:-1, -1] = weights[1]
        loglik = (self._successes * logits - trials * hazards).sum()
        return loglik, np.append(residuals.sum(axis=0), residuals[1].sum()), information

    def is_extreme(self, coefficients: Floats) -> bool:
        """No fit of this model is held back by anything but the data."""
        return False

    def log_missed(self, coefficients: Floats) -> float:
        """The log probability that a unit is never seen."""
        return -float(np.logaddexp(0, coefficients[:-1]).sum())

    def details(self, coefficients: Floats) -> dict[str, float]:
        return {"response_logit": float(coefficients[-1])}
