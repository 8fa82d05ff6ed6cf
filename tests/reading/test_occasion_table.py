"""The times, periods and covariates of the occasions."""

import pytest

import raoblack as rb
from raoblack.data.groups import split

NIGHTS = "tag,night,Effort,sky,mass / p,1,40,wet,20 / q,1,40,wet,31 / p,2,80,dry,22 / r,2,80,dry,9"
SESSIONS = "Session,ID,Occasion / 2031,p,1 / 2031,p,2 / 2031,q,2 / 2031,q,3"
SESSIONS += " / 2034,p,1 / 2034,r,1 / 2034,r,2"


@pytest.mark.parametrize(
    ("text", "options", "times", "is_dated"),
    [
        ("id,date / p,1970-01-03 / p,1970-02-01", {}, (2, 31), True),
        ("id,date / p,19700103 / p,19700201", {}, (2, 31), True),
        ("id,X1970.01.03,X1970.02.01 / p,1,1", {}, (2, 31), True),
        ("id,date / p,01/02/1970 / p,01/03/1970", {}, None, False),
        ("id,date / p,01/02/1970 / p,01/03/1970", {"dates": "mdy"}, (1, 2), True),
        ("id,date / p,3 May / p,9 May", {}, (0, 6), False),
        ("id,year / p,2019 / p,2020 / q,2023", {}, (2019, 2020, 2023), False),
        ("id,2019,2020,2023 / p,1,1,1", {}, (2019, 2020, 2023), False),
        ("id,2020,2019 / p,1,1", {}, None, False),
        ("id,night / p,1 / p,2 / q,4", {}, (1, 2, 4), False),
        ("c1,c2,c4 / 1,1,1", {}, None, False),
        ("year,catch,recaptures / 2019,9,0 / 2020,8,3 / 2023,7,4", {}, (2019, 2020, 2023), False),
        ("id,occasion,day / p,1,1970-01-03 / q,1,1970-01-03 / p,2,1970-01-09", {}, (2, 8), True),
    ],
)
def test_times(read, text, options, times, is_dated):
    table = read(text, **options).data.occasion_table
    assert (table.times, table.is_dated) == (times, is_dated)


def test_what_is_constant_within_occasions_describes_them(read):
    data, notices = read(NIGHTS)
    assert data.occasion_table.covariates == {"effort": (40, 80), "sky": ("wet", "dry")}
    assert {name: x.tolist() for name, x in data.covariates.items()} == {"mass": [21, 31, 9]}
    assert "raoblack fit DATA --model Mb+effort" in notices
    assert rb.describe(data).occasion_covariates["effort"] == [40, 80]
    assert "wet" in str(rb.describe(data)).partition("Units on each")[2]


def test_a_site_with_nights_of_its_own_stays_with_its_units(read):
    text = "tag,night,site / p,1,a / q,1,a / p,2,a / r,3,b / s,3,b / r,4,b"
    assert read(text).data.covariates["site"].tolist() == list("aabb")


def test_effort_that_is_nearly_constant_is_no_mean_of_a_unit(read):
    data, notices = read(NIGHTS + " / s,2,8,dry,14")
    assert "Effort" not in data.covariates and "effort" not in data.occasion_table.covariates
    assert "Left out column 'Effort'" in notices and "row 6" in notices


@pytest.mark.parametrize(
    ("text", "covariates"),
    [
        ("catch,effort / 90,1 / 44,2.5", {"effort": (1, 2.5)}),
        ("catch,effort / 90,1 / 44,1", {}),
        ("pass,catch,seconds / 1,90,30 / 2,44,20", {"seconds": (30, 20), "effort": (30, 20)}),
        ("pass,catch,temp / 1,90,13 / 2,44,12", {"temp": (13, 12)}),
        ("t,n,m,effort / 1,14,0,3 / 2,22,1,5 / 3,9,3,2", {"effort": (3, 5, 2)}),
    ],
)
def test_covariates_beside_a_summary(read, text, covariates):
    data, notices = read(text)
    assert data.occasion_table.covariates == covariates
    assert ("Mb+effort" in notices) == ("effort" in covariates)


@pytest.mark.parametrize(
    "text",
    [
        "site,pass,catch,effort / a,1,9,1 / a,2,4,2 / b,1,7,3 / b,2,2,1",
        "site,id,night,effort / a,p,1,1 / a,q,1,1 / a,p,2,2 / b,r,1,3 / b,r,2,1 / b,s,2,1",
    ],
)
def test_each_group_keeps_its_own_effort(read, text):
    data, notices = read(text, by="site")
    found = [each.occasion_table.covariates for each in split(data, None).data.values()]
    assert found == [{"effort": (1, 2)}, {"effort": (3, 1)}]
    assert not data.occasion_table.covariates and "The groups differ in effort" in notices


def test_a_unit_keeps_one_history_across_sessions(read):
    with pytest.raises(rb.InputError, match="--sessions Session"):
        read(SESSIONS)
    outcome = read(SESSIONS, sessions="Session")
    assert outcome.table == {"11010": 1, "01100": 1, "00011": 1}
    table = outcome.data.occasion_table
    assert (table.periods, table.times) == ((0, 0, 0, 1, 1), (2031, 2031, 2031, 2034, 2034))
    assert rb.describe(outcome.data).periods == [1, 1, 1, 2, 2]


def test_dates_put_the_sessions_in_order(read):
    text = "id,trip,date / p,wet,1970-01-02 / p,wet,1970-01-03 / p,dry,1970-02-01"
    table = read(text, sessions="trip").data.occasion_table
    assert (table.periods, table.times) == ((0, 0, 1), (1, 2, 31))
    with pytest.raises(rb.InputError, match="overlap in time"):
        read(text + " / p,wet,1970-03-01", sessions="trip")


def test_sessions_need_a_row_for_each_capture(read):
    with pytest.raises(rb.InputError, match="--periods"):
        read("id,year,c1,c2 / p,2031,1,0 / q,2032,1,1", sessions="year")
