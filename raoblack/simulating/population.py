"""A population to simulate capture histories from."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.data.records import MAX_OCCASIONS, MAX_ROWS
from raoblack.errors import InputError
from raoblack.settings import checked_count

STRATUM = "stratum"
_MOST_CELLS = 10**9


class SimulatedStudy(NamedTuple):
    """The data of one study, and what was true in it."""

    data: Captures | None
    """None if no unit was seen."""
    truth: dict[str | None, float]
    """By component, such as "size[2]". Under None, the units alive on at least one occasion."""


@dataclasses.dataclass(frozen=True)
class Population:
    """The fields are those of "population" in the JSON of a simulation."""

    sizes: tuple[int, ...]
    """Those alive in each stratum on the first occasion."""
    occasions: int
    chances: Array | None
    """The capture probability in each stratum on each occasion."""
    beta: tuple[float, ...] | None
    response: float
    description: str
    survival: tuple[float, ...] | None = None
    """The probability of staying from each occasion to the next."""
    recruits: tuple[int, ...] | None = None
    """How many join before each later occasion. They enter strata in proportion to `sizes`."""

    @classmethod
    def of(
        cls,
        size: Any,
        occasions: Any,
        p: Any,
        stratum_p: Any,
        beta: Any,
        response: Any,
        survival: Any = None,
        recruits: Any = None,
    ) -> "Population":
        """From the arguments of `simulate`, checked."""
        sizes = tuple(
            checked_count("size", each, MAX_ROWS) for each in np.atleast_1d(size).tolist()
        )
        if sum(each is not None for each in (p, stratum_p, beta)) != 1:
            raise InputError(
                "Give the capture probabilities by one of --p, --stratum-p and --beta."
            )
        if occasions is None and p is not None and _numbers("p", p).shape[-1] > 1:
            occasions = _numbers("p", p).shape[-1]
        if occasions is None:
            raise InputError("Give the number of --occasions, or a --p for each occasion.")
        occasions = checked_count("occasions", occasions, MAX_OCCASIONS, least=2)
        if survival is not None:
            survival = tuple(_between_occasions("survival", survival, occasions))
            if not 0 <= min(survival) <= max(survival) <= 1:
                raise InputError("A survival probability lies between 0 and 1.")
        if recruits is not None:
            numbers = _between_occasions("recruits", recruits, occasions)
            recruits = tuple(checked_count("recruits", each, MAX_ROWS, least=0) for each in numbers)
        total = checked_count("The total size", sum(sizes) + sum(recruits or ()), MAX_ROWS)
        checked_count("The size times the occasions", total * occasions, _MOST_CELLS)
        response = _numbers("response", response)
        if response.shape != (1,) or response[0] < 0:
            raise InputError(
                "The response multiplies a probability, so it is one number, 0 or more."
            )
        chances = None
        if beta is not None:
            beta = tuple(_numbers("beta", beta).ravel().tolist())
            if len(beta) != 2 or min(beta) <= 0:
                raise InputError("beta takes two positive numbers, a and b.")
            text = f"each unit's p from Beta({_listed(beta)})"
        else:
            given = _numbers("p", p) if p is not None else _numbers("stratum_p", stratum_p)[:, None]
            chances = _by_stratum_and_occasion(given, len(sizes), occasions)
            text = f"p = {_listed(given.ravel())}" + " by stratum" * (p is None)
        text = f"N = {' + '.join(f'{each:,}' for each in sizes)}, {occasions} occasions, {text}"
        text += f", times {response[0]:g} after a first capture" * bool(response[0] != 1)
        for name, values in (("survival", survival), ("recruits", recruits)):
            if values:
                text += f", {name} {_listed(values if len(set(values)) > 1 else values[:1])}"
        return cls(sizes, occasions, chances, beta, float(response[0]), text, survival, recruits)

    def draw(self, rng: np.random.Generator) -> Captures | None:
        """The units seen in one study, or None if there were none."""
        return self.study(rng).data

    def study(self, rng: np.random.Generator) -> SimulatedStudy:
        """One study, with the true values of what its estimators estimate."""
        strata, entries = self._units(rng)
        own = rng.beta(self.beta[0], self.beta[1], len(strata)) if self.beta else None
        matrix = np.empty((self.occasions, len(strata)), bool)
        seen, alive = np.zeros(len(strata), bool), entries == 0
        truth: dict[str | None, float] = {None: len(strata)}
        for occasion in range(self.occasions):
            base = own if self.chances is None else self.chances[strata, occasion]
            probabilities = np.minimum(np.where(seen, self.response, 1) * base, 1) * alive
            matrix[occasion] = rng.random(len(strata)) < probabilities
            seen |= matrix[occasion]
            name, size = occasion + 1, int(alive.sum())
            truth[f"size[{name}]"] = size
            truth[f"capture[{name}]"] = float(probabilities.sum() / size) if size else math.nan
            if name < self.occasions:
                survival = self.survival[occasion] if self.survival else 1.0
                truth[f"survival[{name}]"] = survival
                if survival < 1:
                    alive &= rng.random(len(strata)) < survival
                alive |= entries == name
        if not seen.any():
            return SimulatedStudy(None, truth)
        # As text, so that an estimator takes the strata for groups and not for a measurement.
        names = np.array([f"s{number + 1}" for number in range(len(self.sizes))])
        data = Captures(
            matrix.T[seen],
            covariates={STRATUM: names[strata[seen]]},
            name="simulated",
            design="occasions" if self.survival or self.recruits else None,
        )
        return SimulatedStudy(data, truth)

    def _units(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Each unit's stratum, and the first occasion on which it is alive."""
        strata = np.repeat(np.arange(len(self.sizes)), self.sizes)
        joining = [len(strata), *(self.recruits or ())]
        entries = np.repeat(np.arange(len(joining)), joining)
        if self.recruits:
            strata = np.append(strata, rng.choice(strata, sum(self.recruits)))
        return strata, entries


def _between_occasions(name: str, given: Any, occasions: int) -> list[float]:
    numbers = _numbers(name, given)
    if numbers.shape not in ((1,), (occasions - 1,)):
        raise InputError(
            f"--{name} takes one number, or one for each of the {occasions - 1} intervals "
            f"between {occasions} occasions."
        )
    return np.broadcast_to(numbers, occasions - 1).tolist()


def _numbers(name: str, given: Any) -> Array:
    try:
        numbers = np.atleast_1d(np.asarray(given, float))
    except (TypeError, ValueError):
        numbers = np.array([math.nan])
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be numbers, not {given!r}.")
    return numbers


def _by_stratum_and_occasion(given: Array, strata: int, occasions: int) -> Array:
    if not ((given >= 0) & (given <= 1)).all() or not given.any():
        raise InputError("A capture probability lies between 0 and 1, and not all can be 0.")
    try:
        return np.broadcast_to(given, (strata, occasions))
    except ValueError:
        raise InputError(
            f"There are {given.size} probabilities for {occasions} occasions and {strata} sizes. "
            "--p takes one, or one for each occasion, and --stratum-p one for each size."
        ) from None


def _listed(numbers: Any) -> str:
    return ", ".join(f"{number:g}" for number in numbers)
