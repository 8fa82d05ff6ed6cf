"""Maximum likelihood from the full likelihood, with a continuous size (Otis et al. 1978)."""

from functools import partial
from typing import Literal

import raoblack as rb

from . import response
from ._adapting import ignored, likelihood_details
from .families.binomial import (
    binomial_loglik,
    size_profile,
    summary,
    total_captures,
)
from .families.huggins.solution import UNBOUNDED

Model = Literal["M0", "Mt", "Mb", "Mtb", "Mbh"]


def _depends(sample: rb.Captures, model: Model = "M0") -> tuple[object, ...]:
    return response.summary(sample, model) if model in response.MODELS else summary(sample, model)


@rb.estimator(name="mle", quantity="size", ignores=ignored, depends=_depends, undefined=UNBOUNDED)
def mle(sample: rb.Captures, model: Model = "M0") -> rb.Estimate:
    """Maximum likelihood under M0, Mt, Mb, Mtb or Mbh, with a profile interval (Otis et al. 1978).

    The size is continuous, and its variance is the inverse curvature of the profile.

    Parameters
    ----------
    sample : Captures
        The data. A Schnabel table serves all models but Mbh, and frequencies serve M0.
    model : {"M0", "Mt", "Mb", "Mtb", "Mbh"}, default "M0"
        The model to fit. Under Mtb and Mbh the effects add on the logit scale, and under Mbh the
        units' logits are normal.

    Returns
    -------
    Estimate
        The size, its variance and its interval, with the log-likelihood and the AIC as details.

    References
    ----------
    Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. (1978). Statistical inference from
    capture data on closed animal populations. Wildlife Monographs 62.
    """
    if model in response.MODELS:
        return response.estimate(sample, model, conditional=False)
    profile = size_profile(sample, model)
    unseen = profile.maximize()
    loglik = profile.loglik(unseen)
    if model == "Mb":
        recaptures = total_captures(sample) - sample.n
        loglik += binomial_loglik(recaptures, summary(sample, model)[1] - recaptures)
    parameters = {"M0": 2, "Mt": len(sample.occasions) + 1, "Mb": 3}[model]
    return rb.Estimate(
        sample.n + unseen,
        profile.variance(unseen),
        partial(profile.limits, unseen),
        likelihood_details(loglik, parameters),
    )
