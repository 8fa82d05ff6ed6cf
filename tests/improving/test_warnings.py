"""A number that should not be trusted says so, and a sound one does not."""

import math

import numpy as np
import pytest

import raoblack as rb

HIV, HARE = rb.load("hiv"), rb.load("hare-trimmed")


def codes(result):
    return [each.code for each in result.warnings]


@pytest.mark.parametrize("sampler", ["exact", "mh"])
@pytest.mark.parametrize("data", [HIV, HARE], ids=["hiv", "hare"])
def test_a_sound_run_has_no_warning(data, sampler):
    found = rb.compare(data, ["chapman", "chao"], models="Mt", sampler=sampler, rng=1)
    assert [codes(each) for each in found] == [[], []]


def test_a_chain_that_has_not_mixed():
    result = rb.improve(HIV, "chapman", model="Mt", sampler="mh", thin=1, draws=4_000, rng=1)
    assert "not-converged" in codes(result)
    assert result.diagnostics.ess < 100


def test_a_chain_that_rarely_moves_is_doubted_even_where_it_looks_mixed():
    options = {"model": "M0", "sampler": "mh", "draws": 1_200, "check": False, "rng": 1}
    result = rb.improve(rb.load("diabetes"), "species-jackknife:order=2", **options)
    assert result.diagnostics.rhat < 1.03
    assert math.sqrt(result.decomposition.reordering_variance) < 0.9 * 43.684
    assert "not-converged" in codes(result)


def test_an_estimator_with_a_pole():
    assert "heavy-tail" in codes(rb.improve(HIV, "chao-bunge", model="Mt", rng=1))


def test_too_few_draws():
    assert "imprecise" in codes(rb.improve(HIV, "chapman", model="Mt", draws=40, rng=1))


def test_a_rejected_model_is_named_before_any_estimate():
    result = rb.improve(rb.load("diabetes"), "chapman", model="Mt", draws=4_000, rng=1)
    assert codes(result) == ["model-rejected"]
    text = " ".join(str(result).split())
    assert text.index("hospitals and supplies overlap more") < text.index("preliminary")
    assert "Try Mt+2:4" in text


def test_a_negative_difference_follows_the_papers_rule_only_when_asked():
    def overconfident(sample):
        return float(sample.frequencies[0] + 100), 1.0

    options = {"model": "Mt", "draws": 400, "rng": 1}
    papers = rb.improve(HARE, overconfident, variance="decomposition", **options)
    assert papers.decomposition.negative
    assert papers.variance == papers.decomposition.mean_variance == 1
    assert "negative-variance" in codes(papers)
    default = rb.improve(HARE, overconfident, **options)
    assert default.decomposition.negative
    assert default.improved.variance_method == "bootstrap"
    assert default.variance > 1


def fails_above(limit):
    def estimator(sample):
        return (100.0 + sample.frequencies[0], 90.0) if sample.frequencies[0] <= limit else math.nan

    return estimator


def test_failed_draws_are_counted_and_past_a_twentieth_end_the_estimate():
    options = {"model": "Mt", "draws": 2_000, "rng": 1}
    singles = np.array([each.frequencies[0] for each in rb.reorderings(HARE, **options)])
    few, many = np.quantile(singles, [0.98, 0.8])
    result = rb.improve(HARE, fails_above(few), **options)
    assert result.diagnostics.failed == (singles > few).sum() > 0
    assert result.estimate == pytest.approx(100 + singles[singles <= few].mean())
    assert codes(result) == ["failed-draws", "biased"]
    result = rb.improve(HARE, fails_above(many), **options)
    assert result.diagnostics.failed == (singles > many).sum()
    assert (result.estimate, result.se, result.interval) == (None, None, None)
    assert "too many" in result.error


def test_a_size_below_the_units_seen():
    data = rb.Captures([[1, 0, 1], [1, 0, 0], [0, 0, 1]], [10, 30, 20])
    assert codes(rb.improve(data, "chapman", model="Mt", rng=1)) == ["unreliable", "biased"]


@pytest.mark.parametrize("estimator", ["chao", lambda sample: 2 * sample.n])
@pytest.mark.parametrize("sampler", ["exact", "mh"])
def test_a_function_of_the_statistic_is_said_to_be_one(estimator, sampler):
    result = rb.improve(HARE, estimator, model="Mh", sampler=sampler, draws=200, check=False, rng=1)
    assert codes(result) == []
    assert result.estimate == result.preliminary.estimate
    assert "nothing to gain" in result.notes[0]
