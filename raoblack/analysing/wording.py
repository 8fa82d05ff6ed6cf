"""Say what the data show, what the answer assumes, and when it should not be trusted."""

import math
import re
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from raoblack._support.numbers import counted, number, p_value
from raoblack.data.bounds import HANDFUL
from raoblack.data.captures import Captures
from raoblack.results import Candidate, Caution, Check
from raoblack.results.verdicts import REJECTED
from raoblack.results.warnings import MODEL_REJECTED, UNRELIABLE
from raoblack.selecting.averaging import Averaged
from raoblack.selecting.effects import SHOWN, Effects

_MOST_PAIRS_NAMED = 4
_MOST_RATIO = 10
# The chi-squared law of the deviance is rough on sparse tables, so only a gross misfit counts.
_GROSS_MISFIT = 1e-4
_REMOVAL = re.compile(r"pass|removal|haul", re.IGNORECASE)
_EXPECTED_MATCHES = 7


def finding(data: Captures, effects: Effects) -> str:
    """The effects that nearly all the weight is on."""
    if not data.recaptures:
        return "No unit was seen twice, so the estimate rests on how fast the catches fall."
    if len(data.occasions) == 2:
        return "Two lists cannot show whether they depend on each other, or whether units differ."
    pairs = sorted(pair for pair, share in effects.pairs.items() if share > SHOWN)
    named = [" and ".join(data.occasions[index] for index in pair) for pair in pairs]
    parts = []
    if len(named) > _MOST_PAIRS_NAMED:
        parts.append(f"{len(named)} pairs of lists depend on each other")
    elif named:
        parts.append(f"some lists depend on each other ({'; '.join(named)})")
    parts += ["units differ in how easily they are seen"] * (effects.heterogeneity > SHOWN)
    parts += ["being caught changes the chance of being caught again"] * (effects.response > SHOWN)
    if parts:
        return f"The data show that {', and that '.join(parts)}."
    if effects.any_effect > SHOWN:
        return "Captures seem not to be independent, but the data do not show which effect is why."
    return (
        "The data show no clear dependence between captures, and no clear difference among units."
    )


def assumption(data: Captures) -> str:
    if not data.recaptures:
        return (
            "The answer assumes a removal study of a closed population, with the same effort and "
            "the same chance for every unit on each occasion."
        )
    if len(data.occasions) == 2:
        return (
            "The answer assumes that they are independent and that the population is closed. If "
            "being on one makes the other more likely, the true size is larger."
        )
    return (
        "The answer assumes a closed population, correct matching, and that the units never seen "
        "resemble those seen. No method can count units that had no chance of being seen."
    )


def no_estimate(data: Captures) -> Caution:
    if data.recaptures:
        return UNRELIABLE(
            "No model has an estimate for these data, so they cannot bound the population. "
            f"It is at least the {counted(data.n, 'unit')} seen."
        )
    may_be_removal = data.design is None and not data.frequencies_only
    advice = " If this is a removal study, give --design occasions." * may_be_removal
    return UNRELIABLE(
        "No unit was seen twice, so these data cannot bound the population from above. It is at "
        f"least the {counted(data.n, 'unit')} seen.{advice}"
    )


def unbounded(data: Captures, found: Averaged) -> list[Caution]:
    count, (lower, upper) = data.recaptures, found.interval
    if upper > _MOST_RATIO * lower or not math.isfinite(upper):
        message = (
            "These data can hardly bound the population: the models that fit them allow anything "
            f"from {number(lower)} to {number(upper)}. Report the lower limit, not the estimate."
        )
    elif count == 0 and not _is_removal(data):
        message = (
            "No unit was seen twice. If the units were released, these data cannot bound the "
            "population from above. The estimate holds only if they were removed."
        )
    elif 0 < count < HANDFUL:
        message = (
            f"These data can hardly bound the population: they hold only "
            f"{counted(count, 'recapture')}. The upper limit is very uncertain."
        )
    else:
        return []
    return [UNRELIABLE(message)]


def _is_removal(data: Captures) -> bool:
    """Whether the occasions' names, or the way the file was read, say so."""
    return data.study.is_removal or all(_REMOVAL.match(name) for name in data.occasions)


def unmatched(data: Captures) -> list[Caution]:
    """A list that shares no unit with any other looks like dependence, but is likelier a fault."""
    if data.design == "occasions" or data.summary:
        return []
    alone = data.counts @ (data.histories * (data.histories.sum(axis=1, keepdims=True) == 1))
    # The recaptures' share of the other lists' captures is at most the share that they cover.
    expected = data.sizes * data.recaptures / np.maximum(data.sizes.sum() - data.sizes, 1)
    is_apart = (alone == data.sizes) & (expected >= _EXPECTED_MATCHES)
    return [
        UNRELIABLE(
            f"The list {data.occasions[at]} shares no unit with any other, where at least "
            f"{expected[at]:,.0f} would be expected. See that its ids are written as the others' "
            "are, and that it covers the same population."
        )
        for at in np.flatnonzero(is_apart)
    ]


def hidden_effects(effects: Effects) -> list[Caution]:
    if not effects.has_both:
        return []
    message = (
        "The data suggest both that units differ and that they respond to capture. Each effect "
        "hides the other, so the data say little of the units that are hardest to catch, and the "
        "true size can lie well above this interval."
    )
    return [UNRELIABLE(message)]


def misfit(leading: Sequence[Candidate], checks: Sequence[Check]) -> list[Caution]:
    """Warn if every leading model fails its exact check, or else has far too high a deviance."""

    def is_rejected(each: Candidate) -> bool:
        if each.p_value is not None:
            return each.p_value < REJECTED
        return bool(each.df and each.deviance and chdtrc(each.df, each.deviance) < _GROSS_MISFIT)

    if not all(map(is_rejected, leading)):
        return []
    best = leading[0]
    check = next((each for each in checks if each.model == best.model and each.findings), None)
    evidence = f"its deviance is {number(best.deviance)} on {best.df} degrees of freedom"
    if check and check.p_value is not None:
        evidence = f"{check.findings[0]} (p = {p_value(check.p_value)})"
    message = (
        f"None of the models fits these data. Even under the best, {best.model}, {evidence}. The "
        "interval may miss the true size. Groups of more alike units may fit: see --by."
    )
    return [MODEL_REJECTED(message)]
