"""The root finder, against SciPy's."""

import math

import pytest
from scipy.optimize import brentq

from raoblack.fitting.roots import find_root

CASES = [
    (lambda x: x**3 - 2 * x - 5, 2, 3),
    (lambda x: math.erf(x) - 0.999, -40, 40),
    (lambda x: 1e-9 - 1 / x, 1, 1e15),
    (lambda x: math.log(x) if x else -math.inf, 0, 1e6),
    (lambda x: math.copysign(1, x - 0.3), 1, 0),
    (lambda x: x, 0, 1),
]


@pytest.mark.parametrize(("function", "low", "high"), CASES)
def test_it_finds_the_root_that_brents_method_does(function, low, high):
    expected = brentq(function, low, high, maxiter=500)
    assert find_root(function, low, high) == pytest.approx(expected, rel=1e-13, abs=4e-12)


def test_ends_of_one_sign_are_refused():
    with pytest.raises(ValueError, match="different signs"):
        find_root(math.exp, 0, 1)
