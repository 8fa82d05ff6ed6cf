"""One seed gives one set of numbers."""

import numpy as np
import pandas as pd
import pytest

import raoblack as rb

DIPPER = rb.load("dipper")


def first_row(sample):
    return 300.0 + sample.matrix[0].sum(), 2.0


@pytest.mark.parametrize(
    ("model", "sampler", "draws"),
    [("Mt", "exact", 30_000), ("Mt", "mh", 800), ("Mth", "auto", 800), ("stratified", "mh", 800)],
)
def test_jobs_and_other_estimators_change_nothing(model, sampler, draws):
    options = {"sampler": sampler, "draws": draws, "rng": 5}
    alone = rb.improve(DIPPER, "chao-tsay", model=model, jobs=1, **options)
    beside = rb.compare(DIPPER, ["chao", "chao-tsay"], models=["M0", model], jobs=3, **options)
    assert beside[model, "chao-tsay"].to_dict() == alone.to_dict()


def test_default_draws_do_not_depend_on_the_company():
    data = rb.load("hare")
    together = rb.compare(data, ["chapman", first_row], models="Mb", rng=2)
    assert [each.diagnostics.draws for each in together] == [200_000, 4_000]
    for estimator, result in zip(["chapman", first_row], together, strict=True):
        assert rb.improve(data, estimator, model="Mb", rng=2).to_dict() == result.to_dict()


@pytest.mark.parametrize("rng", [None, np.random.default_rng(3)])
def test_the_reported_seed_repeats_the_run(rng):
    first = rb.improve(DIPPER, "chapman", model="Mt", draws=100, rng=rng)
    again = rb.improve(DIPPER, "chapman", model="Mt", draws=100, rng=first.seed)
    assert again.to_dict() == first.to_dict()
    assert f"Seed: {first.seed}" in str(first)
    other = rb.improve(DIPPER, "chapman", model="Mt", draws=100, rng=rng)
    assert other.estimate != first.estimate


def test_reorderings_are_those_that_improve_averages():
    options = {"model": "Mt", "draws": 101, "rng": 4}
    values = [first_row(sample)[0] for sample in rb.reorderings(DIPPER, **options)]
    assert len(values) == 101
    assert rb.improve(DIPPER, first_row, **options).estimate == pytest.approx(np.mean(values))


def test_seed_is_another_name_for_rng_and_the_data_can_be_given_in_any_form(tmp_path):
    hare = rb.load("hare")
    frame = pd.DataFrame(hare.matrix, columns=hare.occasions)
    frame.to_csv(tmp_path / "hare.csv", index=False)
    options = {"model": "Mt", "draws": 100, "check": False}
    expected = rb.improve(hare, "chao", rng=1, **options).estimate
    for data in ("hare", tmp_path / "hare.csv", frame, hare.matrix):
        assert rb.improve(data, "chao", seed=1, **options).estimate == expected
        assert next(rb.reorderings(data, model="Mt", seed=1)).n == hare.n
    with pytest.raises(rb.InputError, match="two names"):
        rb.improve(hare, "chao", rng=1, seed=1, **options)
