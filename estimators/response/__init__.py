"""Mtb and Mbh: a response to capture, together with occasions or units that differ.

The data tell little about the size under either, so the likelihood can be flat, have several
peaks or rise without end. It is therefore scanned over the number unseen.
"""

import itertools
import math
from functools import partial

import numpy as np

import raoblack as rb
from raoblack.fitting.newton import Fit, newton_maximize
from raoblack.fitting.profile import ConditionalProfile, Profile, critical_drop

from .._models import likelihood_details, require_three_occasions
from .mbh import Mbh
from .mtb import Mtb

MODELS: dict[str, type[Mtb] | type[Mbh]] = {"Mtb": Mtb, "Mbh": Mbh}

UNBOUNDED = "the likelihood does not fall as the size grows, so these data cannot bound it"

_FARTHEST = 1e4
"""The scan ends at this many units unseen for each one seen."""
_HOPELESS = 8.0
"""It ends sooner once the log-likelihood is this far below its highest."""
_FLAT_MULTIPLE = 5


def summary(sample: rb.Captures, model: str) -> tuple[np.ndarray, ...]:
    """All that the likelihood depends on."""
    return MODELS[model].summary(sample)


def estimate(sample: rb.Captures, model: str, *, conditional: bool) -> rb.Estimate:
    """Maximise the full likelihood, or the one that is conditional on being seen.

    Where that rises without end the estimate is infinite, and the lower limit still stands.
    """
    require_three_occasions(sample, model, f"{'huggins' if conditional else 'mle'}:model=Mb")
    likelihood = MODELS[model](sample)
    fits: dict[float, Fit] = {}

    def fit_at(unseen: float) -> Fit:
        if unseen not in fits:
            nearest = min(fits, key=lambda u: abs(math.log1p(u) - math.log1p(unseen)), default=None)
            start = likelihood.start(
                unseen, None if nearest is None else fits[nearest].coefficients
            )
            fits[unseen] = newton_maximize(partial(likelihood, unseen), start, sample.n, 2.0)
        return fits[unseen]

    def conditional_fit(unseen: float) -> tuple[float, float]:
        fit = fit_at(unseen)
        return fit.loglik, likelihood.log_missed(fit.coefficients)

    kind = ConditionalProfile if conditional else Profile
    profile = kind(sample.n, conditional_fit, precision=1e-9, reach=_FARTHEST)
    unseen, is_bounded = _global_maximum(profile)
    details = likelihood_details(profile.loglik(unseen), likelihood.parameters + (not conditional))
    details |= likelihood.details(fits[unseen].coefficients)
    is_bounded = is_bounded and not likelihood.is_extreme(fits[unseen].coefficients)

    def limits(level: float) -> tuple[float, float]:
        upper = profile.limit(unseen, level, 2) if is_bounded else math.inf
        if upper < math.inf and likelihood.is_extreme(fit_at(upper - sample.n).coefficients):
            upper = math.inf
        return profile.limit(unseen, level, 1 / 2), upper

    if not is_bounded:
        return rb.Estimate(math.inf, None, limits, details)
    size, caution = sample.n + unseen, None
    fall = profile.loglik(unseen) - profile.loglik(_FLAT_MULTIPLE * size - sample.n)
    if fall < critical_drop(0.95):
        caution = (
            f"Under {model} the likelihood is nearly flat in the size: a population "
            f"{_FLAT_MULTIPLE} times as large fits about as well. Rely only on the lower limit."
        )
    return rb.Estimate(size, profile.variance(unseen), limits, details, caution)


def _global_maximum(profile: Profile) -> tuple[float, bool]:
    """The number unseen at the highest point, and whether that is before the end of the scan."""
    stops = [profile.seen / 27]
    while stops[-1] < _FARTHEST * profile.seen:
        stops.append(3 * stops[-1])
        if profile.loglik(stops[-1]) < max(map(profile.loglik, stops)) - _HOPELESS:
            break
    peaks = [profile.maximize(0.0, stops[0])] if profile.score(stops[0]) <= 0 else []
    for low, high in itertools.pairwise(stops):
        if profile.score(low) > 0 >= profile.score(high):
            peaks.append(profile.maximize(low, high))
    best = max(peaks, key=profile.loglik, default=stops[-1])
    # A peak that stands out by no more than rounding error is a plateau.
    is_bounded = profile.loglik(best) > profile.loglik(stops[-1]) + 1e-6 + 1e-12 * profile.seen
    return (best, True) if is_bounded else (stops[-1], False)
