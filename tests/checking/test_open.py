"""The tests of an open model, and the test of closure."""

import math

import numpy as np
import pytest
from brute_force import labelled, matrix_of
from scipy import stats

import raoblack as rb
from raoblack.checking.closure import closure_test
from raoblack.simulating.population import Population


def near(p_value, draws=20_000):
    return pytest.approx(p_value, abs=0.0005 + 4 * math.sqrt(p_value * (1 - p_value) / draws))


def simulated(seed, *, survival=1.0, design=None, **effects):
    """300 units on six occasions, of which the dead are replaced."""
    chances, recruits = [1 / 3, 0.23, 0.29, 0.23, 1 / 3, 0.29], round(300 * (1 - survival))
    population = Population(300, chances, survival=survival, recruits=recruits, **effects)
    return population.draw(np.random.default_rng(seed)).replace(design=design)


def test_the_dippers_fit():
    check = rb.check(rb.load("dipper"), model="open", rng=1)
    assert list(check.tests) == ["overall", "transients", "trap-dependence"]
    assert check.tests["overall"] == near(0.156)
    assert check.p_value > 0.05


def test_p_values_by_brute_force():
    units = ("1111", "1111", "0100", "0010", "1001")
    matrices = np.concatenate([matrix_of(units)[None], labelled("open", units)])
    singletons = (matrices.sum(axis=2) == 1).sum(axis=1)
    successive = (matrices[:, :, 1:] * matrices[:, :, :-1]).sum(axis=(1, 2))
    distances = abs(successive - successive[1:].mean())
    tests = rb.check(rb.Captures(matrix_of(units)), model="open", rng=1).tests
    assert tests["transients"] == near(np.mean(singletons[1:] >= singletons[0]))
    assert tests["trap-dependence"] == near(np.mean(distances[1:] >= distances[0]))


def test_on_three_occasions_the_test_for_transients_is_fishers():
    histories = matrix_of(["110", "111", "010", "011", "100", "101"])
    data = rb.Captures(histories, [8, 12, 20, 13, 30, 5])
    fisher = stats.fisher_exact([[20, 13], [8, 12]], alternative="greater").pvalue
    assert rb.check(data, model="open", rng=1).tests["transients"] == near(fisher)


def test_newcomers_that_were_lost_are_no_transients():
    histories = matrix_of(["110", "111", "010", "011", "100", "010"])
    counts, lost = [30, 30, 30, 30, 50, 60], [False] * 5 + [True]
    assert rb.check(rb.Captures(histories, counts), model="open", rng=1).tests["transients"] < 0.001
    kept = rb.check(rb.Captures(histories, counts, lost=lost), model="open", rng=1)
    assert kept.tests["transients"] > 0.3


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ({"transients": 0.75}, "transients"),
        ({"trap_dependence": 4}, "trap-happy"),
        ({"trap_dependence": 0.2}, "trap-shy"),
    ],
)
def test_the_finding_names_the_fault(fault, named):
    check = rb.check(simulated(1, survival=0.85, **fault), model="open", draws=1_999, rng=1)
    assert check.p_value < 0.01
    assert named in check.findings[0]


def test_a_closed_model_names_the_open_one_for_the_dippers():
    check = rb.check(rb.load("dipper"), model="Mt", draws=999, rng=1)
    assert "open population" in str(check).replace("\n", " ")
    assert "open" in check.advice.replace(",", "").split()


def test_a_closed_model_says_that_it_ignores_losses():
    data = rb.Captures(matrix_of(["110", "011", "100", "101"]), lost=[True, False, False, False])
    with pytest.warns(rb.Notice, match="1 unit was not released") as caught:
        rb.check(data, model=["M0", "Mt", "open"], draws=99, rng=1)
    assert len(caught) == 1


