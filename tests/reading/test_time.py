"""One open study gives one fit, in whatever shape and spelling of time it is written."""

import functools
import io
import warnings
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit

import raoblack as rb
from raoblack.simulating.population import Population

pytestmark = pytest.mark.filterwarnings("ignore::raoblack.Notice")
CONSTANT = "phi(~1) p(~1)"
MATRIX = Population(60, [0.6] * 6, survival=0.75, recruits=12).draw(np.random.default_rng(1)).matrix
UNIT, OCCASION = np.nonzero(MATRIX)
GERMAN = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sept", "Okt", "Nov", "Dez"]


def by_hand(matrix, gaps, covariate=None):
    """The Cormack-Jolly-Seber likelihood unit by unit: -2 log L and the logits at its peak."""

    def loss(point):
        logits = point[0] + (0 * matrix if covariate is None else point[2] * covariate)
        survival, p = expit(logits[:, :-1]) ** np.asarray(gaps), expit(point[1])
        alive, dead = np.ones(len(matrix)), np.zeros(len(matrix))
        for k in range(1, matrix.shape[1]):
            is_marked, caught = matrix[:, :k].any(axis=1), matrix[:, k]
            dead = (dead + alive * (1 - survival[:, k - 1])) * (1 - caught) * is_marked
            alive = np.where(is_marked, alive * survival[:, k - 1] * np.where(caught, p, 1 - p), 1)
        return -2 * np.log(alive + dead).sum()

    found = minimize(loss, [1 + np.log(np.mean(gaps)), 0, 0][: 2 + (covariate is not None)])
    return found.fun, found.x


def fitted(source, model=CONSTANT, **options):
    if isinstance(source, pd.DataFrame):
        source = io.StringIO(source.to_csv(index=False))
    return rb.fit(rb.read(source, **options), model, check=False)


def day(start, steps):
    return start + timedelta(steps)


def month(start, steps):
    return (pd.Timestamp(start) + pd.DateOffset(months=steps)).date()


def year(start, steps):
    return date(start.year + steps, 7, 1)


def formatted(pattern):
    return lambda when: when.strftime(pattern)


DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%m%Y", "%m%d%Y", "%Y%m%d", "%d-%b-%y"]
DAYS += ["%d-%b", "%b %d", "%d %B %Y", "%Y-%m-%d 21:30", "%d/%m/%y"]
SPELLINGS = [
    *((day, "date", formatted(each)) for each in DAYS),
    (day, "Datum", lambda when: f"{when.day}. {GERMAN[when.month - 1]} {when.year}"),
    *(
        (day, word, lambda when: str((when - date(2031, 1, 1)).days + 1))
        for word in ("day", "jour")
    ),
    (day, "date", lambda when: str((when - date(1899, 12, 30)).days)),
    *((month, "month", formatted(each)) for each in ("%Y-%m", "%m/%Y", "%Y%m", "%YM%m", "%b-%y")),
    *((month, "month", formatted(each)) for each in ("%b %Y", "%B %Y", "%Y %b")),
    (year, "year", formatted("%Y")),
    (year, "season", lambda when: f"{when.year}/{(when.year + 1) % 100:02}"),
    (year, "winter", lambda when: f"{when.year}-{when.year + 1}"),
]


def write(shape, heading, labels, days, order):
    """The source, and the options that a user would know to give."""
    ids = [f"B{unit:03}" for unit in UNIT]
    if shape == "columns":
        names = [f"{heading}{x}" if x.isdecimal() and len(x) < 4 else x for x in labels]
        return pd.DataFrame(MATRIX, columns=names).assign(id=np.unique(ids)), {}
    frame = pd.DataFrame({"id": ids, heading: np.array(labels)[OCCASION]})
    if shape == "parts":
        parts = {x: [getattr(days[k], x) for k in OCCASION] for x in ("day", "month", "year")}
        frame = frame[["id"]].assign(**parts)
    frame = frame.iloc[np.random.default_rng(order).permutation(len(frame))]
    if shape == "workbook":
        frame.to_excel(file := io.BytesIO(), index=False)
        return io.BytesIO(file.getvalue()), {}
    return frame, {}


@functools.cache
def expected(gaps):
    return by_hand(MATRIX, gaps)[0]


def test_every_shape_and_spelling_gives_the_one_fit_or_names_the_cause():
    outcomes = []

    @settings(max_examples=300, deadline=None, derandomize=True, database=None)
    @given(
        st.sampled_from(SPELLINGS),
        st.sampled_from(["rows", "columns", "workbook", "parts"]),
        st.dates(date(2031, 1, 1), date(2031, 12, 28)).map(lambda x: x.replace(day=min(x.day, 28))),
        st.sampled_from([(1, 2, 6, 1, 5), (2, 2, 7, 2, 2), (9, 4, 4, 11, 3)]),
        st.integers(0, 9),
    )
    def check(spelling, shape, start, gaps, order):
        step, heading, spell = spelling
        days = [step(start, each) for each in np.cumsum([0, *gaps]).tolist()]
        if shape == "parts":
            gaps = tuple(each.days for each in np.diff(days))
        source, options = write(shape, heading, list(map(spell, days)), days, order)
        try:
            found = fitted(source, **options)
        except rb.InputError as error:
            assert any(x in str(error) for x in ("--dates", "year too", "--columns", "--id")), error
            outcomes.append(False)
        else:
            assert -2 * found.loglik == pytest.approx(expected(gaps), abs=1e-3), spell(start)
            outcomes.append(True)

    check()
    assert len(outcomes) > 200 and np.mean(outcomes) >= 0.9


