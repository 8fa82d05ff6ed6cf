"""Moves of single units for the general chain. They mix a sparse table far faster than cells do.

Two units exchange their entries on some occasions, or one unit exchanges two of its own. A move
is kept if it leaves the sums as they were. That is told from one random combination of the sums,
which two different sets of sums share with a chance of about 1 in 2^60.
"""

from typing import NamedTuple

from raoblack._support.arrays import Array
from raoblack._support.compiling import jit_inline
from raoblack.kernels.generator import below, uniform

_ALONE = 0.1
_IN_THE_PART = 0.55
_ANOTHER_OCCASION = 0.6


class Units(NamedTuple):
    occasions: int
    parts: Array
    """The part of each unit."""
    spans: Array
    """For each part, where its units start and end, and then where those of its stratum do."""
    keys: Array
    """By part and history, what a unit adds to the combination of the sums."""
    places: Array
    """By part and history, the cell."""


@jit_inline
def swap(rng: Array, units: Units, words: Array, proposals: int) -> None:
    """`words` has the history of each unit."""
    keys = units.keys
    for _ in range(proposals):
        one, kind = below(rng, len(words)), uniform(rng)
        part, word = units.parts[one], words[one]
        mask = 1 << below(rng, units.occasions)
        if kind < _ALONE:
            moved = word ^ mask ^ (1 << below(rng, units.occasions))
            if moved != 0 and keys[part, moved] == keys[part, word]:
                words[one] = moved
            continue
        at = 0 if kind < _IN_THE_PART else 2
        other = units.spans[part, at] + below(
            rng, units.spans[part, at + 1] - units.spans[part, at]
        )
        while uniform(rng) < _ANOTHER_OCCASION:
            mask |= 1 << below(rng, units.occasions)
        its_part, its_word = units.parts[other], words[other]
        mask &= word ^ its_word
        before = keys[part, word] + keys[its_part, its_word]
        after = keys[part, word ^ mask] + keys[its_part, its_word ^ mask]
        if before == after and word != mask and its_word != mask:
            words[one], words[other] = word ^ mask, its_word ^ mask
