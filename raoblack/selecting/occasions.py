"""The candidates without interactions, each fitted by the estimator that it is named after."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln

from raoblack.data.captures import Captures
from raoblack.errors import RaoblackError
from raoblack.plugins.defaults import candidate_name
from raoblack.plugins.lookup import find_estimator
from raoblack.plugins.protocol import Estimate
from raoblack.selecting import fits
from raoblack.selecting.fits import FORMS, MOST_LOG_VARIANCE, Fit, loglinear_name

_NONE_UNSEEN = 1e-9


def fit_loglinear(data: Captures, models: Iterable[str]) -> list[Fit]:
    """Those that exist. Mh and Mth come in each form, if it adds to the number unseen."""
    found: dict[tuple[str, str | None], Fit] = {}
    for model in models:
        homogeneous = found.get(({"Mh": "M0", "Mth": "Mt"}.get(model, ""), None))
        for form in FORMS if model.endswith("h") else (None,):
            fit, _ = fit_one(data, model, loglinear_name(model, form), form)
            # Units that differ can only hide more of the population, never less.
            if fit and not (homogeneous and fit.unseen <= homogeneous.unseen):
                found[model, form] = fit
    return list(found.values())


def fit_response(data: Captures, model: str) -> tuple[Fit | None, Estimate | None]:
    """Mtb or Mbh, with the estimator's own result for its profile interval."""
    return fit_one(data, model, candidate_name("response", model))


def fit_one(
    data: Captures, model: str, name: str, form: str | None = None
) -> tuple[Fit | None, Estimate | None]:
    is_schnabel = data.summary == "schnabel"
    # Any histories with a Schnabel table's margins give the same estimates and AIC differences.
    table = data.replace(summary=None) if is_schnabel else data
    try:
        found = find_estimator(name)(table)
    except RaoblackError:  # The model needs more occasions, or fewer.
        return None, None
    if found is None or found.variance is None or found.details.get("parameters") is None:
        return None, None
    unseen = max(found.estimate - data.n, _NONE_UNSEEN)
    log_variance = max(0.0, (found.variance - unseen) / unseen**2)
    if not log_variance < MOST_LOG_VARIANCE:
        return None, None
    parameters, deviance, df, aic = _goodness_of_fit(table, found)
    if is_schnabel:  # Leave out what depends on the histories that stood in.
        deviance, df, aic = None, None, aic - 2 * float(gammaln(table.counts + 1).sum())
    log_prior = math.log(fits.FORM_ODDS[form])
    fit = Fit(model, form, name, unseen, log_variance, parameters, deviance, df, aic, log_prior)
    return fit, found


def _goodness_of_fit(
    data: Captures, found: Estimate
) -> tuple[int, float | None, int | None, float]:
    """On the scale of Poisson regression on the table of histories."""
    details: dict = dict(found.details)
    parameters = int(details["parameters"])
    if "deviance" in details:
        df = details["df"] if isinstance(details["df"], int) else None
        return parameters, details["deviance"], df, details["aic"]
    # A likelihood that is conditional on being seen lacks the parameter for the number seen.
    counts, n, conditional = data.counts, data.n, details["log_likelihood"]
    deviance = max(0.0, 2 * float(counts @ np.log(counts / n) - conditional))
    loglik = conditional + n * math.log(n) - n - float(gammaln(counts + 1).sum())
    df = 2 ** len(data.occasions) - 2 - parameters if len(data.occasions) < 53 else None
    return parameters + 1, deviance, df, 2 * (parameters + 1 - loglik)
