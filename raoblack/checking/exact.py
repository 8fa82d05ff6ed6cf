"""Test one model. Its reorderings are draws from the exact null law of every statistic."""

from typing import NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.checking import count_statistics, open_statistics, ranks, statistics, wording
from raoblack.checking.components import components
from raoblack.checking.openness import signs_of_turnover
from raoblack.checking.statistics import Statistics
from raoblack.data.captures import Captures
from raoblack.errors import InputError
from raoblack.results import Check, DataSummary
from raoblack.results.verdicts import DOUBTFUL
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.resampling import observed_block
from raoblack.sampling.samplers import Sampler, make_sampler
from raoblack.sampling.seeds import child
from raoblack.specs import parse

_FULL_DRAWS = 20_000
_BRIEF_DRAWS = 4_000
_FEWEST_DRAWS = 500
_LONG_STUDY_DRAWS = 2_000
_FIRST_LOOK = 200
_ENOUGH_AS_EXTREME = 50


class _Tested(NamedTuple):
    p_value: float | None
    tests: dict[str, float]
    found: Statistics
    draws: int


def check_model(sampler: Sampler, seed: int, *, is_brief: bool, draws: int | None = None) -> Check:
    """The check of the sampler's model. A brief one is sized to be a small part of `improve`."""
    reference, data = sampler.reference, sampler.reference.data
    model, strata = reference.model, reference.strata.column
    summary = DataSummary.of(data)
    if why := why_untestable(data):
        return Check(model.name, None, {}, (), (why,), None, 0, strata, summary, seed)
    p_value, tests, found, draws = _run_tests(
        sampler.forked(child(seed, "check")),
        draws or _default_draws(sampler, is_brief=is_brief),
        is_sequential=draws is None and reference.is_long,
    )
    turnover = None
    if model.is_closed and p_value is not None and p_value < DOUBTFUL:
        turnover = signs_of_turnover(data, strata, seed)
    usual = () if model.is_closed else components(data, [parse(model.name, data)], strata)
    findings, advice = wording.explain(reference, p_value, tests, found, turnover, usual)
    name, asked = (model.wider, model.name) if model.wider else (model.name, None)
    figures = p_value, tests, found.pairs, findings, advice, draws
    return Check(name, *figures, strata, summary, seed, asked, usual)


def brief_check(data: Captures, model: str, seed: int) -> Check | None:
    """The check that goes with a fit. It is None where the model has no sampler for these data."""
    try:
        sampler = make_sampler(ReferenceSet(data, model), "auto", child(seed))
    except InputError:
        return None
    return check_model(sampler, seed, is_brief=True)


def why_untestable(data: Captures) -> str | None:
    """The reason, where the data are a summary on which no model can be tested."""
    if data.summary == "schnabel":
        return "A Schnabel table has no capture histories, so no model can be tested on it"
    return None


def _default_draws(sampler: Sampler, *, is_brief: bool) -> int:
    affordable = sampler.default_draws(is_fast=True)
    wanted = min(_BRIEF_DRAWS, affordable // 10) if is_brief else min(_FULL_DRAWS, 5 * affordable)
    if sampler.reference.is_long:
        wanted = min(wanted, _LONG_STUDY_DRAWS)
    return max(wanted, _FEWEST_DRAWS) - 1


def _run_tests(sampler: Sampler, draws: int, *, is_sequential: bool) -> _Tested:
    """A sequential test stops once many draws are as extreme as the data (Besag and Clifford 1991).

    It never stops at a p-value that speaks against the model, and so keeps its level.
    """
    reference = sampler.reference
    suite = statistics if reference.model.is_closed else open_statistics
    suite = suite if reference.data.occasions else count_statistics
    rows: list[tuple[Array, ...]] = [suite.measure(observed_block(reference.strata))]

    def tested() -> _Tested:
        columns = [np.concatenate(each) for each in zip(*rows, strict=True)]
        found = suite.statistics(columns, reference.data.occasions)
        p_values = {
            name: ranks.upper_p_values(statistic)
            for name, statistic in found.values.items()
            if np.ptp(statistic) > ranks.tolerance(statistic)
        }
        tests = {name: float(values[0]) for name, values in p_values.items()}
        p_value = ranks.combined_p_value(np.array(list(p_values.values()))) if tests else None
        return _Tested(p_value, tests, found, len(columns[0]) - 1)

    look = _FIRST_LOOK if is_sequential else draws + 1
    for block in sampler.stream(0, draws):
        rows.append(suite.measure(block))
        if (done := block.start + len(block)) >= look:
            so_far, look = tested(), 2 * done
            if (so_far.p_value or 0) >= max(DOUBTFUL, _ENOUGH_AS_EXTREME / done):
                return so_far
    return tested()
