import numpy as np
import pytest
from scipy.stats import hypergeom

import raoblack as rb
from raoblack_estimators.two_lists import chapman, lincoln_petersen


def two_lists(first, second, both):
    return rb.Captures([[1, 0], [0, 1], [1, 1]], [first - both, second - both, both])


@pytest.mark.parametrize(
    ("name", "estimate", "variance"),
    [
        ("diabetes", 2351.115, 3345.1),
        ("hare-trimmed", 134, 3240),
        ("hiv", 7753.658, None),
        ("dipper", 115.917, None),
    ],
)
def test_chapman_on_the_datasets(name, estimate, variance):
    found = chapman(rb.load(name))
    assert found.estimate == pytest.approx(estimate, abs=5e-4)
    assert variance is None or found.variance == pytest.approx(variance, abs=0.05)


def test_chapman_and_its_variance_are_unbiased_when_the_lists_must_overlap():
    size, first, second = 30, 20, 14
    overlaps = np.arange(4, 15)
    chances = hypergeom.pmf(overlaps, size, first, second)
    found = [chapman(two_lists(first, second, both)) for both in overlaps]
    estimates = np.array([each.estimate for each in found])
    assert chances @ estimates == pytest.approx(size)
    # Seber's variance leaves out a term that is small but not 0.
    assert chances @ [each.variance for each in found] == pytest.approx(
        chances @ (estimates - size) ** 2, rel=0.1
    )


def test_lincoln_petersen():
    found = lincoln_petersen(two_lists(100, 60, 20))
    assert (found.estimate, found.variance) == pytest.approx((300, 2400))


@pytest.mark.parametrize("lists", ["1+3", "c1+c3", "3+1", " C3 + 1 "])
def test_lists_by_number_or_name(lists):
    hiv = rb.load("hiv")
    assert chapman(hiv, lists=lists).estimate == pytest.approx(467 * 694 / 24 - 1)
    assert lincoln_petersen(hiv, lists=lists).estimate == pytest.approx(466 * 693 / 23)


def test_the_default_is_the_first_two_lists_whatever_their_names():
    data = rb.Captures([[1, 1, 0], [1, 0, 1], [0, 1, 0]], [2, 4, 6], occasions=["3", "1", "2"])
    assert lincoln_petersen(data).estimate == 6 * 8 / 2


@pytest.mark.parametrize(
    ("lists", "message"),
    [("1", "two names"), ("1+2+3", "two names"), ("1+c1", "twice"), ("1+9", "Unknown list")],
)
def test_bad_lists(lists, message):
    with pytest.raises(rb.InputError, match=message):
        chapman(rb.load("hiv"), lists=lists)


def test_no_overlap():
    assert chapman(two_lists(3, 4, 0)).estimate == 19
    with pytest.raises(rb.EstimationError, match="both lists"):
        lincoln_petersen(two_lists(3, 4, 0))


def test_large_counts_do_not_overflow():
    found = lincoln_petersen(two_lists(4 * 10**8, 4 * 10**8, 10**8))
    assert (found.estimate, found.variance) == pytest.approx((1.6e9, 1.44e10))


def test_frequencies_alone_are_refused():
    with pytest.raises(rb.InputError, match="frequencies alone"):
        chapman(rb.Captures.from_frequencies([5, 2], 3))


@pytest.mark.parametrize("name", ["chapman", "lincoln-petersen"])
@pytest.mark.parametrize(("option", "named"), [("", "c1 and c2"), (":lists=4+2", "c4 and c2")])
def test_the_result_names_the_two_lists(name, option, named):
    found = rb.improve("hiv", name + option, model="Mt", draws=50, check=False, rng=1)
    assert any(named in note for note in found.notes)
