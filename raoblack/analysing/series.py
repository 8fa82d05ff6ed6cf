"""Groups that are times: where each lies, and the change from the first to the last."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from raoblack.analysing.reporting import law_in
from raoblack.fitting.intervals import Limits
from raoblack.results import Group
from raoblack.results.analysis import Series
from raoblack.selecting.law import SCORES

_OF_TIME = re.compile(r"year|yr|month|week|day|date|period|quarter|season|session|time|wave", re.I)
_YEAR = r"((?:1[6-9]|2[01])\d\d)"
_STEP = 3


def series_of(column: str, groups: Sequence[Group], level: float) -> Series | None:
    times = [_time(each.group, column) for each in groups]
    known = [time for time in times if time is not None]
    if len(groups) < 2 or len(set(known)) < len(groups):
        return None
    first, last = (groups[known.index(each(known))] for each in (min, max))
    series = Series(tuple(known), first.group, last.group)
    laws = [law_in(each.answer) for each in (first, last)]
    if not (laws[0] and laws[1]):
        return series
    # Each size has its own error, but the allowance is the same error in both.
    scores = SCORES[::_STEP]
    factors = np.exp(first.answer.allowance * scores)[:, None]
    one, other = (x.seen + factors * (x.sizes[::_STEP] - x.seen) for x in (laws[0], laws[1]))
    one, other, masses = one[:, :, None], other[:, None, :], np.exp(-(scores**2) / 2)
    masses = masses[:, None, None] * masses[:, None] * masses
    change, ratio = last.estimate - first.estimate, last.estimate / first.estimate
    return Series(
        *(series.times, series.first, series.last),
        *(change, _limits(other - one, masses, level, change)),
        *(ratio, _limits(other / one, masses, level, ratio)),
    )


def _limits(values: np.ndarray, masses: np.ndarray, level: float, estimate: float) -> Limits:
    shares = (1 - level) / 2, (1 + level) / 2
    lower, upper = np.quantile(values, shares, weights=masses, method="inverted_cdf")
    return min(float(lower), estimate), max(float(upper), estimate)


def _time(label: str, column: str) -> float | None:
    """In years where the label is a date. A bare number is a time only if its column says so."""
    if found := re.fullmatch(rf"{_YEAR}[- ]?Q([1-4])", label, re.I):
        return int(found[1]) + (int(found[2]) - 1) / 4
    if found := re.fullmatch(rf"{_YEAR}-(\d\d)(?:-(\d\d))?(?:[ T]00:00:00)?", label):
        try:
            date = datetime.date(int(found[1]), int(found[2]), int(found[3] or 1))
            return date.year + (date.timetuple().tm_yday - 1) / 366
        except ValueError:
            pass  # It may be a season, such as 2019-20.
    if found := re.fullmatch(rf"{_YEAR}(?:[-/](?:\d\d)?\d\d)?", label):
        return float(found[1])
    is_number = re.fullmatch(r"\d{1,9}(\.\d+)?", label)
    return float(label) if is_number and _OF_TIME.search(column) else None
