"""The exact tests of a model."""

import math
import shlex

import numpy as np
import pytest
from brute_force import labelled, matrix_of, table_key
from scipy.special import gammaln

import raoblack as rb
from raoblack.checking import ranks

DRAWS = 20_000


def near(p_value, last_digit=0.0):
    return pytest.approx(
        p_value, abs=last_digit / 2 + 4 * math.sqrt(p_value * (1 - p_value) / DRAWS)
    )


@pytest.mark.parametrize(
    ("name", "model"),
    [("diabetes", each) for each in ("M0", "Mh", "Mb", "Mt", "Mb-minimal", "Mbh", "Mth", "Mt+1:2")]
    + [("hiv", "M0"), ("hiv", "Mh")],
)
def test_reference_rejections(name, model):
    check = rb.check(rb.load(name), model=model, rng=1)
    assert 0 < check.tests["overall"] < 0.0001
    assert 0 < check.p_value < 0.001


@pytest.mark.parametrize(
    ("name", "model", "test", "p_value", "last_digit"),
    [
        ("hiv", "Mt", "overall", 0.10, 0.01),
        ("hiv", "Mt+1:2", "overall", 0.32, 0.01),
        ("hare-trimmed", "Mt", "overall", 0.78, 0.01),
        ("hare", "Mt", "overall", 0.43, 0.01),
        ("hare", "Mt", "heterogeneity", 0.003, 0.001),
    ],
)
def test_reference_p_values(name, model, test, p_value, last_digit):
    assert rb.check(rb.load(name), model=model, rng=1).tests[test] == near(p_value, last_digit)


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb-minimal"])
def test_p_values_by_brute_force(model):
    units = ("111", "111", "100", "010", "010")
    matrices = np.concatenate([matrix_of(units)[None], labelled(model, units)])
    keys = [table_key(each) for each in matrices]
    statistics = {
        "overall": [sum(gammaln(key.count(row) + 1) for row in set(key)) for key in keys],
        "heterogeneity": (matrices.sum(axis=2) ** 2).sum(axis=1),
    }
    check = rb.check(rb.Captures(matrix_of(units)), model=model, rng=1)
    for name, values in statistics.items():
        assert check.tests[name] == near(np.mean(np.array(values[1:]) >= values[0] - 1e-9))


@pytest.mark.parametrize(
    ("model", "held"),
    [
        ("M0", set()),
        ("Mt", {"time"}),
        ("Mh", {"heterogeneity"}),
        ("Mb", {"behaviour"}),
        ("Mtb", {"time", "behaviour"}),
        ("Mb-minimal", {"behaviour"}),
        ("Mbh", {"heterogeneity", "behaviour"}),
        ("Mth", {"time", "heterogeneity"}),
    ],
)
def test_only_what_the_model_leaves_free_is_tested(model, held):
    tests = rb.check(rb.load("hare"), model=model, draws=200, rng=1).tests
    assert set(tests) == {"overall", "time", "heterogeneity", "behaviour", "dependence"} - held


def test_the_combined_p_value_keeps_its_level_whatever_the_dependence_and_the_ties():
    """Under the model the data are one row like any other, so let each row take that place."""
    rng = np.random.default_rng(1)
    statistics = (rng.normal(size=200) + rng.normal(size=(4, 200)) * [[0], [0.3], [1], [3]]).round()
    p_values = np.array([ranks.upper_p_values(each) for each in statistics])
    combined = np.array([ranks.combined_p_value(np.roll(p_values, -row, 1)) for row in range(200)])
    assert combined.min() > 0
    for level in (0.01, 0.05, 0.2, 0.5):
        assert level / 2 <= np.mean(combined <= level) <= level


def simulated(change):
    rng = np.random.default_rng(1)
    matrix = rng.random((3_000, 4)) < [0.3, 0.2, 0.4, 0.25]
    change(matrix, rng)
    return rb.Captures(matrix[matrix.any(axis=1)], occasions=list("abcd"))


def test_a_dependent_pair_is_named_and_its_model_offered():
    def refer(matrix, rng):
        matrix[:, 3] |= matrix[:, 1] & (rng.random(len(matrix)) < 0.4)

    checks = rb.check(simulated(refer), draws=999, rng=1)
    assert checks["Mt"].pairs[0].lists == ("b", "d")
    assert checks.simplest == ("Mt+2:4",)


def test_the_simplest_model_that_fits_is_named():
    assert rb.check(simulated(lambda *_: None), draws=999, rng=1).simplest == ("Mt",)


def test_it_says_when_none_fits():
    checks = rb.check(rb.load("diabetes"), model=["Mt", "Mth"], draws=999, rng=1)
    assert checks.simplest == ()
    assert "None of these models fits" in str(checks)


def test_strata_account_for_a_mixture():
    rng = np.random.default_rng(1)
    group = np.repeat(["shy", "bold"], 1_000)
    matrix = rng.random((2_000, 4)) < np.where(group == "shy", 0.1, 0.5)[:, None]
    seen = matrix.any(axis=1)
    data = rb.Captures(matrix[seen], covariates={"kind": group[seen]})
    assert rb.check(data, model="M0", draws=999, rng=1).tests["heterogeneity"] == 0.001
    assert rb.check(data, model="M0", strata="kind", draws=999, rng=1).p_value > 0.01


@pytest.mark.parametrize("model", [None, "Mt"])
def test_a_schnabel_table_cannot_be_checked(model):
    data = rb.Captures.from_schnabel([14, 22, 19, 25], [0, 1, 3, 6])
    with pytest.raises(rb.InputError, match="no capture histories, so no model can be tested"):
        rb.check(data, model=model)


@pytest.mark.parametrize("model", ["M0", "Mt", "Mh", "Mth", "Mb"])
def test_lists_are_never_advised_a_model_that_needs_an_order(model):
    data = rb.load("diabetes")
    lists = rb.Captures(data.histories, data.counts, design="lists")
    advice = rb.check(lists, model=model, draws=999, rng=1).advice
    assert "Mb" not in advice and "open" not in advice


def test_advice_is_accepted_when_a_shell_passes_it_back():
    def refer(matrix, rng):
        matrix[:, 3] |= matrix[:, 1] & (rng.random(len(matrix)) < 0.4)

    found = simulated(refer)
    names = ["a list", "2", "1", "d's"]
    data = rb.Captures(found.histories, found.counts, occasions=names, design="lists")
    advice = rb.check(data, model="Mt+a list:#3", draws=999, rng=1).advice
    model = shlex.split(advice.partition(", or run")[0])[1]
    assert rb.check(data, model=model, draws=999, rng=1).p_value > 0.05


def test_a_long_study_stops_early_only_where_it_fits():
    matrix = np.random.default_rng(1).random((200, 60)) < np.linspace(0.03, 0.15, 60)
    checks = rb.check(rb.Captures(matrix[matrix.any(axis=1)]), model=["M0", "Mt"], rng=1)
    assert (checks["M0"].draws, checks["M0"].tests["time"]) == (1_999, 0.0005)
    assert checks["Mt"].draws < 1_000 and checks["Mt"].p_value > 0.05
