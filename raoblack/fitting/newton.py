"""Damped Newton ascent for the small likelihoods that are fitted on every reordering.

The optimisers of SciPy and statsmodels take several times as long on a handful of parameters.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv

from raoblack.errors import EstimationError

Floats = NDArray[np.float64]
Likelihood = Callable[[Floats], tuple[float, Floats, Floats]]
"""From coefficients to the log-likelihood, its gradient and the observed information."""

NOT_CONVERGED = "the fit did not converge"


class Maximum(NamedTuple):
    """Where the likelihood stopped rising. Some coefficients may be on their way to infinity."""

    coefficients: Floats
    loglik: float
    gradient: Floats
    information: Floats
    tolerance: float
    """How much higher the log-likelihood may still go."""

    def solve(self, vectors: Floats) -> Floats:
        """The covariance matrix of the coefficients times `vectors`."""
        _, solved, failed = dposv(self.information, vectors)
        if failed:
            raise EstimationError("the data do not determine the model's parameters")
        return np.asarray(solved)

    def diverges(self, variance: float) -> bool:
        """Whether a coefficient with this variance runs off or is free.

        Only the tolerance then bounds its variance.
        """
        return variance * self.tolerance > 1e-3


def _newton_step(gradient: Floats, information: Floats) -> Floats:
    """Newton's step, bent towards the gradient where the likelihood is not concave."""
    _, step, failed = dposv(information, gradient)
    ridge = 1e-12
    while failed:
        if ridge > 1e6:
            raise EstimationError(NOT_CONVERGED)
        damping = np.diag(ridge * (np.abs(information.diagonal()) + 1e-9))
        _, step, failed = dposv(information + damping, gradient)
        ridge *= 10
    return np.asarray(step)


def newton_maximize(
    likelihood: Likelihood,
    start: Floats,
    units: float,
    max_step: float = np.inf,
    *,
    tolerance: float = 1e-10,
    solve: Callable[[Floats, Floats], Floats] = _newton_step,
) -> Maximum:
    """Maximise a likelihood, moving no coefficient further than `max_step` in one step.

    It stops after a step that promised less than `tolerance`, or than the rounding errors with so
    many `units`. `solve` gives the step from the gradient and the information, for a likelihood
    that keeps the latter in a form of its own.
    """
    tolerance = max(tolerance, 1e-14 * units)
    with np.errstate(all="ignore"):
        coefficients, (loglik, gradient, information) = start, likelihood(start)
        for _ in range(300):
            step = solve(gradient, information)
            converged = gradient @ step < tolerance
            step = step / max(np.abs(step).max() / max_step, 1.0)
            floor = loglik - 1e-12 * (abs(loglik) + units)
            for _ in range(200):
                found = likelihood(coefficients + step)
                if floor <= found[0] < np.inf:
                    break
                step = step / 2
            else:
                break
            coefficients, (loglik, gradient, information) = coefficients + step, found
            if converged:
                return Maximum(coefficients, loglik, gradient, information, tolerance)
    raise EstimationError(NOT_CONVERGED)
