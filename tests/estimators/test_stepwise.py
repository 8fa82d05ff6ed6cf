import numpy as np
import pytest
from peer_tables import ARTIFICIAL, CONGENITAL, KOSOVO, NETHERLANDS, NEW_ORLEANS

import raoblack as rb
from raoblack_estimators.loglinear import loglinear
from raoblack_estimators.loglinear.stepwise import stepwise


@pytest.mark.parametrize(
    ("data", "estimate", "model"),
    [
        (NETHERLANDS, 111139.3712, "Mt+1:2+1:6+2:3+2:5+3:4+3:6+4:5+4:6"),
        (NEW_ORLEANS, 1183.692275, "Mt+4:5"),
        (KOSOVO, 14341.6638, "Mt+1:2+1:3+1:4+2:3+3:4"),
        (CONGENITAL, 609.893939, "Mt+1:3+4:5"),
        (rb.load("diabetes"), 2279.231763, "Mt+2:4+3:4"),
        (ARTIFICIAL, 539.0939294, "Mt"),
    ],
)
def test_sparsemse(data, estimate, model):
    found = stepwise(data)
    assert (found.estimate, found.details["model"]) == (pytest.approx(estimate), model)
    assert loglinear(data, model=model).estimate == pytest.approx(found.estimate)


def test_a_threshold_of_zero_chooses_no_pair():
    assert stepwise(NEW_ORLEANS, threshold=0).estimate == pytest.approx(996.6642934)


def test_an_empty_list_and_two_lists():
    wider = rb.Captures(np.insert(KOSOVO.histories, 1, 0, axis=1), KOSOVO.counts)
    assert stepwise(wider).estimate == pytest.approx(14341.6638)
    two = rb.Captures([[1, 0], [0, 1], [1, 1]], [20, 15, 5])
    assert stepwise(two, threshold=1).estimate == pytest.approx(25 * 20 / 5)


def test_its_variance_comes_from_the_bootstrap():
    found = rb.improve(CONGENITAL, "stepwise", model="Mt+1:3+4:5", draws=100, check=False, rng=1)
    assert found.preliminary.variance_method == "bootstrap"
    assert found.preliminary.variance > loglinear(CONGENITAL, model="Mt+1:3+4:5").variance
