"""Extreme data give a result, or a sentence that says why there is none."""

import json

import numpy as np
import pytest

import raoblack as rb
from raoblack.samplers import MODELS

DIABETES = rb.load("diabetes")
CAMERA = np.random.default_rng(1).random((40, 180)) < 0.02
CASES = {
    "two lists": ([[1, 1], [1, 0], [0, 1]], [20, 50, 40]),
    "180 occasions": (CAMERA[CAMERA.any(axis=1)], None),
    "two million units": (DIABETES.histories, DIABETES.counts * 1_000),
    "one unit": ([[1, 0, 1]], None),
    "an empty occasion": ([[1, 0, 1], [1, 0, 0], [0, 0, 1]], [10, 30, 20]),
    "no recaptures": (np.eye(3, dtype=int), [10, 20, 5]),
    "all seen always": ([[1, 1, 1]], [20]),
    "one recapture in 300 million": ([[1, 1, 0], *np.eye(3, dtype=int)], [1] + [10**8] * 3),
}


def assert_sound(found):
    json.loads(found.to_json(), parse_constant=pytest.fail)
    assert max(map(len, str(found).splitlines())) <= 80
    for result in found:
        if result.estimate is None:
            assert result.error.endswith(".")
        elif result.component:  # It is bounded by those known to be alive, or by 0 and 1.
            assert result.interval[0] <= result.estimate <= result.interval[1]
        else:
            assert str(result.se)[0].isdigit()
            if result.estimate < found.data.observed - 1e-6:
                assert result.interval is None
            else:
                lower, upper = result.interval
                assert found.data.observed <= lower <= result.estimate + 1e-6 <= upper + 2e-6


@pytest.mark.parametrize("model", [name for name in MODELS if name != "stratified"])
@pytest.mark.parametrize("case", CASES)
def test_extreme_data(case, model):
    data, estimators = rb.Captures(*CASES[case]), ["chapman", "lincoln-petersen", "chao"]
    if (case, model) == ("180 occasions", "Mtbh"):
        with pytest.raises(rb.InputError, match="16 lists or occasions. Mtb, Mbh and Mth have no"):
            rb.compare(data, estimators, models=model)
        return
    assert_sound(rb.compare(data, estimators, models=model, draws=200, thin=10, rng=1))


@pytest.mark.parametrize("model", MODELS)
def test_a_stratum_of_one(model):
    hare = rb.load("hare")
    data = rb.Captures(hare.matrix, covariates={"site": ["a"] + ["b"] * (hare.n - 1)})
    assert_sound(rb.compare(data, models=model, strata="site", draws=200, rng=1))


def test_two_lists_leave_nothing_to_gain_under_mt():
    result = rb.improve(rb.Captures(*CASES["two lists"]), "chapman", model="Mt", rng=1)
    assert result.estimate == pytest.approx(71 * 61 / 21 - 1)
    assert result.variance == pytest.approx(71 * 61 * 50 * 40 / (21**2 * 22))
    assert "nothing to gain" in str(result)
    assert result.check.p_value is None
    assert result.warnings == []


def test_without_recaptures_no_number_is_trusted():
    found = rb.compare(rb.Captures(*CASES["no recaptures"]), ["chapman", "mle"], models="Mt", rng=1)
    assert "No unit was seen twice" in found[0].warnings[0].message
    assert found[1].estimate is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "Mt", "sampler": "enumerate"}, "too many tables.*Use the sampler exact"),
        ({"model": "Mbh", "sampler": "mh"}, "It has exact and enumerate"),
        ({"model": "Mbh", "sampler": "mh"}, "It has exact and enumerate"),
        ({"model": "Mtt"}, "Mt"),
        ({"model": "Mt+1:9"}, "9"),
        ({"model": "Mt+clinics:nowhere"}, "nowhere"),
        ({"model": "Mh+1:2"}, "Write Mth"),
        ({"model": "stratified"}, "strata"),
        ({"model": "Mt", "strata": "sex"}, "sex"),
        ({"model": "Mt", "draws": 0}, "draws must be a whole number"),
        ({"model": "Mt", "level": 95}, "as 0.95 does"),
        ({"model": "Mt", "variance": "boot"}, "bootstrap"),
        ({"model": "Mt", "rng": -1}, "seed"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(rb.InputError, match=message):
        rb.improve(DIABETES, "chapman", **options)


def test_an_ordinary_estimator_is_refused_on_data_with_plants():
    data = rb.Captures([[1, 1], [0, 1], [1, 0]], covariates={"mark": [0, 0, 1]})
    with pytest.raises(rb.InputError, match="include the plants.*plant-petersen"):
        rb.improve(data.with_plants("mark", 4), "chao", model="M0")
