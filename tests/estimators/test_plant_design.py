"""Exact moments of planned studies, against Ashbridge's (1998) tables and brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import binom

import raoblack as rb
from raoblack_estimators.plant import totals as plant_totals
from raoblack_estimators.plant.design import MAX_UNITS, design

COLUMNS = ["seen", "plant-petersen", "conditionally-unbiased", "plant-mle"]

# Table, N, p, t, R, then the mean and s.d. of each of COLUMNS, and the chance of no recapture.
DISCRETE = """
1.1a 10 0.05 5 5 2.31 1.33 6.56 5.11 6.60 4.54 9.30 7.64 0.2207
1.1b 10 0.10 10 0 6.57 1.48 6.57 1.48 9.38 3.21 10.2 4.93 0.0467
1.1c 10 0.20 15 10 9.65 0.58 10.0 0.84 9.80 0.70 9.66 0.59 0.0000
1.2a 25 0.05 5 10 5.68 2.09 22.1 14.3 22.1 12.1 30.1 22.3 0.0435
1.2b 25 0.10 5 5 10.2 2.46 23.7 13.4 24.3 10.3 28.6 17.2 0.0086
1.2c 25 0.20 20 25 24.7 0.53 25.0 0.76 24.7 0.56 24.7 0.53 0.0000
1.3a 50 0.05 10 0 20.1 3.45 20.1 3.45 48.6 18.3 57.7 31.7 0.0111
1.3b 50 0.10 15 25 39.7 2.86 50.0 6.30 50.0 4.31 49.6 4.33 0.0000
1.3c 50 0.20 5 50 33.6 3.32 50.0 7.05 50.0 5.96 49.7 6.02 0.0000
1.4a 100 0.05 5 5 22.7 4.18 77.2 40.1 92.0 39.8 123 77.9 0.0282
1.4b 100 0.10 10 50 65.1 4.77 100 12.8 100 9.48 99.9 9.56 0.0000
1.4c 100 0.20 20 10 98.8 1.07 100 3.61 99.9 1.11 99.6 1.18 0.0000
1.5a 10 0.05 5 5 2.26 1.32 7.87 6.29 8.24 6.79
1.5b 10 0.10 5 0 4.10 1.56 4.10 1.56 7.27 4.41
1.5c 10 0.20 10 10 8.93 0.98 10.0 1.52 10.0 1.21
1.6a 25 0.05 5 10 5.66 2.09 23.6 16.4 24.1 16.4
1.6b 25 0.10 20 25 22.0 1.63 25.1 2.57 25.0 2.05
1.6c 25 0.20 15 5 24.1 0.92 25.0 2.40 25.1 1.03
1.7a 50 0.05 5 5 11.3 2.96 39.3 21.8 46.5 28.3
1.7b 50 0.10 5 0 20.5 3.48 20.5 3.48 49.6 22.0
1.7c 50 0.20 10 25 44.6 2.19 50.1 4.21 50.0 2.76
1.8a 100 0.05 5 10 22.6 4.18 94.1 55.7 99.4 51.1
1.8b 100 0.10 15 50 79.4 4.04 100 8.86 100 6.07
1.8c 100 0.20 5 25 67.2 4.69 100 15.9 99.9 9.84
"""

# Table, tau, R, c, the chance of the outcomes left out, then the mean and s.d. of the harmonic
# mean estimator and of each of COLUMNS. N is 10.
CONTINUOUS = """
2.1a 0.11 0 0.5 0.9452 2.89 2.11 1.91 0.91 1.91 0.91 2.25 1.60 2.48 2.07
2.1a 0.36 5 0.1 0.0978 6.64 3.88 3.06 1.45 8.12 5.80 8.17 4.98 10.96 8.59
2.1b 0.69 10 0.9 0.0002 10.19 5.14 4.98 1.58 10.01 4.93 10.03 4.20 10.24 5.21
2.1c 1.61 5 0.5 0.0000 9.91 2.03 8.00 1.26 10.08 2.96 10.01 1.91 9.65 2.04
2.4a 0.11 10 0.9 0.3546 66.84 159.2 1.43 0.95 8.97 8.47 9.05 8.86
2.4a 0.22 0 0.5 0.3546 8.20 7.17 2.68 0.96 2.68 0.96 4.82 3.11
2.4b 0.51 5 0.3 0.0041 9.66 7.46 4.01 1.54 9.62 6.35 9.79 6.01
2.4c 1.20 0 0.7 0.0001 11.41 11.29 6.99 1.45 6.99 1.45 9.97 3.38
"""


def assert_printed(values, printed):
    assert len(values) >= len(printed)
    for value, text in zip(values, printed, strict=False):
        assert f"{value:.{len(text.partition('.')[2])}f}" == text


def means_and_sds(found, names):
    return [value for name in names for value in found.moments[name][:2]]


@pytest.mark.parametrize("row", DISCRETE.strip().splitlines(), ids=lambda row: row[:4])
def test_tables_of_chapter_1(row):
    table, size, p, t, planted, *printed = row.split()
    given = "recapture" if table < "1.5" else "nothing"
    found = design(
        int(size), int(planted), probability=float(p), occasions=int(t), given=given, rounded=True
    )
    assert_printed([*means_and_sds(found, COLUMNS), found.no_recapture], printed)


@pytest.mark.parametrize("row", CONTINUOUS.strip().splitlines(), ids=lambda row: row[:4])
def test_tables_of_chapter_2(row):
    """The tables take tau as printed, not the log(1 / (1 - rho)) that it rounds."""
    table, rate, planted, cutoff, *printed = row.split()
    given = "recapture" if table < "2.4" else "two-captures"
    found = design(
        10, int(planted), rate=float(rate), given=given, rounded=True, cutoff=float(cutoff)
    )
    left_out = found.no_recapture if given == "recapture" else found.under_two_captures
    assert_printed([left_out, *means_and_sds(found, ["plant-harmonic", *COLUMNS])], printed)


def test_misprint_in_table_1_7a():
    """For p = 0.05, t = 10 and R = 0 the table gives the unbiased estimator's mean as 50.0.

    It is 49.7. The proof of unbiasedness in section 1.8 drops the outcomes with x_1 = z, so the
    estimator falls short by (1 - p) / (t p) times the mean of z over them: 0.36 here.
    """
    never, once = binom.pmf([0, 1], 10, 0.05)
    shortfall = 0.95 / 0.5 * 50 * once * (never + once) ** 49
    plain, rounded = (
        design(50, 0, probability=0.05, occasions=10, rounded=each).moments[COLUMNS[2]]
        for each in (False, True)
    )
    assert plain.mean == pytest.approx(50 - shortfall, rel=1e-12)
    assert_printed(rounded[:3], ["49.7", "21.8", "21.8"])


@pytest.mark.parametrize("given", ["nothing", "recapture", "two-captures"])
def test_against_every_outcome(given):
    counts = np.array(list(itertools.product(range(4), repeat=5)))
    targets, plants = (counts[:, :3] > 0).sum(axis=1), (counts[:, 3:] > 0).sum(axis=1)
    captures = counts.sum(axis=1)
    kept = {"nothing": 1, "recapture": captures > targets, "two-captures": captures > 1}[given]
    chances = binom.pmf(counts, 3, 0.15).prod(axis=1) * kept
    unbiased, _ = plant_totals.unbiased(targets * 1.0, captures * 1.0, 2, 3)
    found = design(3, 2, probability=0.15, occasions=3, given=given)
    for name, values in zip(COLUMNS, [targets, 3 * targets / (plants + 1), unbiased], strict=False):
        mean = np.average(values, weights=chances)
        spreads = [np.average((values - about) ** 2, weights=chances) ** 0.5 for about in (mean, 3)]
        assert found.moments[name][:3] == pytest.approx([mean, *spreads])


def test_on_one_occasion_the_unbiased_estimator_is_petersen():
    moments = design(200, 30, probability=0.3, occasions=1).moments
    assert moments["conditionally-unbiased"][:3] == pytest.approx(moments["plant-petersen"][:3])


def test_thousands_of_units_approach_the_asymptotic_variance():
    size, planted, rate = 3000, 200, 0.8
    moments = design(size, planted, rate=rate).moments
    sd = (math.expm1(rate) / size - rate / (size + planted)) ** -0.5
    assert moments["conditionally-unbiased"].mean == pytest.approx(size, rel=1e-11)
    for name in ("conditionally-unbiased", "plant-mle", "plant-harmonic"):
        assert moments[name].sd == pytest.approx(sd, rel=0.01)


@pytest.mark.parametrize("effort", [{"rate": 900}, {"probability": 0.999, "occasions": 180}])
def test_a_census(effort):
    for moments in design(20, 5, **effort).moments.values():
        assert moments[:3] == pytest.approx([20, 0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("size", "planted", "options", "message"),
    [
        (MAX_UNITS, 1, {"rate": 1}, "limited to 50,000"),
        (0, 5, {"rate": 1}, "size must be"),
        (10, 2.5, {"rate": 1}, "plants must be"),
        (10, 5, {}, "or the rate alone"),
        (10, 5, {"probability": 0.1}, "or the rate alone"),
        (10, 5, {"rate": 1, "occasions": 3}, "or the rate alone"),
        (10, 5, {"rate": math.nan}, "rate must be"),
        (10, 5, {"probability": 1, "occasions": 3}, "probability must"),
        (10, 5, {"probability": 0.1, "occasions": 0}, "occasions must"),
        (10, 0, {"probability": 0.5, "occasions": 1}, "almost never"),
        (10, 5, {"rate": 1, "given": "luck"}, "given takes"),
    ],
)
def test_refusals(size, planted, options, message):
    with pytest.raises(rb.InputError, match=message):
        design(size, planted, **options)
