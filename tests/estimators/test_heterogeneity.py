"""The estimators on frequencies, side by side as in Table 3.6.1 of Ashbridge (1998)."""

import numpy as np
import pytest

import raoblack as rb
from raoblack._support.arrays import pack
from raoblack.kernels.rows import Rows
from raoblack_estimators import coverage
from raoblack_estimators.heterogeneity import (
    overton,
    poisson_singletons,
    pollock_otto,
    smith_van_belle,
)
from raoblack_estimators.jackknife import jackknife, species_jackknife
from raoblack_estimators.plant import plant_mle

STUDIES = [
    rb.Captures.from_frequencies([14, 13, 18, 12, 7, 5, 1, 1], 13, name="chipmunks"),
    rb.Captures.from_frequencies([142, 81, 49, 7, 3, 1], 10, name="taxicabs"),
    rb.Captures.from_frequencies([25, 22, 13, 5, 1, 2], 6, name="hares"),
    rb.Captures.from_frequencies([29, 15, 15, 16, 27], 5, name="voles"),
    rb.Captures.from_frequencies([94, 5], 40, name="turtles"),
]
# The thesis's row as printed, then the chipmunks and the taxicabs to two decimals.
TABLE = [
    (coverage.darroch_ratcliff, {}, [76, 395, 82, 113, 1030], [75.78, 395.25]),
    (smith_van_belle, {}, [78, 343, 79, 113, 134], [78.14, 342.64]),
    (coverage.chao_lee_jeng, {"coverage": 1}, [77, 416, 89, 123, 1030], [77.41, 416.41]),
    (coverage.chao_lee_jeng, {"coverage": 2}, [76, 386, 81, 118, 1004], [76.45, 386.47]),
    (coverage.chao_lee_jeng, {"coverage": 3}, [77, 393, 84, 123, 1004], [76.81, 392.93]),
    (overton, {}, [81, 370, 83, 118, 153], [81.05, 370.23]),
    (coverage.coverage_adjusted, {"coverage": 1}, [82, 439, 90, 121, 1053], [82.46, 438.88]),
    (coverage.coverage_adjusted, {"coverage": 2}, [82, 427, 87, 120, 1028], [82.22, 426.89]),
    (coverage.coverage_adjusted, {"coverage": 3}, [82, 429, 88, 121, 1028], [82.31, 429.49]),
    (pollock_otto, {}, [86, 504, 100, 144, 294], [86.28, 503.75]),
    (jackknife, {"order": 1}, [84, 411, 89, 125, 191], [83.92, 410.80]),
    (jackknife, {"order": "sequential"}, [84, 495, 89, 142, 191], []),
    (jackknife, {"order": "interpolated"}, [84, 469, 89, 138, 191], []),
]


@pytest.mark.parametrize(("estimator", "options", "printed", "precise"), TABLE)
def test_estimates_of_the_table(estimator, options, printed, precise):
    found = [estimator(data, **options).estimate for data in STUDIES]
    assert found == pytest.approx(printed, abs=0.5)
    assert found[: len(precise)] == pytest.approx(precise, abs=0.005)


def test_maximum_likelihood_row_of_the_table():
    """The thesis maximises over whole numbers, as the plant estimator does with no plants."""
    assert [plant_mle(data).estimate for data in STUDIES] == [73, 368, 75, 103, 1011]


def test_jackknife_orders_of_the_table():
    for data, order in zip(STUDIES, [1, 3, 1, 3, 1], strict=True):
        assert jackknife(data, order="sequential") == jackknife(data, order=order)
    assert round(jackknife(STUDIES[-1], order=5).estimate) == 491


@pytest.mark.parametrize(
    ("terms", "coverages", "variations"),
    [
        (1, [0.937, 0.716, 0.828, 0.904, 0.096], [0.331, 0.327, 0.478, 0.555, 0]),
        (2, [0.947, 0.752, 0.888, 0.929, 0.099], [0.313, 0.232, 0.380, 0.523, 0]),
        (3, [0.943, 0.744, 0.861, 0.904, 0.099], [0.320, 0.256, 0.425, 0.555, 0]),
    ],
)
def test_coverages_and_coefficients_of_variation_of_the_table(terms, coverages, variations):
    for data, printed, variation in zip(STUDIES, coverages, variations, strict=True):
        frequencies = rb.Tables.of(data).frequencies
        (share,) = coverage._coverage(frequencies, coverage._captures(frequencies), terms)
        size = coverage.chao_lee_jeng(data, coverage=terms).estimate
        squared = (size * share - data.n) / data.frequencies[0]
        assert (share, abs(squared) ** 0.5) == pytest.approx((printed, variation), abs=5e-4)


def test_pollock_otto_is_the_jackknife_of_overton():
    data = rb.load("hare")
    shorter = [np.delete(data.matrix, k, axis=1) for k in range(6)]
    left_out = [overton(rb.Captures(each[each.any(axis=1)])).estimate for each in shorter]
    expected = 6 * overton(data).estimate - 5 * np.mean(left_out)
    assert pollock_otto(data).estimate == pytest.approx(expected)


def test_two_occasions():
    data = rb.Captures.from_frequencies([12, 5], 2)
    found = [estimator(data).estimate for estimator in (overton, pollock_otto, smith_van_belle)]
    assert found == pytest.approx([16 + 5, 2 * 21 - 11, 17 + 3])


def test_poisson_singletons_on_craigs_butterflies():
    """Section 2.9a."""
    assert round(poisson_singletons(rb.Captures.from_frequencies([258, 72, 11], 3)).estimate) == 833


@pytest.mark.parametrize("frequencies", [[9], [0, 4, 1]])
def test_poisson_singletons_needs_singletons_and_recaptures(frequencies):
    with pytest.raises(rb.EstimationError, match="needs both"):
        poisson_singletons(rb.Captures.from_frequencies(frequencies, 4))


@pytest.mark.parametrize(
    "estimator",
    [estimator.with_options(**options) for estimator, options, *_ in TABLE]
    + [species_jackknife, poisson_singletons, coverage.coverage_adjusted_continuous],
    ids=lambda estimator: estimator.name,
)
def test_a_table_gives_the_same_bits_in_a_batch_as_alone(estimator):
    counts = np.random.default_rng(1).poisson(np.outer(range(1, 24), [9, 5, 3, 2, 1, 1])) + 1
    words = np.tile(pack(np.tri(6, 180, dtype=np.uint8)), (len(counts), 1))
    rows = Rows(words, counts.ravel(), np.arange(0, counts.size + 1, 6))
    found, _ = estimator._on_tables(rb.Tables(rows, tuple(map(str, range(180)))))[None]
    alone = [estimator(rb.Captures.from_frequencies(each, 180)).estimate for each in counts]
    assert found.tolist() == alone
