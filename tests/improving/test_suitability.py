"""An estimator that does not go with its model says so, and one that does is left alone."""

import numpy as np
import pytest

import raoblack as rb

SIZE, OCCASIONS = 600, 6


def study(first=0.2, again=None, effort=1.0):
    """A population with these chances of first capture and of recapture."""
    rng, matrix = np.random.default_rng(1), np.zeros((SIZE, OCCASIONS), int)
    for k, share in enumerate(np.broadcast_to(effort, OCCASIONS)):
        chance = np.where(matrix.any(axis=1), again or first, first)
        matrix[:, k] = rng.random(SIZE) < share * chance
    seen = matrix.any(axis=1)
    covariates = {"sex": np.tile(["F", "M"], SIZE // 2)[seen], "mass": rng.random(seen.sum())}
    return rb.Captures(matrix[seen], covariates=covariates)


ALIKE, HAPPY = study(), study(again=0.5)
MIXED = study(first=np.tile([0.08, 0.45], SIZE // 2))
UNEVEN = study(effort=[0.3, 2, 1, 0.5, 1.5, 1])


def improve(data, estimator, model, **options):
    return rb.improve(data, estimator, model=model, draws=200, rng=1, **options)


def unsuited(result):
    return " ".join(each.message for each in result.warnings if each.code == "unsuited")


@pytest.mark.parametrize(
    ("data", "model", "wrong", "right"),
    [
        (HAPPY, "Mb", "mle", "mle:model=Mb"),
        (HAPPY, "Mb-minimal", "chao", "mle:model=Mb"),
        (HAPPY, "Mbh", "jackknife", "mle:model=Mb"),
        (MIXED, "Mh", "loglinear", "loglinear:model=Mh"),
        (MIXED, "Mth", "mle:model=Mt", "chao"),
    ],
)
def test_an_ignored_effect_that_the_data_show(data, model, wrong, right):
    biased, sound = improve(data, wrong, model), improve(data, right, model)
    assert biased.interval[1] < SIZE
    assert right in unsuited(biased)
    assert abs(sound.estimate - SIZE) < abs(biased.estimate - SIZE)
    assert not unsuited(sound)


def test_occasions_that_differ_and_lists_that_depend():
    assert "model=Mt" in unsuited(improve(UNEVEN, "huggins", "Mt"))
    assert not unsuited(improve(UNEVEN, "huggins:model=Mt", "Mt"))
    diabetes = rb.load("diabetes")
    assert "loglinear:model=Mt+2:4" in unsuited(improve(diabetes, "mle:model=Mt", "Mt+2:4"))
    assert not unsuited(improve(diabetes, "loglinear:model=Mt+2:4", "Mt+2:4"))


@pytest.mark.parametrize("model", ["Mt", "Mh", "Mb", "Mbh"])
def test_a_rich_model_alone_is_no_cause_for_alarm(model):
    assert not unsuited(improve(ALIKE, "mle", model))


def test_a_fitted_model_left_at_its_default_is_named():
    def notes(estimator, model):
        return " ".join(improve(ALIKE, estimator, model).notes)

    assert "mle fits M0" in notes("mle", "Mb")
    assert "fits M0" not in notes("mle", "M0") + notes("mle:model=M0", "Mb")


def test_a_plugin_can_declare_what_it_ignores():
    def seen(sample):
        return sample.n + 1.0, 1.0

    assert not unsuited(improve(HAPPY, seen, "Mb"))
    assert unsuited(improve(HAPPY, rb.estimator(seen, ignores="behaviour"), "Mb"))
    with pytest.raises(rb.InputError, match="Did you mean 'behaviour'"):
        rb.estimator(seen, ignores="behavior")


def test_a_covariate_that_the_reorderings_ignore():
    def females(sample):
        return sample.matrix[sample.covariates["sex"] == "F"].sum(), 1.0

    lost = improve(MIXED, females, "Mt")
    assert lost.estimate > 1.5 * lost.preliminary.estimate
    assert "reads sex," in unsuited(lost)
    for kept in improve(MIXED, females, "Mt", strata="sex"), improve(MIXED, females, "Mh"):
        assert kept.estimate == kept.preliminary.estimate
        assert not unsuited(kept)
    both = improve(MIXED, "huggins:covariates=sex+mass", "M0", strata="sex")
    assert "reads mass," in unsuited(both)


def test_the_default_estimators_follow_the_model():
    def names(*models):
        return [each.estimator for each in rb.compare(HAPPY, models=models, draws=200, rng=1)]

    usual = ["chapman", "chao", "jackknife", "chao-tsay"]
    own_mb, own_mt = "loglinear:model=Mb,corrected=true", "loglinear:model=Mt,corrected=cox-snell"
    assert names("Mb") == [*usual, "mle:model=Mb", own_mb]
    assert names("Mb", "Mt") == [*usual, *usual, own_mb, own_mt]


def test_a_default_estimator_that_is_left_out_is_named():
    with pytest.warns(rb.Notice, match="Left out chao-tsay"):
        rb.compare(rb.Captures(np.eye(3), [5, 6, 7]), models="Mt", draws=200, rng=1)
