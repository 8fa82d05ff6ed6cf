"""The options of an analysis, checked before any work starts."""

import dataclasses
import numbers
from collections.abc import Iterable

from raoblack.errors import InputError, unknown

CHOICES = {
    "sampler": ("auto", "exact", "mh", "enumerate"),
    "variance": ("auto", "decomposition", "bootstrap"),
    "interval": ("auto", "normal", "log", "averaged"),
}
_LIMITS = {"draws": 10**9, "chains": 1_000, "jobs": 10**4, "thin": 10**9, "processes": 10**3}


@dataclasses.dataclass(frozen=True)
class Settings:
    """The keyword arguments of `improve`, whose docstring explains them."""

    strata: str | None = None
    sampler: str = "auto"
    draws: int | None = None
    chains: int = 4
    thin: int | None = None
    jobs: int | None = None
    level: float = 0.95
    variance: str = "auto"
    interval: str = "auto"
    check: bool = True
    processes: int | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise unknown(name, getattr(self, name), choices)
        if self.jobs == -1:
            object.__setattr__(self, "jobs", None)
        for name, most in _LIMITS.items():
            if name == "chains" or getattr(self, name) is not None:
                object.__setattr__(self, name, checked_count(name, getattr(self, name), most))
        check_level(self.level)
        if not isinstance(self.strata, str | None):
            raise InputError("strata is the name of a column. Give the labels as a covariate.")
        if not isinstance(self.check, bool):
            raise InputError(f"check must be true or false, not {self.check!r}.")


def checked_count(name: str, value: object, most: int, least: int = 1) -> int:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if least <= number <= most and number.is_integer():
            return int(number)
    raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")


def check_level(level: object) -> None:
    if not (isinstance(level, numbers.Real) and 0 < float(level) < 1):
        raise InputError(f"The level must lie between 0 and 1, as 0.95 does, not {level!r}.")


def as_list(given: object) -> list:
    """One thing or several, as a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
