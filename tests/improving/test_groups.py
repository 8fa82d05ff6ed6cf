"""Each group's result with `by`, and their total."""

import pickle

import numpy as np
import pandas as pd
import pytest

import raoblack as rb
from raoblack.simulating.population import Population
from studies.populations import draw_groups

GROUPS = [Population(300, (0.5, 0.4, 0.45)), Population(900, (0.15, 0.2, 0.1))]
DATA = draw_groups(GROUPS, np.random.default_rng(1))
QUICK = {"draws": 500, "seed": 1}


def alone(name):
    return rb.Captures(DATA.matrix[DATA.covariates["group"] == name], design="occasions")


def test_each_group_is_analysed_as_it_would_be_alone_and_the_total_is_the_sum():
    found = rb.improve(DATA, "chapman", model="Mt", by="group", **QUICK)
    parts = [rb.improve(alone(name), "chapman", model="Mt", **QUICK) for name in ("g1", "g2")]
    assert [each.results[0].improved for each in found.groups] == [each.improved for each in parts]
    (total,) = found
    assert (found.estimate, found.interval) == (total.estimate, total.interval)
    assert total.estimate == pytest.approx(parts[0].estimate + parts[1].estimate)
    assert total.variance == pytest.approx(parts[0].variance + parts[1].variance)
    assert total.interval == pytest.approx(rb.log_interval(total.estimate, total.variance, DATA.n))
    assert [each["group"] for each in found.to_dict()["groups"]] == ["g1", "g2"]
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_analyse_and_check_take_groups():
    found = rb.analyse(DATA, by="group", check=False)
    parts = [rb.analyse(alone(name), check=False) for name in ("g1", "g2")]
    assert found.estimate == pytest.approx(sum(each.estimate for each in parts))
    assert "Total" in str(found)
    checks = rb.check(DATA, model="Mt", by="group", **QUICK)
    assert checks.groups[1].checks[0].p_value == rb.check(alone("g2"), model="Mt", **QUICK).p_value
    assert "group = g2" in str(checks)


@pytest.mark.parametrize(
    "run",
    [
        lambda d: rb.compare(d, models="Mt", by="group", **QUICK),
        lambda d: rb.analyse(d, by="group"),
    ],
)
def test_a_group_without_recaptures_is_named_and_there_is_no_total(run):
    matrix = np.vstack([DATA.matrix, np.eye(3, dtype=int)])
    labels = np.append(DATA.covariates["group"], ["tiny"] * 3)
    found = run(rb.Captures(matrix, covariates={"group": labels}))
    assert [bool(each.error) for each in found.groups] == [False, False, True]
    assert found.results == [] and found.to_dict().get("answer") is None
    assert "tiny" in found.no_total and "There is no total" in str(found)


def test_units_that_recur_across_seasons_have_no_total():
    rng = np.random.default_rng(1)
    rows = [
        (f"a{unit}", season, night + 1)
        for season in ("spring", "autumn")
        for unit, night in zip(*np.nonzero(rng.random((40, 4)) < 0.4), strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["id", "season", "occasion"])
    found = rb.improve(frame, "chapman", model="Mt", by="season", **QUICK)
    assert all(each.results[0].estimate for each in found.groups)
    assert found.results == [] and "more than one season" in found.no_total


def test_a_quantity_that_is_no_size_is_not_added_up():
    found = rb.improve(DATA, lambda s: s.frequencies[0] / s.n, model="Mt", by="group", **QUICK)
    assert found.results == [] and found.no_total
