"""The source of a kernel's choices: random numbers, or an odometer that lists every outcome.

A kernel gets one integer array, `rng`. With four entries it is the state of NumPy's SFC64
generator, stepped here because Numba would call NumPy's through a pointer for every number.

A longer array is an odometer. Each variate then returns the next value of its support in place
of a random one, and `advance` moves on to the next sequence of choices, depth first. A sampler
whose choices can be told from the table that it builds thereby lists each table once, so
enumeration needs no second description of a model.
"""

import numpy as np

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline

_CURSOR, _DEPTH, _STATUS, _STRATA, _CHOICES = range(5)
RUNNING, FINISHED, GAVE_UP = range(3)


def random_state(seed: np.random.SeedSequence) -> Array:
    return seed.generate_state(4, np.uint64).view(np.int64)


def odometer(depth: int, strata: int) -> Array:
    """An odometer for tables of so many strata, with at most `depth` choices in each table."""
    rng = np.zeros(_CHOICES + 2 * depth, np.int64)
    rng[_STRATA] = strata
    return rng


def is_random(rng: Array) -> bool:
    return len(rng) <= _CHOICES


def status(rng: Array) -> int:
    return int(rng[_STATUS])


def decline(rng: Array) -> None:
    """As `give_up`, which only compiled code can call."""
    rng[_STATUS] = GAVE_UP


@jit_inline
def bits(rng: Array) -> int:
    """64 random bits."""
    a, b, c = np.uint64(rng[0]), np.uint64(rng[1]), np.uint64(rng[2])
    result = a + b + np.uint64(rng[3])
    rng[0] = b ^ (b >> np.uint64(11))
    rng[1] = c + (c << np.uint64(3))
    rng[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + result
    rng[3] += 1
    return np.int64(result)  # type: ignore[return-value]


@jit_inline
def uniform(rng: Array) -> float:
    """A uniform variate on [0, 1)."""
    return float(np.int64(np.uint64(bits(rng)) >> np.uint64(11))) * 2.0**-53


@jit_inline
def below(rng: Array, bound: int) -> int:
    """A uniform integer from 0 to `bound` - 1."""
    return int(uniform(rng) * bound)


@jit_inline
def is_enumerating(rng: Array) -> bool:
    return len(rng) > _CHOICES


@jit_inline
def choose(rng: Array, low: int, high: int) -> int:
    """The odometer's current value for a choice from `low` to `high`."""
    if low >= high:
        return low
    at = _CHOICES + 2 * rng[_CURSOR]
    if at >= len(rng):
        rng[_STATUS] = GAVE_UP
        return low
    if rng[_CURSOR] == rng[_DEPTH]:
        rng[at], rng[at + 1] = low, high
        rng[_DEPTH] += 1
    rng[_CURSOR] += 1
    return rng[at]


@jit_inline
def advance(rng: Array) -> bool:
    """Move an odometer on to the next table. False once it has nothing left."""
    rng[_CURSOR] = 0
    while rng[_DEPTH] > 0 and rng[_STATUS] == RUNNING:
        at = _CHOICES + 2 * (rng[_DEPTH] - 1)
        if rng[at] < rng[at + 1]:
            rng[at] += 1
            return True
        rng[_DEPTH] -= 1
    rng[_STATUS] = max(rng[_STATUS], FINISHED)
    return False


@jit_inline
def is_last(rng: Array, part: int) -> bool:
    """To be called after each part. True when it ends the last table of an enumeration."""
    return is_enumerating(rng) and (part + 1) % rng[_STRATA] == 0 and not advance(rng)


@jit_inline
def table_start(rng: Array, part: int) -> int:
    """In an enumeration, the first part of the table that `part` belongs to."""
    return part - part % rng[_STRATA]


@jit_inline
def give_up(rng: Array) -> None:
    rng[_STATUS] = GAVE_UP
