"""Populations in which units arrive and leave."""

import numpy as np
import pytest

import raoblack as rb
from raoblack.simulating.population import Population


def population(size=300, **more):
    return Population(size, more.pop("p", 0.3), occasions=4, **more)


def test_the_truth_is_what_a_census_sees():
    data, truth = population(p=1, survival=0.7, recruits=[10, 0, 50]).study(
        np.random.default_rng(1)
    )
    assert data.sizes.tolist() == [truth[f"size[{name}]"] for name in data.occasions]
    assert data.first_captures.tolist() == [300, 10, 0, 50]
    assert (truth[None], truth["survival[3]"], truth["capture[4]"]) == (360, 0.7, 1)
    assert data.design == "occasions"


def test_units_survive_and_are_caught_at_the_rates_given():
    large = population([60_000, 40_000], survival=[0.9, 0.5, 1], recruits=10_000)
    data, truth = large.study(np.random.default_rng(1))
    expected = np.array([100_000, 100_000, 60_000, 70_000])
    assert [truth[f"size[{k}]"] for k in (1, 2, 3, 4)] == pytest.approx(expected, abs=4 * 170)
    assert data.sizes == pytest.approx(0.3 * expected, abs=4 * 150)
    assert np.mean(data.covariates["stratum"] == "s1") == pytest.approx(0.6, abs=4 * 0.002)


def test_full_survival_gives_the_data_of_a_closed_population():
    closed, staying = (population(**more) for more in ({}, {"survival": 1}))
    one, other = (each.draw(np.random.default_rng(1)) for each in (closed, staying))
    assert np.array_equal(one.matrix, other.matrix)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"survival": 80}, "between 0 and 1"),
        ({"survival": [0.8] * 4}, "each of the 3 intervals"),
        ({"recruits": 0.2}, "recruits must be a whole number"),
        ({"recruits": -1}, "recruits must be a whole number"),
    ],
)
def test_bad_rates_are_refused(more, message):
    with pytest.raises(rb.InputError, match=message):
        population(**more)
