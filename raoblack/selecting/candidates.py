"""Gather the models that suit the data and the design."""

from collections.abc import Callable
from typing import NamedTuple

from raoblack.data.captures import Captures
from raoblack.plugins.protocol import Estimate
from raoblack.selecting import lists
from raoblack.selecting.effects import effects_of
from raoblack.selecting.fits import Fit
from raoblack.selecting.occasions import fit_loglinear, fit_response

# Mtb and Mbh say little of the size unless they are needed, so they must beat the rest clearly.
_CALLED_FOR = 2.0


class Alternative(NamedTuple):
    """A weakly identified model that the data do not call for."""

    model: str
    fit: Fit | None
    found: Estimate | None


class Gathered(NamedTuple):
    fits: list[Fit]
    alternatives: list[Alternative]
    notes: list[str]


def gather(data: Captures, tick: Callable[[int], object]) -> Gathered:
    occasions, design = len(data.occasions), data.design
    if data.frequencies_only:
        note = (
            "Frequencies alone cannot show whether occasions differ or lists depend on each other."
        )
        return Gathered(fit_loglinear(data, ["M0", "Mh"]), [], [note])
    if not data.recaptures:
        return Gathered(fit_loglinear(data, ["Mb"] * (design == "occasions")), [], [])
    if occasions == 2:
        return Gathered(fit_loglinear(data, ["Mt"]), [], [])
    if data.summary:
        found = fit_loglinear(data, ["M0", "Mt", "Mb"])
        note = "A Schnabel table cannot show whether units differ, or whether any model fits."
        return _with_response(data, found, ["Mtb"], [note])
    found, notes = [], []
    if design is None:
        notes.append(
            "It is not known whether the columns are lists or occasions in time, so models for "
            "both were considered. Say which with --design lists or --design occasions."
        )
    if design != "occasions" and occasions <= lists.MOST_LISTS:
        searched = lists.search(data, tick=tick)
        found += searched.fits
        notes.append(_describe_search(occasions, searched.tried))
    elif design != "occasions":
        notes.append(f"Dependence between pairs is sought among at most {lists.MOST_LISTS} lists.")
    by_list = [] if found else ["Mt", "Mth"]
    if design == "lists":
        return Gathered(found + fit_loglinear(data, by_list), [], notes)
    found += fit_loglinear(data, ["M0", "Mh", *by_list, "Mb"])
    return _with_response(data, found, ["Mtb", "Mbh"], notes)


def _with_response(
    data: Captures, found: list[Fit], models: list[str], notes: list[str]
) -> Gathered:
    least = min((fit.aic for fit in found), default=float("inf"))
    included, alternatives = [], []
    for model in models:
        fit, estimate = fit_response(data, model)
        has_both = model == "Mbh" and effects_of(found).are_entangled
        if fit and (has_both or fit.aic < least - _CALLED_FOR):
            included.append(fit)
        else:
            alternatives.append(Alternative(model, fit, estimate))
    return Gathered(found + included, alternatives, notes)


def _describe_search(occasions: int, tried: int) -> str:
    how = "in a greedy search of the pairs and three-way terms"
    if occasions <= lists.ALL_MODELS_UP_TO:
        how = "which are all those with pairs" + " or three-way terms" * (occasions > 3)
    elif occasions <= lists.ALL_PAIRS_UP_TO:
        how = "with every set of pairs and the most promising three-way terms"
    return f"{tried:,} models for lists were tried, {how}. A term such as 1:2 joins two lists."
