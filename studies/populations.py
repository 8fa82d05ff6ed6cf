"""Simulated closed populations whose effects add on the logit scale."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

import raoblack as rb


class Population(NamedTuple):
    size: int
    probabilities: Sequence[float]
    design: str = "occasions"
    sd: float = 0.0
    """That of the normal effect of a unit."""
    response: float = 1.0
    """Multiplies the odds of capture once a unit has been caught."""
    pairs: Mapping[tuple[int, int], float] = {}
    """For two lists, numbered from 1, what being on the first does to the odds of the second."""
    two_classes: bool = False
    """Whether a unit's effect is plus or minus `sd`, and not normal."""

    def matrix(self, rng: np.random.Generator) -> np.ndarray:
        """A row for each unit that was seen."""
        effects = rng.normal(size=self.size)
        effects = self.sd * (np.sign(effects) if self.two_classes else effects)
        seen = np.zeros((self.size, len(self.probabilities)), np.uint8)
        for at, probability in enumerate(self.probabilities):
            odds = logit(probability) + effects + math.log(self.response) * seen.any(axis=1)
            for (first, second), ratio in self.pairs.items():
                odds += math.log(ratio) * seen[:, first - 1] * (second - 1 == at)
            seen[:, at] = rng.random(self.size) < expit(odds)
        return seen[seen.any(axis=1)]

    def draw(self, rng: np.random.Generator) -> rb.Captures:
        return rb.Captures(self.matrix(rng), design=self.design)

    def __str__(self) -> str:
        first, count = self.probabilities[0], len(self.probabilities)
        shown = ", ".join(map(str, self.probabilities))
        parts = [f"{first} × {count}" if set(self.probabilities) == {first} else shown]
        kind = "two classes, ±" if self.two_classes else "units, s.d. "
        parts += [f"{kind}{self.sd}"] * (self.sd > 0)
        parts += [f"response × {self.response}"] * (self.response != 1)
        parts += [f"{one}:{other} × {ratio}" for (one, other), ratio in self.pairs.items()]
        return f"{self.size:,}; {'lists ' * (self.design == 'lists')}{'; '.join(parts)}"


def draw_groups(groups: Sequence[Population], rng: np.random.Generator) -> rb.Captures:
    """One study of several populations, which the covariate "group" tells apart."""
    matrices = [each.matrix(rng) for each in groups]
    labels = np.repeat([f"g{k + 1}" for k in range(len(groups))], [len(each) for each in matrices])
    return rb.Captures(np.vstack(matrices), covariates={"group": labels}, design=groups[0].design)
