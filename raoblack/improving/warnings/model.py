"""The warnings on the model and the data, which every result under that model carries."""

from raoblack.checking.omissions import omissions
from raoblack.checking.openness import ignored_losses, not_closed, signs_of_turnover
from raoblack.checking.pooling import Pooling
from raoblack.checking.wording import rejection
from raoblack.data.captures import Captures
from raoblack.improving.warnings.bias import MOST_BIAS, Benchmark, benchmark
from raoblack.results import Caution, Check
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.specs import parse


def model_warnings(
    reference: ReferenceSet, check: Check | None, own: Benchmark, pooling: Pooling, seed: int
) -> list[Caution]:
    """Without a `check`, closure is not tested either."""
    return (
        rejection(check)
        + (_turnover(reference, seed) if check else [])
        + (_omitted(reference) if check and not reference.model.is_closed else [])
        + ([] if reference.model.allows_losses else ignored_losses(reference.data))
        + _pooled(pooling, reference, own)
    )


def _turnover(reference: ReferenceSet, seed: int) -> list[Caution]:
    """`not-closed`, unless the model has another cause for what the test of closure finds."""
    model = reference.model
    if not model.is_closed or (model.allows("dependence") and reference.data.design is None):
        return []
    found = signs_of_turnover(reference.data, reference.strata.column, seed)
    if found is None or (found.could_be_response and model.allows("behaviour")):
        return []
    return [not_closed(reference.data, found, "For the size on each occasion, use --model open.")]


def _omitted(reference: ReferenceSet) -> list[Caution]:
    return omissions(reference.data, parse(reference.model.name, reference.data))


def _pooled(pooling: Pooling, reference: ReferenceSet, own: Benchmark) -> list[Caution]:
    """With strata, the model's own estimate is their sum already."""
    found = own.of(None)
    is_split = reference.strata.column or reference.model.covariates
    if is_split or own.is_lower_bound or not (found and found.variance):
        return []

    def estimate(group: Captures) -> float | None:
        apart = benchmark(ReferenceSet(group, reference.asked)).of(None)
        return None if apart is None or apart.caution else apart.estimate

    allowed = MOST_BIAS * max(found.variance, 0) ** 0.5
    limits = found.estimate - allowed, found.estimate + allowed
    return pooling.warnings(estimate, limits)
