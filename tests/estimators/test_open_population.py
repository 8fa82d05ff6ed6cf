import numpy as np
import pytest

import raoblack as rb
from raoblack.improving.interval.rules import interval_rule
from raoblack.settings import Settings
from raoblack_estimators.open_population import jolly_seber, manly_parr

YEARS = [f"year{each}" for each in range(2, 7)]


def study(size, survival, capture, loss, rng, occasions=6):
    """Recruits keep `size` units alive on every occasion."""
    alive, matrix = np.arange(size), np.zeros((size * occasions, occasions), int)
    lost, born = np.zeros(len(matrix), bool), size
    for k in range(occasions):
        caught = alive[rng.random(size) < capture]
        matrix[caught, k] = 1
        lost[caught] = rng.random(len(caught)) < loss
        alive = alive[(rng.random(size) < survival) & ~lost[alive]]
        alive, born = (
            np.append(alive, born + np.arange(size - len(alive))),
            born + size - len(alive),
        )
    seen = matrix.any(axis=1)
    return rb.Captures(matrix[seen], lost=lost[seen])


@pytest.mark.parametrize(
    ("estimator", "sizes"),
    [
        (jolly_seber, [79.769, 82.321, 86.189, 96.666, 104.110]),
        (manly_parr, [80.333, 83.643, 88.100, 97.889, 104.600]),
    ],
)
def test_the_dippers_sizes(estimator, sizes):
    found = estimator(rb.load("dipper"))
    assert [found[f"size[{year}]"].estimate for year in YEARS] == pytest.approx(sizes, abs=5e-4)


def test_the_dippers_survival_is_near_rcaptures_uncorrected_one():
    found = jolly_seber(rb.load("dipper"))
    survival = [found[f"survival[year{each}]"].estimate for each in range(1, 6)]
    assert survival == pytest.approx([0.7182, 0.4347, 0.4782, 0.6261, 0.5985], abs=0.02)
    assert len(found) == 15


@pytest.mark.parametrize("loss", [0, 0.25])
@pytest.mark.parametrize("estimator", [jolly_seber, manly_parr])
def test_means_and_variances_are_those_of_repeated_studies(estimator, loss):
    rng = np.random.default_rng(1)
    found = [estimator(study(3000, 0.7, 0.4, loss, rng, occasions=5)) for _ in range(400)]
    truths = {"size": 3000, "survival": 0.7, "capture": 0.4}
    for name in found[0]:
        estimates, variances = np.array([(f[name].estimate, f[name].variance) for f in found]).T
        error = estimates.mean() - truths[name.partition("[")[0]]
        assert abs(error) < 4 * estimates.std() / 20, name
        assert variances.mean() == pytest.approx(estimates.var(), rel=0.28), name


def test_jolly_seber_is_the_same_on_every_reordering():
    data = study(60, 0.8, 0.4, 0.1, np.random.default_rng(1))
    samples = list(rb.reorderings(data, model="open", draws=30, rng=1))
    assert all(jolly_seber(each) == jolly_seber(data) for each in samples)
    assert len({manly_parr(each)["size[3]"].estimate for each in samples}) > 1


def test_an_occasion_without_captures_has_no_estimate():
    dipper = rb.load("dipper")
    found = jolly_seber(rb.Captures(np.insert(dipper.matrix, 3, 0, axis=1)))
    missing = {name for name, each in found.items() if np.isnan(each.estimate)}
    assert missing == {"size[4]", "capture[4]", "survival[3]", "survival[4]"}
    assert found["size[5]"] == jolly_seber(dipper)["size[year4]"]


def test_two_occasions_are_refused():
    with pytest.raises(rb.InputError, match="at least 3 occasions"):
        jolly_seber(rb.Captures([[1, 0], [1, 1]]))


def test_no_size_is_below_the_number_known_alive_and_a_bound_is_noted():
    histories = [[1, 1, 1, 1], [1, 0, 1, 0], [0, 1, 1, 0], [0, 0, 1, 1], [0, 1, 0, 0], [0, 0, 1, 0]]
    data = rb.Captures(histories, [10, 4, 1, 3, 9, 6])
    found = {x.component: x for x in rb.improve(data, "jolly-seber", model="open", check=False)}
    assert (found["size[3]"].estimate, found["survival[1]"].estimate) == (24, 1)
    assert "1.214 for survival[1], 23.4 for size[3]" in " ".join(found["survival[1]"].notes)


def test_the_intervals_cover_where_nearly_all_are_caught():
    rng, covered = np.random.default_rng(1), {"size": [], "survival": [], "capture": []}
    truths = {"size": 40, "survival": 0.8, "capture": 0.9}
    for _ in range(300):
        data = study(40, 0.8, 0.9, 0, rng)
        for kind, truth in truths.items():
            found = jolly_seber(data)[f"{kind}[3]"]
            rule = interval_rule(data, "size", f"{kind}[3]", found.estimate, Settings())
            lower, upper = rule.figures(found.estimate, found.variance, "formula").interval
            covered[kind].append(lower <= truth <= upper)
    assert min(map(np.mean, covered.values())) > 0.95 - 3 * (0.95 * 0.05 / 300) ** 0.5


def test_the_occasions_of_a_period_count_as_one():
    data = study(200, 0.9, 0.3, 0, np.random.default_rng(1), occasions=8)
    pooled = jolly_seber(rb.Captures(data.matrix.reshape(-1, 4, 2).max(axis=2)))
    found = jolly_seber(data.with_occasions(periods=[2] * 4))
    assert list(found.values()) == list(pooled.values())
    assert found["period-capture[2]"] == pooled["capture[2]"]
