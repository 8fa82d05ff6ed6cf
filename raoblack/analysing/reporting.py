"""From the law of a size to the answer that is reported, with the allowance and any known bound."""

import functools
from collections.abc import Sequence

from raoblack._support.advice import option
from raoblack._support.labels import Label
from raoblack._support.numbers import number
from raoblack.analysing.options import Options
from raoblack.data.captures import Captures
from raoblack.fitting.intervals import Limits
from raoblack.fitting.quantity import Quantity, by_name
from raoblack.results import Answer, Caution
from raoblack.results.warnings import UNRELIABLE
from raoblack.selecting.averaging import ALLOWANCE
from raoblack.selecting.law import Law

_LEAST_BELOW_BOUND = 0.025


class Size(Quantity):
    """The size in an answer. It keeps the models' own law, so that answers can be joined."""

    _label = Label("size")
    law: Law


def law_in(answer: Answer | None) -> Law | None:
    size = answer.quantities.get("size") if answer else None
    return size.law if isinstance(size, Size) else None


def answer_of(
    data: Captures,
    law: Law,
    options: Options,
    level: float,
    warnings: Sequence[Caution],
    sentences: tuple[str | None, str | None] = (None, None),
) -> Answer:
    """`sentences` are the finding and the assumption."""
    allowance = ALLOWANCE if options.allowance is None else options.allowance
    unbounded = law.widened(allowance)
    alone, wide = law.at_most(options.at_most), unbounded.at_most(options.at_most)
    estimate = alone.estimate

    def limits(level: float) -> Limits:
        (one, other), (lower, upper) = alone.limits(level), wide.limits(level)
        return min(one, lower, estimate), max(other, upper, estimate)

    size = Size(estimate, wide.variance, scale="log", floor=data.n, limits=limits, level=level)
    size.law = law
    lower, upper = alone.limits(level)
    return Answer(
        estimate,
        size.variance,
        size.interval,
        level,
        [*warnings, *_against_bound(unbounded, options.at_most)],
        finding=sentences[0],
        assumption=sentences[1],
        model_interval=(min(lower, estimate), max(upper, estimate)),
        allowance=allowance,
        quantities={"size": size} | _completeness(data, size),
        at_most=options.at_most,
    )


def _against_bound(law: Law, bound: float | None) -> list[Caution]:
    if bound is None or law.share_below(bound) >= _LEAST_BELOW_BOUND:
        return []
    message = (
        f"The data point to a size above the bound of {number(bound, 0)}: without it the interval "
        f"starts at {number(law.limits(0.95)[0])}. Either {option('at-most', f'{bound:.0f}')} is "
        "wrong, or links were missed, or the models do not suit. The answer mostly repeats the "
        "bound."
    )
    return [UNRELIABLE(message)]


def _completeness(data: Captures, size: Quantity) -> dict[str, Quantity]:
    """The share of the population that was seen at all, and on each list."""
    counts: dict[str | None, int] = {None: data.n}
    if data.occasions and not data.frequencies_only:
        counts |= zip(data.occasions, data.sizes.tolist(), strict=True)
    estimate, variance = size.estimate or 1.0, size.variance or 0.0
    return by_name(
        Quantity(
            count / estimate,
            variance * (count / estimate**2) ** 2,
            scale="logit",
            limits=functools.partial(_shares, count, size),
            level=size.level,
        ).named("completeness", name)
        for name, count in counts.items()
    )


def _shares(count: int, size: Quantity, level: float) -> Limits | None:
    limits = size.interval if level == size.level else size.limits(level)
    return limits and (count / limits[1], count / limits[0])
