"""Loglinear models on many occasions, on sparse lists and on summaries."""

import itertools

import numpy as np
import pytest
from peer_tables import ARTIFICIAL, KOSOVO, NETHERLANDS, NEW_ORLEANS, VOLES
from scipy.optimize import linprog
from scipy.special import expit

import raoblack as rb
from raoblack_estimators.bayes import bayes
from raoblack_estimators.families.loglinear import design
from raoblack_estimators.huggins import huggins
from raoblack_estimators.loglinear import loglinear
from raoblack_estimators.mle import mle


def study(size, logits, sd, rng):
    matrix = rng.random((size, len(logits))) < expit(logits + rng.normal(0, sd, (size, 1)))
    return rb.Captures(matrix[matrix.any(axis=1)].astype(int))


@pytest.mark.parametrize(
    ("data", "options", "estimate", "se"),
    [
        (NEW_ORLEANS, {"model": "Mth", "heterogeneity": "darroch"}, 2151.6447, 1439.4),
        (NEW_ORLEANS, {"model": "Mth", "heterogeneity": "poisson"}, 1021.0952, 240.76),
        (VOLES, {"model": "Mth", "heterogeneity": "darroch"}, 76.8336, 13.301),
        (NEW_ORLEANS, {"model": "Mt"}, 981.6527, None),
    ],
)
def test_corrections_are_those_of_rcapture(data, options, estimate, se):
    found = loglinear(data, corrected=True, **options)
    assert found.estimate == pytest.approx(estimate, rel=1e-6)
    assert se is None or found.variance**0.5 == pytest.approx(se, rel=1e-3)


@pytest.mark.parametrize(
    ("data", "options", "estimate", "deviance"),
    [
        (VOLES, {"model": "Mbh"}, 57.947903, 62.693340),
        (VOLES, {"model": "Mth", "heterogeneity": "gamma"}, 125.798605, 24.990433),
        (KOSOVO, {"model": "Mt+1:2:3+1:4+3:4"}, 10356.51896, 9.322670),
    ],
)
def test_further_models_agree_with_rcapture(data, options, estimate, deviance):
    found = loglinear(data, **options)
    assert found.estimate == pytest.approx(estimate, rel=1e-6)
    assert found.details["deviance"] == pytest.approx(deviance, rel=1e-6)


def test_lists_that_do_not_overlap_agree_with_sparsemse():
    model = "Mt+3:6+4:6+1:6+4:5+3:4+2:3+2:5+1:2"
    assert loglinear(NETHERLANDS, model=model).estimate == pytest.approx(111139.3712)


def test_a_correction_that_raises_a_sparse_estimate_is_flagged():
    found = loglinear(NEW_ORLEANS, model="Mth+4:5", heterogeneity="darroch", corrected=True)
    assert "raises the number unseen" in found.caution


def has_estimate(data, pairs):
    """Chan, Silverman and Vincent's (2021) linear program, and their test of rank."""
    cells = np.array(list(itertools.product([0, 1], repeat=len(data.occasions))))[1:]

    def columns(rows):
        return np.column_stack([rows.any(1), rows, *(rows[:, j] * rows[:, k] for j, k in pairs)])

    statistics, matrix = data.counts @ columns(data.histories), columns(cells)
    matrix = matrix[matrix @ (statistics == 0) == 0][:, statistics > 0]
    sums = np.column_stack([matrix.T, matrix.sum(axis=0)])
    least = linprog(-np.eye(len(matrix) + 1)[-1], A_eq=sums, b_eq=statistics[statistics > 0])
    return -least.fun > 1e-9 and np.linalg.matrix_rank(matrix) == matrix.shape[1]


def test_every_fit_that_exists_on_sparse_lists_is_found():
    rng, found = np.random.default_rng(1), 0
    for _ in range(150):
        data = study(120, rng.uniform(-3.5, -1.5, 4), 0, rng)
        pairs = [pair for pair in itertools.combinations(range(4), 2) if rng.random() < 0.4]
        if has_estimate(data, pairs):
            model = "Mt" + "".join(f"+{j + 1}:{k + 1}" for j, k in pairs)
            assert loglinear(data, model=model, corrected="cox-snell").estimate > data.n
            found += 1
    assert found > 80


@pytest.mark.parametrize("model", ["Mt+1:2", "Mt+1:2+1:3", "Mt+1:2+1:3+2:3"])
def test_fits_that_do_not_exist_on_sparse_lists(model):
    pairs = [(int(term[0]) - 1, int(term[2]) - 1) for term in model.split("+")[1:]]
    assert not has_estimate(ARTIFICIAL, pairs)
    with pytest.raises(rb.EstimationError):
        loglinear(ARTIFICIAL, model=model, corrected=True)


@pytest.mark.parametrize("corrected", [False, "cox-snell"])
@pytest.mark.parametrize(
    ("model", "heterogeneity"),
    [
        ("Mt", None),
        ("Mt+1:2+2:7+4:5:6", None),
        ("Mth", "chao"),
        ("Mth+1:3+3:8", "chao"),
        ("Mth+1:2:3+5:7", "darroch"),
        ("Mth", "poisson"),
        ("Mth+2:4", "hinge"),
    ],
)
def test_summing_over_histories_equals_listing_them(model, heterogeneity, corrected, monkeypatch):
    # List 8 is empty and list 7 nearly so, which empties some overlaps.
    data = study(
        400, np.array([-1, -2, -1.5, -2, -1, -2.5, -6, -50]), 0.8, np.random.default_rng(2)
    )
    found = []
    for most in (10, 0):
        monkeypatch.setattr(design, "MAX_LISTED", most)
        fit = loglinear(data, model=model, heterogeneity=heterogeneity, corrected=corrected)
        found.append([fit.estimate, fit.variance, *fit.limits(0.95), fit.details["aic"]])
    assert found[1] == pytest.approx(found[0], rel=1e-6)


def test_many_occasions():
    rng = np.random.default_rng(1)
    data = study(300, rng.normal(-4.3, 0.3, 150), 0.5, rng)
    found, peer = loglinear(data, model="Mt"), huggins(data, model="Mt")
    assert (found.estimate, found.variance) == pytest.approx((peer.estimate, peer.variance))
    assert loglinear(data, model="Mt", corrected=True).estimate == pytest.approx(
        peer.estimate, abs=1
    )
    # With so many occasions, their small differences hardly matter.
    for form in ("chao", "darroch", "hinge"):
        alike = loglinear(data, model="Mh", heterogeneity=form).estimate
        found = loglinear(data, model="Mth", heterogeneity=form)
        assert found.estimate == pytest.approx(alike, rel=2e-3)


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb"])
@pytest.mark.parametrize(
    "estimator", [mle, bayes, huggins, loglinear, loglinear.with_options(corrected=True)]
)
def test_a_schnabel_table_gives_the_estimate_of_its_histories(estimator, model):
    table = rb.Captures.from_schnabel(VOLES.sizes, VOLES.sizes - VOLES.first_captures)
    found, expected = estimator(table, model=model), estimator(VOLES, model=model)
    assert (found.estimate, found.limits(0.9)) == (expected.estimate, expected.limits(0.9))
    assert found.details.get("deviance") is None


@pytest.mark.parametrize(
    ("estimator", "model"),
    [(loglinear, "Mh"), (loglinear, "Mth"), (loglinear, "Mbh"), (bayes, "Mh")],
)
def test_two_lists_cannot_show_heterogeneity(estimator, model):
    with pytest.raises(rb.InputError, match="at least 3 lists"):
        estimator(rb.Captures([[1, 0], [0, 1], [1, 1]], [20, 15, 9]), model=model)
