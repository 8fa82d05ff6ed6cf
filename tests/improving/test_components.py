"""Estimators that return a mapping."""

import numpy as np
import pytest

import raoblack as rb
from raoblack.plugins.lookup import find_estimator

HARE, DIPPER = rb.load("hare"), rb.load("dipper")
QUICK = {"draws": 400, "check": False, "seed": 1}
chapman = find_estimator("chapman")


def once(sample):
    return sample.frequencies[0] / sample.n


def size(sample):
    return chapman(sample).estimate


def test_each_component_gives_what_it_would_give_alone():
    both = rb.improve(HARE, lambda s: {"size": size(s), "once": once(s)}, model="Mt", **QUICK)
    assert isinstance(both, rb.Comparison)
    for name, alone in {"size": size, "once": once}.items():
        expected = rb.improve(HARE, alone, model="Mt", **QUICK)
        assert both[name].improved == expected.improved
        assert both[name].diagnostics == expected.diagnostics
        assert both[name].quantity == expected.quantity


def test_a_component_fails_by_itself():
    def partial(sample):
        found = {"once": (once(sample), 0.01), "never": None}
        return found | ({"rare": 1.0} if sample.frequencies[0] > 25 else {})

    found = rb.improve(HARE, partial, model="Mt", **QUICK)
    assert found["once"].error is None and found["once"].diagnostics.failed == 0
    assert found["never"].diagnostics.failed == 400
    assert found["rare"].diagnostics.failed == (found["once"].values <= 25 / HARE.n).sum() > 20


def test_a_mapping_of_estimate_and_variance_is_not_taken_for_two_quantities():
    result = rb.improve(HARE, lambda _: {"estimate": 80, "variance": 9}, model="Mt", **QUICK)
    assert "(estimate, variance)" in result.error


def test_sizes_are_bounded_by_those_known_alive_and_probabilities_by_one():
    found = rb.compare(DIPPER, models="open", **QUICK)
    matrix = DIPPER.matrix
    alive = (matrix.cumsum(axis=1) > 0) & (matrix[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    known = dict(zip(DIPPER.occasions, alive.sum(axis=0), strict=True))
    assert {each.estimator for each in found} == {"jolly-seber", "manly-parr"}
    for each in found:
        kind, occasion = each.component.rstrip("]").split("[")
        least, most = (known[occasion], DIPPER.n) if kind == "size" else (0, 1)
        assert least <= each.interval[0] < each.estimate < each.interval[1] <= most
        assert each.warnings == []


def test_an_open_estimator_without_a_variance_gets_about_the_formulas():
    own = find_estimator("jolly-seber")
    plain = lambda sample: {"survival[year3]": own(sample)["survival[year3]"].estimate}  # noqa: E731
    (result,) = rb.improve(DIPPER, plain, model="open", **QUICK | {"draws": 2_000})
    # A standard error from 200 resamples has an error of 5%.
    assert result.variance == pytest.approx(own(DIPPER)["survival[year3]"].variance, rel=0.4)


def test_the_count_of_those_seen_is_a_biased_size_on_an_occasion():
    rng = np.random.default_rng(1)
    data = rb.Captures((matrix := rng.random((600, 5)) < 0.3)[matrix.any(axis=1)])
    (result,) = rb.improve(data, lambda s: {"size[3]": 2.5 * s.sizes[2]}, model="open", **QUICK)
    assert [each.code for each in result.warnings] == ["biased"]


def test_a_closed_estimator_or_model_is_told_of_turnover_and_of_losses():
    assert rb.improve(DIPPER, "chao", model="open", **QUICK).warnings[0].code == "unsuited"
    with pytest.warns(rb.ModelRejected):
        closed = rb.improve(DIPPER, "chao", model="Mt", draws=400, seed=1)
    assert "not-closed" in [each.code for each in closed.warnings]
    lost = rb.Captures(HARE.matrix, lost=np.arange(HARE.n) < 3)
    (warning,) = rb.improve(lost, "mle:model=Mt", model="Mt", **QUICK).warnings
    assert "3 units not released" in warning.message


def test_an_estimator_is_improved_from_a_schnabel_table_without_a_preliminary_value():
    table = rb.Captures.from_schnabel(HARE.sizes, HARE.sizes - HARE.first_captures)
    options = QUICK | {"draws": 20_000}
    summary, whole = (
        rb.improve(each, "chao-tsay", model="Mb", **options) for each in (table, HARE)
    )
    assert summary.preliminary.estimate is None and "no preliminary estimate" in summary.notes[0]
    assert summary.estimate == pytest.approx(whole.estimate, abs=6 * whole.diagnostics.mcse)
    assert summary.se == pytest.approx(whole.se, rel=0.25)


def test_beside_a_size_no_other_component_is_taken_for_one():
    found = rb.improve(HARE, lambda s: {"size": (80, 9), "captures": (145, 9)}, model="Mt", **QUICK)
    assert [each.quantity for each in found] == ["size", None] and not found["captures"].warnings


def test_a_survival_over_a_year_that_was_not_sampled_says_so():
    data = rb.Captures(DIPPER.matrix, occasions=[str(2015 + k + (k > 2)) for k in range(7)])
    found = rb.improve(data, "jolly-seber", model="open", **QUICK)
    noted = [each.component for each in found if "usual interval" in each.notes[-1]]
    assert noted == ["survival[2017]"]
