"""The population that a study is planned for, at any number of occasions or any effort."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from raoblack.simulating.population import Population


@dataclasses.dataclass(frozen=True)
class Scenario:
    """Its fields are those of `Population`. The effects multiply the odds of capture."""

    size: int
    p: tuple[float, ...]
    """At an effort of 1, on each occasion. More occasions repeat these in turn."""
    spread: float
    pairs: Mapping[str, float]
    response_odds: float
    design: str | None
    vary: str
    """"occasions" or "effort": what the amount of sampling measures."""

    def chances(self, amount: float) -> list[float]:
        """Twice the effort gives a unit two chances of being caught, as twice the traps would."""
        if self.vary == "occasions":
            return np.resize(self.p, int(amount)).tolist()
        return (1 - (1 - np.array(self.p)) ** amount).tolist()

    def population(self, amount: float) -> Population:
        effects = {"spread": self.spread, "pairs": self.pairs, "response_odds": self.response_odds}
        return Population(self.size, self.chances(amount), self.design, **effects)  # type: ignore[arg-type]
