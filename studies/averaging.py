"""How often the interval of `analyse` covers the true size, beside the plain average's."""

import sys
import warnings
from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed

import raoblack as rb
from raoblack.selecting import averaging
from studies.populations import Population

UNEVEN = (0.3, 0.12, 0.25, 0.15, 0.2, 0.28)
FOUR, OTHER = (0.35, 0.25, 0.2, 0.12), (0.35, 0.2, 0.2, 0.12)
ORDINARY = [
    Population(400, [0.2] * 6),
    Population(400, UNEVEN),
    Population(400, [0.2] * 6, sd=0.5),
    Population(400, [0.2] * 6, sd=1),
    Population(400, UNEVEN, sd=0.7),
    Population(400, [0.25] * 6, response=1.8),
    Population(400, [0.28] * 6, response=0.5),
    Population(2_000, FOUR, "lists"),
    Population(2_000, OTHER, "lists", pairs={(1, 2): 2}),
    Population(2_000, (0.35, 0.2, 0.2, 0.1), "lists", pairs={(1, 2): 2.5, (3, 4): 2}),
    Population(2_000, (0.35, 0.2, 0.25, 0.12), "lists", pairs={(1, 2): 2.5, (1, 3): 0.5}),
    Population(2_000, FOUR, "lists", sd=0.6),
    Population(2_000, OTHER, "lists", sd=0.6, pairs={(1, 2): 2.5}),
    Population(1_500, (0.4, 0.25, 0.3), "lists", pairs={(1, 2): 2}),
]
TWO_EFFECTS = {
    "Mbh": Population(400, [0.25] * 6, sd=0.8, response=2),
    "Mtb": Population(400, (0.3, 0.15, 0.3, 0.2, 0.25, 0.3), response=0.5),
}
OTHERS = [
    Population(60, [0.25] * 5),
    Population(60, [0.5] * 6),
    Population(100, [0.2] * 5, sd=0.7),
    Population(300, [0.05] * 4),
    Population(400, [0.2] * 6, sd=0.8, two_classes=True),
    Population(5_000, [0.15] * 8, sd=0.8),
    Population(150, (0.4, 0.3, 0.2), "lists"),
    Population(1_500, (0.4, 0.25, 0.3), "lists", sd=0.6),
    Population(300, FOUR, "lists", sd=0.6, pairs={(1, 2): 2}),
    Population(2_000, FOUR, "lists", sd=0.7, two_classes=True),
    Population(50_000, FOUR, "lists", sd=0.6, pairs={(1, 2): 2}),
    Population(1_000, (0.2, 0.1, 0.1, 0.05, 0.05, 0.03), "lists", pairs={(1, 2): 2, (3, 4): 3}),
]
