"""Allow for overdispersion in open models, by c-hat and QAICc (Lebreton et al. 1992)."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist

from scipy.special import chdtrc

from raoblack._support.numbers import p_value
from raoblack.checking.components import components
from raoblack.data.captures import Captures
from raoblack.data.tables import Tables
from raoblack.fitting.fit import Fit
from raoblack.fitting.intervals import Limits
from raoblack.fitting.quantity import Quantity
from raoblack.results.verdicts import DOUBTFUL


def with_dispersion(fits: Sequence[Fit], data: Captures) -> list[Fit]:
    """One c-hat serves all the models, so that they can still be compared.

    Under a true model it is above 1 in about half of all studies. So it changes the ranking and
    the error bars only where its tests together reject at the 5% level.
    """
    specs = [each.spec for each in fits if not each.error]
    if not specs or any(each.is_closed for each in specs) or not (found := components(data, specs)):
        return list(fits)
    statistic, df = sum(each.chi_squared for each in found), sum(each.df for each in found)
    c_hat, p = statistic / df, float(chdtrc(df, statistic))
    tables = Tables.of(data)
    releases = (tables.sizes - tables.losses)[0, :-1].sum()
    note = f"The usual tests give c-hat = {c_hat:.2f} on {df} degrees of freedom (p = {p_value(p)})"
    note += (
        ", so the variances are multiplied by it, and QAICc takes the place of the AIC."
        if p < DOUBTFUL
        else ", which changes no figure."
    )

    def changed(fit: Fit) -> Fit:
        if fit.loglik is None or fit.parameters is None:
            return fit
        count, qaicc = fit.parameters, None
        if c_hat > 1:
            small = 2 * count * (count + 1) / max(releases - count - 1, 1)
            qaicc = float(-2 * fit.loglik / c_hat + 2 * count + small)
        fit = dataclasses.replace(fit, c_hat=c_hat, qaicc=qaicc, notes=[*fit.notes, note])
        if p >= DOUBTFUL:
            return fit
        coefficients, quantities = (_inflated(x, c_hat) for x in (fit.coefficients, fit.quantities))
        return dataclasses.replace(
            fit, criterion="QAICc", coefficients=coefficients, quantities=quantities
        )

    return list(map(changed, fits))


def _inflated(quantities: Mapping[str, Quantity], c_hat: float) -> dict[str, Quantity]:
    return {
        name: Quantity(
            each.estimate,
            each.variance and each.variance * c_hat,
            scale=each.scale,
            floor=each.floor,
            limits=functools.partial(_wider, each, c_hat),
        )._as(each._label)
        for name, each in quantities.items()
    }


def _wider(quantity: Quantity, c_hat: float, level: float) -> Limits | None:
    z = NormalDist().inv_cdf((1 + level) / 2) * math.sqrt(c_hat)
    return quantity.limits(math.erf(min(z, 8) / math.sqrt(2)))