@pytest.mark.parametrize("spread", [0, 1])
def test_closure_keeps_its_level_with_and_without_heterogeneity(spread):
    runs = 300
    found = [closure_test(simulated(run, spread=spread), None, run, 99) for run in range(runs)]
    for level in (0.1, 0.5):
        rejected = sum(each.p_value <= level for each in found)
        assert stats.binomtest(rejected, runs, level).pvalue > 1e-3


def test_closure_is_rejected_where_units_come_and_go():
    found = closure_test(simulated(1, survival=0.7), None, 1)
    assert found.p_value < 0.01
    assert not found.could_be_response


def test_a_trap_response_is_named_beside_arrivals():
    found = closure_test(simulated(1, response_odds=10), None, 1)
    assert found.p_value < 0.01
    assert found.could_be_response
    assert "arrive" in found.message and "trap response" in found.message


def test_closure_is_tested_on_a_sample_of_a_very_large_table():
    rng = np.random.default_rng(1)
    start, times = rng.integers(-20, 60, (5_000, 1)), np.arange(60)
    caught = rng.random((5_000, 60)) < 0.1
    for matrix, is_open in ((caught, False), (caught & (abs(times - start) < 20), True)):
        found = closure_test(rb.Captures(matrix[matrix.any(axis=1)]), None, 1, 199)
        assert (found.p_value < 0.01) == is_open


@pytest.mark.parametrize(
    "data",
    [
        simulated(1, survival=0.7, design="lists"),
        rb.Captures([[1, 1], [0, 1], [1, 0]]),
        rb.Captures(np.eye(4)),
        rb.Captures.from_frequencies([9, 4, 2], 5),
        rb.Captures.from_schnabel([14, 22, 19, 25], [0, 1, 3, 6]),
    ],
)
def test_closure_cannot_always_be_tested(data):
    assert closure_test(data, None, 1) is None


def robust(**effects):
    design = {"occasions": 16, "periods": [4] * 4, "survival": 0.8, "recruits": 60}
    return Population(300, 0.4, **design | effects).draw(np.random.default_rng(1))


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("open", {"3.SR": (1.773, 5, -0.054), "2.CT": (9.463, 4, -1.538)}),
        ("phi(~sex) p(~1)", {"3.SR": (4.985 + 6.778, 10, None), "2.CT": (3.25 + 4.284, 6, None)}),
    ],
)
def test_the_usual_components_are_those_of_r2ucare(model, expected):
    check = rb.check("dipper", model=model, draws=99, rng=1)
    found = {each.name: each for each in check.components}
    for name, (statistic, df, z) in expected.items():
        assert (found[name].chi_squared, found[name].df) == (pytest.approx(statistic, abs=0.01), df)
        assert z is None or found[name].z == pytest.approx(z, abs=0.002)
    assert f"c-hat = {check.c_hat:.2f}" in str(check)


def test_temporary_emigration_is_not_called_a_liking_for_traps():
    data = robust(emigration=0.5, survival=0.95)
    check = rb.check(data.replace(occasion_table=None), model="open", draws=499, rng=1)
    assert "temporary emigration" in " ".join(check.findings) and "trap-happy" not in str(check)
    assert "--periods 4,4,4,4" in check.advice
    assert rb.check(data, model="open", draws=499, rng=1).p_value > 0.05
    with pytest.warns(rb.ModelRejected):
        _, warning = rb.fit(data, "open").warnings
    advised = warning.message.split("'")[1]
    assert warning.code == "emigration" and not rb.fit(data, advised).warnings


@pytest.mark.parametrize(
    ("fault", "test"),
    [({"spread": 1}, "heterogeneity"), ({"transients": 0.5}, "transients")],
)
def test_a_robust_design_names_its_fault_and_a_model_for_it(fault, test):
    check = rb.check(data := robust(**fault), model="open", draws=499, rng=1)
    assert check.tests[test] < 0.01
    assert test not in rb.check(data, model=check.advice.split("'")[1], draws=99, rng=1).tests
