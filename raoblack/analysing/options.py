"""The options that only `analyse` has, checked before any work starts."""

import dataclasses
from collections.abc import Iterable
from numbers import Real

from raoblack.data.captures import Captures
from raoblack.data.groups import Groups
from raoblack.errors import InputError, unknown
from raoblack.settings import as_list

_MOST_ALLOWANCE = 3


@dataclasses.dataclass(frozen=True)
class Options:
    """The docstring of `analyse` explains them."""

    covariates: tuple[str, ...] = ()
    allowance: float | None = None
    at_most: float | None = None
    joint: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "covariates", tuple(as_list(self.covariates)))
        if self.allowance is not None and not _is_within(self.allowance, 0, _MOST_ALLOWANCE):
            raise InputError(
                f"The allowance is a standard deviation on the log scale, from 0 to "
                f"{_MOST_ALLOWANCE}, such as 0.3. It cannot be {self.allowance!r}."
            )
        if self.at_most is not None and not _is_within(self.at_most, 1, 1e18):
            raise InputError(f"--at-most takes a number of units, not {self.at_most!r}.")
        if not isinstance(self.joint, bool):
            raise InputError(f"joint must be true or false, not {self.joint!r}.")

    def for_data(self, data: Captures, has_groups: bool) -> "Options":
        """Checked against the data, and with the covariates as the data spell them."""
        if self.at_most is not None and self.at_most < data.n:
            raise InputError(
                f"--at-most is {self.at_most:,.0f}, but {data.n:,} units were seen. Give a bound "
                "for the whole population, or see whether some units are in the data twice."
            )
        if self.joint and not has_groups:
            raise InputError("--joint fits groups together. Name their column with --by.")
        return dataclasses.replace(self, covariates=covariates_of(data, self.covariates))

    def for_group(self, part: Captures, data: Captures, groups: Groups) -> "Options":
        """A bound on the total leaves each group what the others' units seen do not take."""
        if self.at_most is None or groups.recurring:
            return self
        return dataclasses.replace(self, at_most=self.at_most - (data.n - part.n))


def _is_within(value: object, least: float, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most


def covariates_of(data: Captures, given: str | Iterable[str] | None) -> tuple[str, ...]:
    """The names as the data spell them. One text can hold several, with commas between them."""
    known = {name.casefold(): name for name in _known(data)} | {x: x for x in _known(data)}
    texts = [] if given is None else [str(each) for each in as_list(given)]
    names = [x.strip() for text in texts for x in ([text] if text in known else text.split(","))]
    for name in (each for each in names if each not in known and each.casefold() not in known):
        raise unknown("covariate", name, _known(data))
    return tuple(dict.fromkeys(known.get(name) or known[name.casefold()] for name in names))


def _known(data: Captures) -> list[str]:
    return [*data.covariate_names, *data.occasion_table.covariates]
