"""How long the fitted estimators take to improve, with default draws on one core."""

import statistics
from collections.abc import Iterator

import raoblack as rb

from .engine import improving, variates
from .timing import Measured, seconds

_DATASETS = ("diabetes", "hiv", "hare", "hare-trimmed", "dipper")
_ESTIMATORS = (
    *(f"mle:model={model}" for model in ("M0", "Mt", "Mb")),
    *(f"loglinear:model={model}" for model in ("M0", "Mt", "Mb", "Mt+1:2", "Mh", "Mth")),
    "loglinear:model=Mh,heterogeneity=poisson,corrected=true",
    *(f"bayes:model={model}" for model in ("M0", "Mt", "Mb", "Mh")),
    "pledger",
    "pledger:by=sex",
    "huggins",
    "huggins:covariates=sex",
)


def times() -> Iterator[Measured]:
    """Under M0 nearly every summary varies, so the least work can be skipped."""
    yield Measured("For scale: NumPy's 11 million variates, in seconds", seconds(variates))
    taken: list[float] = []
    for estimator in _ESTIMATORS:
        names = ["dipper"] if "sex" in estimator else _DATASETS
        improving(rb.load(names[0]), estimator, model="M0", draws=8)()
        each = {name: seconds(improving(rb.load(name), estimator, model="M0")) for name in names}
        slowest = max(each, key=each.__getitem__)
        taken += each.values()
        yield Measured(f"`{estimator}` on its slowest dataset, {slowest}", each[slowest], 30)
    yield Measured("The median of all these runs, in seconds", statistics.median(taken), 3)


PARTS = {"estimators": (times,)}
