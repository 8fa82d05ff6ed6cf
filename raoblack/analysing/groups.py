"""Analyse each group apart, and add up the answers."""

import functools
from collections.abc import Callable, Sequence

from raoblack.analysing.answer import analyse_one
from raoblack.analysing.options import Options
from raoblack.checking.openness import signs_of_turnover
from raoblack.data.captures import Captures
from raoblack.data.groups import Groups
from raoblack.fitting.intervals import log_interval
from raoblack.improving.totals import add_results
from raoblack.plugins.protocol import Estimator
from raoblack.results import Analysis, Answer, Comparison, DataSummary, Group
from raoblack.results.groups import why_no_total
from raoblack.results.warnings import located
from raoblack.settings import Settings


def analyse_groups(
    data: Captures,
    groups: Groups,
    estimators: Sequence[Estimator],
    settings: Settings,
    seed: int,
    *,
    is_quiet: bool = False,
    improve: Callable[..., Comparison] | None = None,
    options: Options = Options(),  # noqa: B008
) -> Analysis:
    # A total over time needs the open estimates of every group.
    is_open = any(signs_of_turnover(part, None, seed) for part in groups.data.values())
    found = []
    for name, part in groups.data.items():
        in_group = None if improve is None else functools.partial(improve, group=name)
        own = analyse_one(
            part,
            estimators,
            settings,
            seed,
            is_quiet=is_quiet,
            improve=in_group,
            with_open=is_open,
            options=options,
        )
        found.append(Group(name, own, None if own.estimate else own.warnings[-1].message))
    reason = why_no_total(groups, found)
    return Analysis(
        data=DataSummary.of(data),
        seed=seed,
        answer=None if reason else _total(data.n, groups.column, found, settings.level),
        results=[] if reason else add_results(data, groups.column, found, settings),
        by=groups.column,
        groups=found,
        no_total=reason,
    )


def _total(seen: int, column: str, groups: Sequence[Group], level: float) -> Answer:
    estimate, variance = (
        sum(each.estimate for each in groups),
        sum(each.variance for each in groups),
    )
    return Answer(
        estimate=estimate,
        variance=variance,
        interval=log_interval(estimate, variance, seen, level),
        level=level,
        warnings=located(column, {each.group: each.warnings for each in groups}),
        finding=f"It is the sum over the {len(groups)} groups of {column}, each analysed apart.",
        assumption=groups[0].answer.assumption,
    )
