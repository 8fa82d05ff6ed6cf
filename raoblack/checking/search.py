"""`check`: test one model, or all of them side by side."""

from collections.abc import Iterable, Sequence
from typing import overload

from raoblack._support.progress import Progress
from raoblack.checking.exact import check_model
from raoblack.checking.thresholds import DOUBTFUL
from raoblack.checking.wording import with_pair
from raoblack.data.captures import Captures
from raoblack.data.groups import grouping_columns
from raoblack.errors import InputError
from raoblack.models import named_model
from raoblack.results import Check, Checks, DataSummary
from raoblack.sampling.reference_set import ReferenceSet
from raoblack.sampling.samplers import make_sampler
from raoblack.sampling.seeds import Rng, as_seed, child
from raoblack.settings import checked_count

_USUAL = ("M0", "Mt", "Mh", "Mb-minimal", "Mb", "Mbh", "Mth")
_MOST_INTERACTIONS = 3


@overload
def check(
    data: Captures,
    *,
    model: str,
    strata: str | None = None,
    draws: int | None = None,
    rng: Rng = None,
) -> Check: ...
@overload
def check(
    data: Captures,
    *,
    model: list[str] | tuple[str, ...] | None = None,
    strata: str | None = None,
    draws: int | None = None,
    rng: Rng = None,
) -> Checks: ...
def check(
    data: Captures,
    *,
    model: str | Iterable[str] | None = None,
    strata: str | None = None,
    draws: int | None = None,
    rng: Rng = None,
) -> Check | Checks:
    """Test whether the data fit a model, by comparing them with 19,999 of its reorderings.

    With one `model` it returns a `Check`. With a list it returns `Checks`, and without any,
    `Checks` of all the models, adding interactions to Mt while pairs of lists look dependent.

    Examples
    --------
    >>> import raoblack as rb
    >>> rb.check(rb.load("diabetes"), model="Mt", rng=1).p_value
    5e-05
    """
    seed = as_seed(rng)
    draws = None if draws is None else checked_count("draws", draws, 10**6)

    def run(reference: ReferenceSet) -> Check:
        return check_model(
            make_sampler(reference, "auto", child(seed)), seed, is_brief=False, draws=draws
        )

    if isinstance(model, str):
        return run(ReferenceSet(data, model, strata))
    names = _usual_models(ReferenceSet(data, "M0", strata).data, strata) if model is None else model
    references, checks = [ReferenceSet(data, name, strata) for name in names], []
    with Progress("models", len(references)) as progress:
        for reference in references:
            checks.append(run(reference))
            progress.tick()
    last = next((each for each in checks if each.model == "Mt" and model is None), None)
    for _ in range(_MOST_INTERACTIONS):
        if last is None or _fits(last) or not last.pairs:
            break
        try:
            reference = ReferenceSet(
                data, with_pair(last.model, last.pairs[0], data.occasions), strata
            )
        except InputError:  # One more interaction would fix the whole table.
            break
        checks.append(last := run(reference))
    return Checks(DataSummary.of(data), seed, tuple(checks), _simplest(checks))


def _usual_models(data: Captures, strata: str | None) -> Sequence[str]:
    if data.frequencies_only or data.planted:
        return ["M0"]
    return [*_USUAL, *["stratified"] * (strata is None and len(grouping_columns(data)) == 1)]


def _fits(check: Check) -> bool:
    return check.p_value is not None and check.p_value >= DOUBTFUL


def _simplest(checks: Sequence[Check]) -> tuple[str, ...]:
    fitting = [each.model for each in checks if _fits(each)]

    def is_special_case(one: str, other: str) -> bool:
        inherited = "+" in other and (one == "M0" or other.startswith(f"{one}+"))
        return inherited or one in named_model(other).simpler

    return tuple(name for name in fitting if not any(is_special_case(one, name) for one in fitting))
