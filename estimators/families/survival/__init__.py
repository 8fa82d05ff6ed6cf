"""Open populations: Cormack-Jolly-Seber, entries, and the robust design."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy.special import xlogy

import raoblack as rb
from raoblack.fitting import ClosedScale
from raoblack.specs import TIME, Spec

from ..deviance import open_deviance
from .probabilities import Probabilities, coefficients
from .simulation import draw
from .sizes import Sizes
from .solution import Solution

_ORDER = ("super-population", "size", "survival", "emigration", "recruits")
_GIVEN_FIRST_CAPTURES = "the recaptures, given the first captures"
_MOST_NAMED = 6


class Survival(rb.Family):
    """Models with formulas for survival and capture, and the model open."""

    def accepts(self, spec: Spec, data: rb.Captures) -> bool:
        return not spec.is_closed

    def fit(self, spec: Spec, data: rb.Captures) -> rb.Fit:
        if data.summary:
            _ = data.histories  # Its error says what is missing, and the engine knows that error.
        if spec.forms:
            raise rb.InputError(f"An open model has no forms. Write {spec.name}.")
        if data.design == "lists":
            raise rb.InputError(
                f"{spec} needs occasions in the order of time, and these columns are lists. "
                "If they are occasions, give --design occasions."
            )
        found = Solution(spec, data)
        rates = Probabilities(found)
        named, confounded = rates.named, rates.confounded
        loglik, parameters = found.peak.loglik, found.parameters
        fit = rb.Fit(spec, _GIVEN_FIRST_CAPTURES, loglik, parameters)
        if spec.formula("pent") or found.timeline.is_robust:
            sizes = Sizes(found, is_irregular=rates.is_irregular)
            named, confounded = sizes.named | named, confounded + sizes.confounded
            fit = _on_the_table(spec, data, found)
        ranks = {kind: rank for rank, kind in enumerate(_ORDER)}
        order = sorted(named, key=lambda name: ranks.get(name.partition("[")[0], len(ranks)))
        return dataclasses.replace(
            fit,
            coefficients=coefficients(found),
            quantities={name: named[name] for name in order},
            notes=_notes(found, data, confounded, rates.at_an_end),
            solution=found,
        )

    def statistic(self, spec: Spec, data: rb.Captures) -> str | None:
        """Reorderings allow any entries, and within periods any temporary emigration."""
        entries, free = spec.formula("pent"), {TIME, *spec.covariates}
        is_free = entries is None or free in map(set, entries.terms)
        return spec.name if is_free and not data.occasion_table.periods else None

    def refit(self, spec: Spec, data: rb.Captures) -> rb.Fit:
        loglik = Solution(spec, data).peak.loglik
        likelihood = "the table of histories" if spec.formula("pent") else _GIVEN_FIRST_CAPTURES
        return rb.Fit(spec, likelihood, loglik, deviance=open_deviance(spec, data, loglik))

    def simulate(self, fit: rb.Fit, data: rb.Captures, rng: np.random.Generator) -> rb.Captures:
        return draw(fit.solution or Solution(fit.spec, data), data, rng)


def _on_the_table(spec: Spec, data: rb.Captures, found: Solution) -> rb.Fit:
    """The likelihood of the whole table. Without entries, the first captures are fitted freely."""
    loglik, parameters = found.peak.loglik, found.parameters
    if not spec.formula("pent"):
        first = found.counts.first.sum(axis=(1, 2))
        loglik, parameters = (
            loglik + xlogy(first, first / data.n).sum(),
            parameters + len(first) - 1,
        )
    fit = ClosedScale(data).fit(spec, float(loglik), parameters)
    # A closed model takes the units lost for missed. Most cells are too thin for a deviance.
    likelihood = fit.likelihood + ", given the losses" * bool(data.losses.any())
    return dataclasses.replace(fit, likelihood=likelihood, deviance=None, df=None)


def _notes(
    found: Solution, data: rb.Captures, confounded: Sequence[str], at_an_end: Sequence[str]
) -> list[str]:
    notes = [found.timeline.note]
    if means := found.units.means:
        values = ", ".join(f"{name} = {mean:.4g}" for name, mean in means.items())
        notes.append(f"The probabilities are for a unit with the mean of those seen: {values}.")
    if confounded:
        notes.append(
            f"The model confounds {_listed(confounded)}: many values fit equally well, so none is "
            "given. Only the parameters that can be estimated are counted."
        )
    if at_an_end:
        notes.append(
            f"The likelihood is greatest at 0 or 1 for {_listed(at_an_end)}. The error bars then "
            "take half a unit more of each outcome."
        )
    if found.likelihood.has_heterogeneity:
        notes.append("The units differ in Chao's form, so the sizes are lower bounds.")
        if data.losses.any():
            notes.append("A unit that was lost counts as missed for the rest of its period.")
    return [each for each in notes if each]


def _listed(names: Sequence[str]) -> str:
    shown = list(names[:_MOST_NAMED])
    shown += [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