def rows(heading, labels, **more):
    return pd.DataFrame({"id": UNIT, heading: np.array(labels)[OCCASION], **more})


MONTHS = rows("month", ["2031-05", "2031-07", "2031-09", "2032-04", "2032-06", "2032-08"])


def test_words_beside_a_year_keep_the_occasions_apart():
    labels = [f"{season} {year}" for year in (2031, 2032, 2034) for season in ("early", "late")]
    assert sorted(rb.read(rows("session", labels)).occasions) == sorted(labels)
    assert "taken as equal" in fitted(pd.DataFrame(MATRIX, columns=labels)).notes[0]


def test_the_seasons_of_several_years_are_in_the_order_of_time():
    labels = [f"{season} {year}" for year in (2031, 2032, 2033) for season in ("spring", "autumn")]
    with pytest.warns(rb.Notice, match="in this order: spring 2031, autumn 2031, spring 2032"):
        assert -2 * fitted(rows("session", labels)).loglik == pytest.approx(expected((1,) * 5))


def test_a_study_that_spans_years_leads_with_the_annual_survival():
    found, (_, logits) = fitted(MONTHS), by_hand(MATRIX, [2, 2, 7, 2, 2])
    monthly, annual = found.quantities["survival"], found.quantities["annual-survival"]
    assert monthly.estimate == pytest.approx(expit(logits[0]), abs=1e-4)
    assert (annual.estimate, *annual.interval) == pytest.approx(
        np.array([monthly.estimate, *monthly.interval]) ** 12
    )
    assert next(iter(found.quantities)) == "annual-survival"
    text = " ".join(str(found).split())
    assert text.index("Annual survival under") < text.index("for one month")
    assert "the intervals, from the months, are 2, 2, 7, 2, 2" in text
    averaged = rb.analyse(MONTHS, closed=False, check=False).quantities
    assert next(iter(averaged.values())).kind == "annual-survival"


@pytest.mark.parametrize(("unit", "months"), [("year", 12), ("week", 7 * 12 / 365.25)])
def test_the_unit_of_time_can_be_chosen(unit, months):
    found, monthly = fitted(MONTHS, time_unit=unit), fitted(MONTHS).quantities["survival"]
    assert found.quantities["survival"].estimate == pytest.approx(monthly.estimate**months)
    assert f"for one {unit}." in found.notes[-2]


def test_the_unit_is_also_that_of_stated_intervals(cli_json):
    command = (
        f"fit dipper --model '{CONSTANT}' --no-check --time-unit month --intervals 6,6,6,6,6,6"
    )
    annual, *_ = cli_json(command)["fits"][0]["quantities"]
    assert (annual["name"], annual["estimate"]) == (
        "annual-survival",
        pytest.approx(0.5602**2, abs=1e-4),
    )


def test_numbers_with_no_unit_are_not_guessed_to_be_times_and_the_advice_works():
    data = rb.read(rows("visit", [160, 161, 163, 169, 170, 175]))
    with pytest.warns(rb.Notice, match="--intervals 1,2,6,1,5"):
        assert "taken as equal" in rb.fit(data, CONSTANT, check=False).notes[0]
    found = rb.fit(data, CONSTANT, intervals=[1, 2, 6, 1, 5], check=False)
    assert "from --intervals, are 1, 2, 6, 1, 5" in found.notes[0]


def test_dates_that_can_be_read_two_ways_stop_only_an_open_fit():
    frame = rows("date", [f"0{k}/03/2031" for k in (1, 2, 3, 5, 8, 9)])
    assert fitted(frame, "Mt").aic
    with pytest.raises(rb.InputError, match="Give --dates dmy or --dates mdy"):
        fitted(frame)
    assert -2 * fitted(frame, dates="dmy").loglik == pytest.approx(expected((1, 1, 2, 3, 1)))


