from itertools import combinations

import numpy as np
import pytest

import raoblack as rb
from raoblack._support.arrays import pack
from raoblack.kernels.rows import Rows
from raoblack_estimators.chao_tsay import chao_tsay

FORMS = ("independent", "one-step", "full")


def by_definition(matrix):
    """The three forms, pair by pair, from a row for each unit."""
    matrix = matrix[:, matrix.any(axis=0)].astype(float)
    lists, sizes, times = matrix.shape[1], matrix.sum(axis=0), matrix.sum(axis=1)
    alone = matrix[times == 1].sum(axis=0)
    both, just_both = matrix.T @ matrix, matrix[times == 2].T @ matrix[times == 2]
    coverage = 1 - np.mean(alone / sizes)
    start = (len(matrix) - alone.mean()) / coverage
    j, k = np.array(list(combinations(range(lists), 2))).T
    weights, ratios = alone[j] + alone[k] + 2 * just_both[j, k], both[j, k] / (sizes[j] * sizes[k])

    def step(size):
        return start + weights @ (size * ratios - 1) / (lists * coverage)

    fixed = step(0) / (1 - step(1) + step(0))
    return start, step(step(start)), fixed if fixed > 0 else np.nan


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("diabetes", ("2271.689", "2457.969", "2609.03")),
        ("hare-trimmed", ("76.838", "80.055", "81.038")),
        ("hiv", ("11496.62", "12463.72", "222168.2")),
        ("dipper", ("403.624", "553.282", "811.783")),
    ],
)
def test_matches_care1(name, printed):
    data = rb.load(name)
    for form, text in zip(FORMS, printed, strict=True):
        assert round(chao_tsay(data, form=form).estimate, len(text.split(".")[1])) == float(text)
    assert chao_tsay(data) == chao_tsay(data, form="one-step")


@pytest.mark.parametrize(
    ("occasions", "probability"), [(3, 0.3), (7, 0.6), (70, 0.03), (180, 0.01)]
)
def test_a_batch_matches_the_definition(occasions, probability):
    rng = np.random.default_rng(1)
    drawn = [rng.random((size, occasions)) < probability for size in (60, 150, 40, 90)]
    matrices = [matrix[matrix.any(axis=1)].astype(np.uint8) for matrix in drawn]
    starts = np.cumsum([0, *map(len, matrices)])
    rows = Rows(pack(np.vstack(matrices)), np.ones(starts[-1], np.int64), starts)
    tables = rb.Tables(rows, tuple(map(str, range(occasions))))
    found = [chao_tsay.function(tables, form=form) for form in FORMS]
    np.testing.assert_allclose(np.transpose(found), list(map(by_definition, matrices)), rtol=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_a_list_with_no_captures_changes_nothing(form):
    data = rb.load("diabetes")
    padded = rb.Captures(np.insert(data.histories, 1, 0, axis=1), data.counts)
    assert chao_tsay(padded, form=form).estimate == pytest.approx(
        chao_tsay(data, form=form).estimate
    )


@pytest.mark.parametrize("counts", [(70, 30, 11), (1, 1, 1), (3 * 10**8, 10**8 + 7, 13)])
def test_two_lists_give_lincoln_petersen_and_have_no_fixed_point(counts):
    data = rb.Captures([[1, 0], [0, 1], [1, 1]], counts)
    for form in ("independent", "one-step"):
        found = chao_tsay(data, form=form).estimate
        assert found == pytest.approx(data.sizes.prod() / counts[2])
    with pytest.raises(rb.EstimationError, match="three or more"):
        chao_tsay(data, form="full")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("matrix", [np.eye(3, dtype=int), [[0, 1, 0]]])
def test_no_recaptures(matrix, form):
    with pytest.raises(rb.EstimationError, match="overlap too little"):
        chao_tsay(rb.Captures(matrix), form=form)


def test_a_negative_fixed_point_is_no_estimate():
    data = rb.Captures([*np.eye(3, dtype=int), [1, 1, 0], [1, 1, 1]], [40, 30, 20, 2, 3])
    assert np.isnan(by_definition(data.matrix)[2])
    with pytest.raises(rb.EstimationError, match="overlap too little"):
        chao_tsay(data, form="full")
