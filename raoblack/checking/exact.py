"""Test one model. Its reorderings are draws from the exact null law of every statistic."""

import numpy as np

from raoblack._support.arrays import Array
from raoblack.checking import ranks, wording
from raoblack.checking.statistics import (
    Measures,
    excess_overlaps,
    measure,
    standardised,
    tested_pairs,
)
from raoblack.output.phrases import DOUBTFUL
from raoblack.results import Check, DataSummary, Pair
from raoblack.sampling.resampling import observed_block
from raoblack.sampling.samplers import Sampler
from raoblack.sampling.seeds import child

_FULL_DRAWS = 20_000
_BRIEF_DRAWS = 4_000
_FEWEST_DRAWS = 500


def check_model(sampler: Sampler, seed: int, *, is_brief: bool, draws: int | None = None) -> Check:
    """The check of the sampler's model. A brief one is sized to be a small part of `improve`."""
    reference, data = sampler.reference, sampler.reference.data
    if draws is None:
        affordable = sampler.default_draws(is_fast=True)
        wanted = (
            min(_BRIEF_DRAWS, affordable // 10) if is_brief else min(_FULL_DRAWS, 5 * affordable)
        )
        draws = max(wanted, _FEWEST_DRAWS) - 1
    pairs = tested_pairs(len(data.occasions))
    rows = [measure(observed_block(reference.strata), pairs)]
    rows += [
        measure(block, pairs) for block in sampler.forked(child(seed, "check")).stream(0, draws)
    ]
    measures = Measures(*map(np.concatenate, zip(*rows, strict=True)))

    waits = standardised(measures.waits)
    statistics = {
        "overall": measures.log_factorials,
        "time": (standardised(measures.sizes) ** 2).sum(axis=1),
        "heterogeneity": measures.squares,
        "behaviour": np.abs(waits),
    }
    if not data.frequencies_only:
        excess = excess_overlaps(measures, pairs)
        deviations = np.abs(standardised(excess))
        statistics["dependence"] = deviations.max(axis=1)
    p_values = {
        name: ranks.upper_p_values(statistic)
        for name, statistic in statistics.items()
        if np.ptp(statistic) > ranks.tolerance(statistic)
    }
    tests = {name: float(values[0]) for name, values in p_values.items()}
    unusual = []
    if "dependence" in tests:
        names = [
            (data.occasions[one], data.occasions[other]) for one, other in zip(*pairs, strict=True)
        ]
        expected = measures.overlaps[0] - excess[0] + excess[1:].mean(axis=0)
        unusual = _unusual_pairs(names, measures.overlaps[0], expected, deviations)
    p_value = ranks.combined_p_value(np.array(list(p_values.values()))) if tests else None
    findings, advice = wording.explain(
        reference, p_value, tests, unusual, is_late=bool(waits[0] > 0)
    )
    return Check(
        reference.model.name,
        p_value,
        tests,
        tuple(unusual),
        findings,
        advice,
        draws,
        None if data.planted else reference.strata.column,
        DataSummary.of(data),
        seed,
    )


def _unusual_pairs(
    names: list[tuple[str, str]], observed: Array, expected: Array, deviations: Array
) -> list[Pair]:
    """The pairs that deviate more than the worst pair of most reorderings, the worst first."""
    worst, pairs = deviations.max(axis=1), []
    for index in np.argsort(-deviations[0], kind="stable"):
        p_value = float(np.mean(worst >= deviations[0, index] - ranks.tolerance(worst)))
        if p_value >= DOUBTFUL:
            break
        pairs.append(
            Pair(names[index], int(observed[index]), max(0.0, float(expected[index])), p_value)
        )
    return pairs
