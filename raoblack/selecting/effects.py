"""How much of the weight is on each effect."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raoblack.selecting.averaging import weights_of
from raoblack.selecting.fits import Fit

SHOWN = 0.9
"""The data show an effect if the models that have it carry this share of the weight."""
_IN_CONTENTION = 0.2


class Effects(NamedTuple):
    heterogeneity: float
    response: float
    any_effect: float
    """That of all the models but M0 and Mt, under which captures are independent."""
    pairs: Counter[tuple[int, ...]]

    @property
    def are_entangled(self) -> bool:
        """Whether both heterogeneity and a response are likely, each of which hides the other."""
        is_each_likely = min(self.heterogeneity, self.response) > _IN_CONTENTION
        return is_each_likely and self.any_effect > SHOWN


def effects_of(fits: Sequence[Fit]) -> Effects:
    weights = weights_of(np.array([fit.log_weight for fit in fits])).tolist()
    heterogeneity = response = any_effect = 0.0
    pairs = Counter[tuple[int, ...]]()
    for fit, weight in zip(fits, weights, strict=True):
        base = fit.model.partition("+")[0]
        heterogeneity += weight * ("h" in base)
        response += weight * ("b" in base)
        any_effect += weight * (fit.model not in ("M0", "Mt"))
        pairs.update(dict.fromkeys(fit.pairs, weight))
    return Effects(heterogeneity, response, any_effect, pairs)
