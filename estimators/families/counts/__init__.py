"""Models of how often each unit was seen, for a single register with no occasions."""

import contextlib
import itertools
import math
from collections.abc import Sequence

import numpy as np

import raoblack as rb
from raoblack.fitting import Offer, Offers, Search, patterns, try_to_fit
from raoblack.specs import ONE_INFLATED, Spec, column_name, parse

from ..binomial import NO_RECAPTURES
from . import rare
from .laws import Law
from .regression import draw, fit_regression

_LESSER_ODDS = 0.3
_VAGUE = 2.0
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
        sets, notes = _nested(search.covariates, data)
        usual, weak = list[Offer](), list[Offer]()
        for names, ((base, *forms), law) in itertools.product(sets, _LAWS.items()):
            fit = try_to_fit(_model(base, names, forms, data), data)
            search.tick(1)
            if not fit.error:
                is_weak = len(law.free) > 1 or _is_vague(fit)
                offer = Offer(fit, math.log(_odds(law)), is_weak=is_weak)
                (weak if is_weak else usual).append(offer)
        # Most weak models only repeat a simpler one, so the best stands for those that do not gain.
        least = min((each.fit.aic or 0.0 for each in usual), default=math.inf)
        weak.sort(key=lambda each: (each.fit.aic or 0.0) / 2 - each.log_odds)
        gaining = [x for x in weak[1:] if (x.fit.aic or 0.0) < least and not _is_vague(x.fit)]
        return Offers(usual + weak[:1] + gaining, notes)

    def statistic(self, spec: Spec, data: rb.Captures) -> str | None:
        return spec.name if spec.base == "M0" else None

    def simulate(self, fit: rb.Fit, data: rb.Captures, rng: np.random.Generator) -> rb.Captures:
        solution = fit.solution or self.fit(fit.spec, data).solution
        if solution is None or fit.quantities["size"].estimate is None:
            return super().simulate(fit, data, rng)
        return draw(solution, data, rng)


def _model(base: str, names: Sequence[str], forms: Sequence[str], data: rb.Captures) -> Spec:
    return parse(Spec(base, tuple((column_name(x, data),) for x in names), tuple(forms)), data)


def _odds(law: Law) -> float:
    """The two kinds of inflation fit alike, and share the odds of one model.

    The geometric law would else outweigh the negative binomial, as if the dispersion were known.
    """
    odds = _LESSER_ODDS if law.dispersion == 1 or len(law.free) > 1 else 1.0
    return odds / 2 if law.is_inflated else odds


def _is_vague(fit: rb.Fit) -> bool:
    """Whether the standard error is infinite, or far above the number unseen."""
    size = fit.quantities["size"]
    return size.se is None or size.se > _VAGUE * (1 + (size.estimate or 0.0) - size.floor)


def _nested(covariates: Sequence[str], data: rb.Captures) -> tuple[list[list[str]], list[str]]:
    """Sets that grow from none, each by the covariate that most improves the geometric model.

    One that leaves the size unbounded comes last. With them comes a note on any that was left out.
    """
    found, left = [list[str]()], [each for each in covariates if each in data.covariate_names]
    for name in left:
        patterns(data, [name])  # It refuses missing values.
    while left:
        scores = {}
        for name in left:
            with contextlib.suppress(rb.InputError):
                fit = try_to_fit(_model("Mh", [*found[-1], name], (), data), data)
                scores[name] = (True, math.inf) if fit.error else (_is_vague(fit), fit.aic or 0.0)
        left = sorted(scores, key=scores.__getitem__)
        found += [[*found[-1], left.pop(0)]] if left else []
    note = "The covariate {} was left out: it follows from the others."
    return found, [note.format(name) for name in covariates if name not in found[-1]]