def with_gap(mark):
    return pd.DataFrame(np.insert(MATRIX.astype(object), 3, mark, axis=1)).add_prefix("c")


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("".join(f"{''.join(map(str, x))} 1;\n" for x in with_gap(".").to_numpy()), {}),
        (with_gap("."), {}),
        *((with_gap(mark), {"missing": "unsampled"}) for mark in (0, "", "NA")),
    ],
    ids=["MARK", "dots", "zeros", "blanks", "NA"],
)
def test_an_occasion_with_no_survey_lengthens_its_interval(source, options):
    text = source if isinstance(source, str) else source.to_csv(index=False)
    data = rb.read(io.StringIO(text), **options)
    assert data.matrix.sum() == MATRIX.sum() and len(data.occasions) == 6
    assert -2 * rb.fit(data, CONSTANT).loglik == pytest.approx(expected((1, 1, 2, 1, 1)))
    stated = {"intervals": [1, 2, 1, 3, 1, 2], "occasion_covariates": {"x": [1, 2, 3, 3, 5, 6, 7]}}
    assert -2 * rb.fit(data, CONSTANT, **stated).loglik == pytest.approx(expected((1, 2, 4, 1, 2)))
    assert data.with_occasions(periods=[2, 3, 2]).occasion_table.periods == (0, 0, 1, 1, 2, 2)


def test_an_open_fit_names_an_occasion_on_which_nothing_was_seen():
    with pytest.warns(rb.Notice, match="Nothing was seen on occasion c3.*--missing unsampled"):
        fitted(with_gap(0))
    with pytest.raises(rb.InputError, match="Give --missing unsampled if there was no survey"):
        fitted(with_gap("NA"))


FIRST_LENGTHS = np.random.default_rng(2).normal(80, 5, len(MATRIX)).round()
GROWING = rows(
    "year", range(2031, 2037), length=FIRST_LENGTHS[UNIT] + 12 * (OCCASION - MATRIX.argmax(1)[UNIT])
)


def test_an_open_model_takes_a_measurement_at_first_capture_and_a_closed_one_its_mean():
    data = rb.read(GROWING.iloc[::-1])
    found = rb.fit(data, "phi(~length) p(~1)")
    deviance, logits = by_hand(MATRIX, [1] * 5, FIRST_LENGTHS[:, None] - 80 + 0 * MATRIX)
    assert -2 * found.loglik == pytest.approx(deviance, abs=1e-4)
    assert found.coefficients["phi:length"].estimate == pytest.approx(logits[2], abs=1e-4)
    assert "takes length at first capture" in found.notes[0] and found.p_value
    assert list(data.covariates) == ["length"]
    assert sorted(data.covariates["length"]) == sorted(GROWING.groupby("id")["length"].mean())
    finding = rb.analyse(data, covariates="length", closed=False, check=False).answer.finding
    assert "survival depends on length" not in finding


def test_a_later_measurement_never_stands_in_for_a_missing_first_one():
    row = GROWING.index[GROWING["id"].duplicated(keep=False)][0]
    frame = GROWING.assign(length=GROWING["length"].mask(GROWING.index == row))
    assert fitted(frame, "M0+length").aic
    with pytest.raises(rb.InputError, match="'length at first capture' has no value for 1 of"):
        fitted(frame, "phi(~length) p(~1)")


@pytest.mark.parametrize(
    ("occasions", "numbers", "gaps"),
    [
        ("abcdef", range(1, 6), [1] * 5),
        ([f"y{k}" for k in range(2031, 2037)], range(2031, 2037), [1] * 5),
        ("123456", [1, 2, 4, 5, 8], [1, 2, 1, 3, 1]),
    ],
)
def test_a_covariate_at_each_time_is_named_by_its_stem(occasions, numbers, gaps):
    values = np.random.default_rng(3).normal(size=MATRIX.shape)
    columns = {f"food{k}": values[:, at] for at, k in enumerate(numbers)}
    data = rb.Captures(MATRIX, occasions=list(occasions), covariates=columns)
    found, (deviance, logits) = (
        rb.fit(data, "phi(~food) p(~1)", intervals=gaps),
        by_hand(MATRIX, gaps, values),
    )
    assert -2 * found.loglik == pytest.approx(deviance, abs=1e-4)
    assert found.coefficients["phi:food"].estimate == pytest.approx(logits[2], abs=1e-3)
    if len(numbers) == 5:
        with pytest.raises(rb.InputError, match="needs a column of food for each time"):
            rb.fit(data, "phi(~1) p(~food)", intervals=gaps)


def test_trap_dependence_and_earlier_sightings_of_the_dippers_agree_with_marked():
    """The figures are those of crm in marked 1.2.8."""
    dipper = rb.load("dipper")
    columns = {f"td{k + 2}": dipper.matrix[:, k] for k in range(6)}
    columns |= {f"seen{k + 1}": dipper.matrix[:, : k + 1].sum(axis=1) for k in range(6)}
    data = rb.Captures(dipper.matrix, covariates={**dipper.covariates, **columns})
    with warnings.catch_warnings(action="ignore"):
        simple, full = (rb.fit(data, f"phi(~{x}) p(~td)", check=False) for x in ("1", "sex+seen"))
    assert (-2 * simple.loglik, -2 * full.loglik) == pytest.approx(
        (663.077147, 662.88424), abs=1e-4
    )
    effects = full.coefficients["phi:seen"], full.coefficients["p:td"]
    found = [x for each in effects for x in (each.estimate, each.se)]
    assert found == pytest.approx([0.017004, 0.115074, 2.001373, 0.899814], abs=2e-3)
