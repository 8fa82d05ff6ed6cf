"""The warnings that a population is not closed: units come and go, or are lost on capture."""

import numpy as np

from raoblack._support.advice import option
from raoblack._support.numbers import counted
from raoblack.checking.closure import Closure, closure_test
from raoblack.data.bounds import HANDFUL
from raoblack.data.captures import Captures
from raoblack.data.groups import find_levels, grouping_columns
from raoblack.data.tables import Tables
from raoblack.results import Caution
from raoblack.results.verdicts import REJECTED
from raoblack.results.warnings import LOSSES, NOT_CLOSED, UNRELIABLE

_ORDERS = 200
_MOST_CLOSER = 0.04
_FEWEST_TO_TELL = 4


def signs_of_turnover(data: Captures, strata: str | None, seed: int) -> Closure | None:
    """The test of closure, if it rejects and the columns seem to be in the order of time."""
    if data.design is None and not (data.summary or _order_matters(data)):
        return None
    found = closure_test(data, strata, seed)
    return found if found and found.p_value < REJECTED else None


def not_closed(data: Captures, found: Closure, advice: str) -> Caution:
    if column := _sampled_apart(data):
        advice = (
            f"But each {column} was sampled on occasions of its own, which looks the same: "
            f"try {option('by', column)} first. {advice}"
        )
    return NOT_CLOSED(
        f"{found.message} An estimate for a closed population is then the size at no one time. "
        f"{advice}"
    )


def ignored_losses(data: Captures) -> list[Caution]:
    """The warning for a closed model."""
    if not (lost := int(data.losses.sum())):
        return []
    message = (
        f"The data have losses on capture ({counted(lost, 'unit')} not released, of {data.n:,}), "
        "which a closed model does not allow for: such units count as missed from then on. A few "
        "change little. Otherwise use `raoblack improve` with --model open, or leave those units "
        "out and add their number to the estimate."
    )
    return [LOSSES(message)]


def few_returns(data: Captures) -> list[Caution]:
    """The warning for an open model."""
    if (count := int(Tables.of(data).by_period.sizes.sum()) - data.n) >= HANDFUL:
        return []
    return [UNRELIABLE(f"Survival rests on only {counted(count, 'recapture')} across an interval.")]


def _sampled_apart(data: Captures) -> str | None:
    """A grouping column whose groups share no occasion."""
    records = data.records
    for column in grouping_columns(data):
        codes = find_levels(data, column).of_rows(data)
        is_sampled = [records.matrix[codes == code].any(axis=0) for code in np.unique(codes)]
        if len(is_sampled) > 1 and np.sum(is_sampled, axis=0).max() == 1:
            return column
    return None


def _order_matters(data: Captures) -> bool:
    """Whether columns overlap most with their neighbours, more than in nearly any other order.

    Lists that depend on each other also fail the test of closure, but in no particular order.
    """
    count = len(data.occasions)
    if count < _FEWEST_TO_TELL:
        return False
    histories = data._unpacked.astype(np.float32)
    overlaps = (histories.T * data.counts.astype(np.float32)) @ histories
    one, other = np.triu_indices(count, 1)
    products = data.sizes[one].astype(float) * data.sizes[other]
    expected = products * overlaps[one, other].sum() / max(products.sum(), 1)
    excess = (overlaps[one, other] - expected) / np.sqrt(expected + 1)
    rng = np.random.default_rng(0)  # The orders are a fixed yardstick, and no part of the run.
    places = (rng.permutation(count) for _ in range(_ORDERS))
    distances = np.array([(np.abs(each[one] - each[other]) * excess).sum() for each in places])
    return bool(np.mean(distances < ((other - one) * excess).sum() - 1e-9) <= _MOST_CLOSER)
