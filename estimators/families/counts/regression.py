"""Zero-truncated regression, with the Horvitz-Thompson size (van der Heijden et al. 2003)."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

import raoblack as rb
from raoblack.fitting import Floats, Lazy, Maximum, Wald
from raoblack.fitting.newton import NOT_CONVERGED
from raoblack.specs import Spec

from ..closed import units_to_draw
from ..huggins.solution import UNBOUNDED
from .laws import Law
from .likelihood import Cells, Likelihood
from .limits import Limits

_FARTHEST = 1e4
"""A size is taken as unbounded at this many units unseen for each one seen, or at more than that
where hardly any unit was seen twice."""
_SETTLED, _NEARLY_SETTLED = 1e-8, 1e-3
_FLAT = 1e6
"""With this variance for the log of the number unseen, a peak is only a point on a plateau."""
_MOST_CLASSES = 50
_FEWEST_EXPECTED = 5
_AT_THE_EDGE = 1e-4


class Solution(NamedTuple):
    likelihood: Likelihood
    point: Floats


def fit_regression(spec: Spec, data: rb.Captures, law: Law) -> rb.Fit:
    likelihood = Likelihood(Cells.of(spec, data), law)
    farthest = data.n * max(_FARTHEST, 100 * data.n / data.recaptures)
    peak, is_rising = _peak(likelihood, farthest)
    solution = Solution(likelihood, peak.coefficients)
    found, wald = likelihood.unseen(solution.point), Wald(solution.point, peak.information)
    unseen = found.by_cell.sum()
    deviance, df = _deviance(solution)
    warnings = []
    variance = found.noise + float(wald.variances(found.gradient))
    if unseen < farthest and variance < _FLAT * (1 + unseen) ** 2 and not is_rising:
        reach = max(farthest, 100 * unseen)
        limits = Limits(likelihood, peak.loglik, unseen, reach, solution.point, variance**0.5)
    else:
        limits = Limits(likelihood, peak.loglik, farthest, farthest)
        unseen, variance = math.inf, math.inf
        message = f"Under {spec} {UNBOUNDED}. Rely only on the lower limit."
        warnings.append(rb.Caution("unreliable", message))
    size = rb.Quantity(data.n + unseen, variance, scale="log", floor=data.n, limits=limits)
    return rb.Fit(
        spec,
        "the times that each unit was seen",
        peak.loglik,
        len(solution.point),
        coefficients=Lazy(partial(_coefficients, solution, wald)),
        quantities={"size": size},
        deviance=deviance if df else None,
        df=df or None,
        warnings=warnings,
        solution=solution,
    )


def _peak(likelihood: Likelihood, farthest: float) -> tuple[Maximum, bool]:
    """Where the search ended, and whether it was on a ridge that leads to ever larger sizes."""
    peak = likelihood.climb()
    if peak.tolerance < _SETTLED:
        return peak, False
    far = likelihood.climb(farthest, peak.coefficients)
    if far.loglik > peak.loglik:
        return peak._replace(loglik=far.loglik), True
    if peak.tolerance > _NEARLY_SETTLED:
        raise rb.EstimationError(NOT_CONVERGED)
    return peak, False


def draw(solution: Solution, data: rb.Captures, rng: np.random.Generator) -> rb.Captures:
    """Each cell stands for its units and for its share of the unseen."""
    likelihood, point = solution
    cells = likelihood.cells
    sizes = cells.units + likelihood.unseen(point).by_cell
    seen = rng.binomial(units_to_draw(sizes, 1, rng), cells.units / sizes)
    if not seen.any():
        raise rb.EstimationError("no unit was seen")
    cell = np.repeat(np.arange(len(seen)), seen)
    times = likelihood.law.draw(likelihood.log_means(point)[cell], point[likelihood.fixed :], rng)
    columns, names = data.records.covariates, cells.design.spec.covariates
    covariates = {name: columns[name][cells.examples[cell]] for name in names}
    return rb.Counts(times, covariates=covariates, name="simulated")


def _coefficients(solution: Solution, wald: Wald) -> dict[str, rb.Quantity]:
    """A dispersion or an inflation of 0 lies at the edge of its range, and has no error bar."""
    likelihood, point = solution
    law, design, own = likelihood.law, likelihood.cells.design, point[likelihood.fixed :]
    found = wald.coefficients(design.names, np.pad(design.basis, [(0, 0), (0, len(own))]))
    is_inside = np.abs(own) > _AT_THE_EDGE
    own, variances = own * is_inside, wald.covariance.diagonal()[likelihood.fixed :]
    (dispersion, share), variances = law.shape(own), np.where(is_inside, variances, np.nan)
    if law.dispersion is None:
        variance = variances[0] * math.sinh(2 * own[0]) ** 2
        is_finite = found["intercept"].estimate is not None
        found["dispersion"] = rb.Quantity(dispersion if is_finite else None, variance, scale="log")
    if law.is_inflated:
        variance = variances[-1] * 4 * share * (1 - share) ** 2
        found["one-inflation"] = rb.Quantity(share, variance, scale="logit")
    return found


def _deviance(solution: Solution) -> tuple[float, int]:
    """That of the frequencies, pooled into classes that each expect a few units, and its df."""
    likelihood, point = solution
    _, _, times, units, _ = likelihood.cells
    most, own = min(int(times.max()), _MOST_CLASSES), point[likelihood.fixed :]
    expected = units @ likelihood.law.given_seen(likelihood.log_means(point), own, most)
    observed = np.bincount(np.minimum(times, most + 1).astype(int) - 1, units, most + 1)
    expected = np.append(expected, max(units.sum() - expected.sum(), 0.0))
    starts, gathered, left = [0], 0.0, units.sum()
    for at, each in enumerate(expected[:-1].tolist()):
        gathered, left = gathered + each, left - each
        if min(gathered, left) >= _FEWEST_EXPECTED:
            starts.append(at + 1)
            gathered = 0.0
    observed, expected = np.add.reduceat([observed, expected], starts, axis=1)
    deviance = 2 * float(xlogy(observed, observed / expected).sum())
    return max(deviance, 0.0), max(len(starts) - 2 - len(own), 0)
