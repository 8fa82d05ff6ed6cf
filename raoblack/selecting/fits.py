"""One candidate model's fit, and its prior odds."""

import math
from typing import NamedTuple

from raoblack.plugins.defaults import candidate_name

FORMS = ("darroch", "poisson", "hinge", "gamma")
"""Heterogeneity as a term in the number of captures j: j^2 / 2, 2^j, max(j - 2, 0), and
-log(j + 3.5) (Rivest and Baillargeon 2007).

They fit the units seen about equally well and disagree on the unseen, which the answer must show.
"""

# The prior odds were set on the populations of `scripts/study averaging`, with other seeds than
# its tables have. Darroch's form is nearest to units that differ normally. The gamma form finds
# far more unseen than the others, so with more weight it would set every upper limit.
FORM_ODDS = {None: 1.0, "darroch": 1.3, "poisson": 0.5, "hinge": 0.25, "gamma": 0.05}
THREE_WAY_ODDS = 0.15
MOST_LOG_VARIANCE = 25.0
"""Past this variance of the log of the number unseen, a fit is taken not to exist."""


class Fit(NamedTuple):
    model: str
    form: str | None
    estimator: str
    unseen: float
    log_variance: float
    """The variance of the log of the expected number unseen."""
    parameters: int
    deviance: float | None
    df: int | None
    aic: float
    log_prior: float = 0.0
    pairs: tuple[tuple[int, ...], ...] = ()
    """The pairs of lists that interact."""

    @property
    def label(self) -> str:
        return f"{self.model} ({self.form})" if self.form else self.model

    @property
    def variance(self) -> float:
        """That of the size, in which the number unseen is Poisson about its expectation."""
        return self.unseen + self.unseen**2 * self.log_variance

    @property
    def log_se(self) -> float:
        """The standard error of the log of the number unseen, which stays finite near none."""
        return math.sqrt(self.log_variance + math.log1p(1 / self.unseen))

    @property
    def log_weight(self) -> float:
        return self.log_prior - self.aic / 2


def pair_odds(lists: int) -> float:
    """Each list expects about one partner, so many lists do not favour large models by number."""
    return min(1.0, 1.2 / (lists - 1))


def loglinear_name(model: str, form: str | None) -> str:
    return candidate_name("heterogeneity" if form else "loglinear", model, form)
