"""Models of how often each unit was seen, for a single register with no occasions."""

import math
from collections.abc import Sequence

import numpy as np

import raoblack as rb
from raoblack.fitting import Offer, Offers, Search, try_to_fit
from raoblack.specs import ONE_INFLATED, Spec, parse

from ..binomial import NO_RECAPTURES
from . import rare
from .laws import Law
from .regression import draw, fit_regression

_EXTRA = "extra"
_DISPERSIONS = {"geometric": 1.0, "negative binomial": None}
_INFLATIONS = ((), (ONE_INFLATED,), (ONE_INFLATED, _EXTRA))
_LAWS = {
    (base, *mixing, *inflation): Law(dispersion, bool(inflation), _EXTRA in inflation)
    for base, mixing, dispersion in [
        ("M0", (), 0.0),
        *(("Mh", (name,), each) for name, each in _DISPERSIONS.items()),
    ]
    for inflation in _INFLATIONS
}
"""By the base of the model and its forms, in the order in which they are printed."""


class Truncated(rb.Family):
    """Zero-truncated Poisson, geometric and negative binomial regression, for `Counts`."""

    forms = (*_DISPERSIONS, *rare.FORMS, ONE_INFLATED, _EXTRA)

    def accepts(self, spec: Spec, data: rb.Captures) -> bool:
        return data.kind == "counts" and spec.is_closed and set(spec.forms) <= set(self.forms)

    def fit(self, spec: Spec, data: rb.Captures) -> rb.Fit:
        forms = sorted(spec.forms, key=self.forms.index)
        if spec.base == "Mh" and set(forms) <= {ONE_INFLATED, _EXTRA}:
            forms.insert(0, "geometric")
        law = _LAWS.get((spec.base, *forms))
        if law is None and not (spec.base == "Mh" and len(forms) == 1):
            raise rb.InputError(
                f"{spec} is no model for these data, which have no occasions. They take M0, "
                "Mh (geometric) and Mh (negative binomial), each with covariates or the form "
                "one-inflated if you wish, and also Mh (chao) and Mh (zelterman)."
            )
        if not data.recaptures:
            raise rb.EstimationError(NO_RECAPTURES)
        spec = spec.with_forms(*forms)
        return rare.fit_rare(spec, data) if law is None else fit_regression(spec, data, law)

    def candidates(self, data: rb.Captures, search: Search) -> Offers:
        if data.kind != "counts" or not data.recaptures:
            return Offers()
        offers = []
        for names in _nested(search.covariates, data):
            for (base, *forms), law in _LAWS.items():
                fit = try_to_fit(_model(base, names, forms, data), data)
                search.tick(1)
                if not fit.error:
                    is_weak = fit.quantities["size"].estimate is None or len(law.free) > 1
                    # The two kinds of inflation fit alike, and share the odds of one model.
                    offers.append(Offer(fit, -math.log(2) * law.is_inflated, is_weak=is_weak))
        return Offers(offers)

    def simulate(self, fit: rb.Fit, data: rb.Captures, rng: np.random.Generator) -> rb.Captures:
        solution = fit.solution or self.fit(fit.spec, data).solution
        if solution is None or fit.quantities["size"].estimate is None:
            return super().simulate(fit, data, rng)
        return draw(solution, data, rng)


def _model(base: str, names: Sequence[str], forms: Sequence[str], data: rb.Captures) -> Spec:
    return parse(Spec(base, tuple((name,) for name in names), tuple(forms)), data)


def _nested(covariates: Sequence[str], data: rb.Captures) -> list[list[str]]:
    """Sets that grow from none, each by the covariate that most improves the geometric model."""
    found, left = [list[str]()], list(covariates)
    while left:
        scores = {}
        for name in left:
            try:
                fit = try_to_fit(_model("Mh", [*found[-1], name], (), data), data)
            except rb.InputError:
                # One that is constant in a group, or that follows from the others, adds nothing.
                if not (found[-1] or data.study.selection):
                    raise
                continue
            scores[name] = math.inf if fit.aic is None else fit.aic
        left = sorted(scores, key=scores.__getitem__)
        found += [[*found[-1], left.pop(0)]] if left else []
    return found
