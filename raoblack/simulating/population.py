"""A population to simulate capture histories from."""

import dataclasses
import math
from typing import Any

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.captures import Captures
from raoblack.data.records import MAX_OCCASIONS, MAX_ROWS
from raoblack.errors import InputError
from raoblack.settings import checked_count

STRATUM = "stratum"
_MOST_CELLS = 10**9


@dataclasses.dataclass(frozen=True)
class Population:
    sizes: tuple[int, ...]
    occasions: int
    chances: Array | None
    """For each stratum and occasion."""
    beta: tuple[float, ...] | None
    response: float
    description: str

    @classmethod
    def of(
        cls, size: Any, occasions: Any, p: Any, stratum_p: Any, beta: Any, response: Any
    ) -> "Population":
        """From the arguments of `simulate`, checked."""
        sizes = tuple(
            checked_count("size", each, MAX_ROWS) for each in np.atleast_1d(size).tolist()
        )
        checked_count("The total size", sum(sizes), MAX_ROWS)
        if sum(each is not None for each in (p, stratum_p, beta)) != 1:
            raise InputError(
                "Give the capture probabilities by one of --p, --stratum-p and --beta."
            )
        if occasions is None and p is not None and _numbers("p", p).shape[-1] > 1:
            occasions = _numbers("p", p).shape[-1]
        if occasions is None:
            raise InputError("Give the number of --occasions, or a --p for each occasion.")
        occasions = checked_count("occasions", occasions, MAX_OCCASIONS, least=2)
        checked_count("The size times the occasions", sum(sizes) * occasions, _MOST_CELLS)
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
            chances = _spread(given, len(sizes), occasions)
            text = f"p = {_listed(given.ravel())}" + " by stratum" * (p is None)
        text = f"N = {' + '.join(f'{each:,}' for each in sizes)}, {occasions} occasions, {text}"
        text += f", times {response[0]:g} after a first capture" * bool(response[0] != 1)
        return cls(sizes, occasions, chances, beta, float(response[0]), text)

    def draw(self, rng: np.random.Generator) -> Captures | None:
        """The units seen in one study, or None if there were none."""
        strata = np.repeat(np.arange(len(self.sizes)), self.sizes)
        own = rng.beta(self.beta[0], self.beta[1], len(strata)) if self.beta else None
        matrix = np.empty((self.occasions, len(strata)), bool)
        seen = np.zeros(len(strata), bool)
        for occasion in range(self.occasions):
            chance = own if self.chances is None else self.chances[strata, occasion]
            matrix[occasion] = rng.random(len(strata)) < np.where(seen, self.response, 1) * chance
            seen |= matrix[occasion]
        if not seen.any():
            return None
        # As text, so that an estimator takes the strata for groups and not for a measurement.
        names = np.array([f"s{number + 1}" for number in range(len(self.sizes))])
        return Captures(matrix.T[seen], covariates={STRATUM: names[strata[seen]]}, name="simulated")


def _numbers(name: str, given: Any) -> Array:
    try:
        numbers = np.atleast_1d(np.asarray(given, float))
    except (TypeError, ValueError):
        numbers = np.array([math.nan])
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be numbers, not {given!r}.")
    return numbers


def _spread(given: Array, strata: int, occasions: int) -> Array:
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
