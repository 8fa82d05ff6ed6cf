"""--where, --missing, --lost and --by, and the account of how a file was read."""

import numpy as np
import pandas as pd
import pytest

import raoblack as rb
from raoblack.data.groups import split
from raoblack.reading.api import as_captures

SITES = "id,site,adult,c1,c2 / p,a,1,1,0 / q,b,1,0,1 / r,a,0,1,1 / s,c,1,1,1"
SEASONS = "Session,ID,Occasion / 2031,p,1 / 2031,p,2 / 2031,q,2 / 2031,q,3"
SEASONS += " / 2032,p,1 / 2032,r,1 / 2032,r,2"


def histories(data):
    return sorted("".join(map(str, row)) for row in data.matrix.tolist())


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("site=a", "pr"),
        (["Site = A", "site=c"], "prs"),
        ({"site": ["a", "b"], "adult": True}, "pq"),
        ({"adult": 1.0}, "pqs"),
        ("2=b", "q"),
    ],
)
def test_where(read, where, ids):
    data = read(SITES, where=where).data
    assert (data.covariates["id"].tolist(), data.occasions) == (list(ids), ("c1", "c2"))
    assert "Left out" in data.study.reading.line


def test_a_label_written_once_holds_for_all_the_captures_of_its_unit(read):
    text = "id,night,sex / p,1,F / q,1,M / p,2, / q,2, / r,2,F"
    assert read(text, where="sex=F").table == {"11": 1, "01": 1}
    assert read(text, by="sex", missing="drop").table == {"11": 2, "01": 1}


@pytest.mark.parametrize(
    ("text", "missing", "table", "notice"),
    [
        ("a,b / TRUE,0 / NA,1 / TRUE, / FALSE,1", "miss", {"10": 2, "01": 2}, "as misses"),
        ("a,b / TRUE,0 / NA,1 / TRUE, / FALSE,1", "drop", {"10": 1, "01": 1}, "2 rows"),
        ("ab,cd / TRUE,NA / NA,TRUE", "miss", {"10": 1, "01": 1}, ""),
        ("id,a,b / p,x, / ,x,x / q,,x / r,NA,x", "drop", {"10": 1, "01": 1}, "row 3, row 5"),
        ("ch / 1.1 / 011", "miss", {"101": 1, "011": 1}, ""),
        ("ch / 1.1 / 011", "drop", {"011": 1}, "1 row "),
        ("id,day / p,1 / ,1 / unknown,2 / p,2 / q,NA", "drop", {"11": 1}, "3 rows"),
    ],
)
def test_missing(read, text, missing, table, notice):
    with pytest.raises(rb.InputError, match=f"--missing {missing}"):
        read(text)
    outcome = read(text, missing=missing)
    assert outcome.table == table and notice in outcome.notices


@pytest.mark.parametrize(
    ("text", "options", "losses"),
    [
        ("c1,c2,dead / 1,0,1 / 1,1,0 / 0,1,", {"lost": "dead"}, [1, 0]),
        ("c1,c2,fate,n / 1,0,died,3 / 1,1,released,2", {"lost": "fate"}, [3, 0]),
        ("ch,freq / 10,-3 / 11,2", {}, [3, 0]),
        ("id,occasion / p,1 / p,-2 / q,1 / r,2", {}, [0, 1]),
        ("id,night,dead / p,2,yes / p,1,no / q,1,no", {"lost": "dead"}, [0, 1]),
        ("id,day / p,-1 / p,0 / q,1", {}, [0, 0, 0]),
    ],
)
def test_losses(read, text, options, losses):
    assert read(text, **options).data.losses.tolist() == losses


def test_a_column_that_may_hold_losses_is_pointed_out(read):
    assert "--lost dead" in read("c1,c2,c3,dead / 1,0,0,1 / 1,1,1,0").notices


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SITES, {"where": "site=d"}, "Choose from: a, b, c"),
        (SITES, {"where": "site"}, "COLUMN=VALUE"),
        (SITES, {"where": ["site=b", "adult=0"]}, "In no row"),
        (SITES, {"missing": "zero"}, "miss, drop"),
        ("id,occasion / p,-1 / p,2", {}, "Row 2.*caught again later"),
        ("a,b,fate / 1,0,? / 1,1,0", {"lost": "fate"}, "Row 2, column 'fate'"),
        ("a,b,site / 1,0, / 1,1,x", {"by": "site"}, "Row 2.*--missing drop"),
        (SEASONS, {}, "--by Session.*--where Session=2031"),
        (SEASONS, {"columns": "Occasion"}, "--by Session"),
        (SEASONS.replace("Session", "Jahr"), {}, "--by Jahr"),
        (SEASONS.replace("Occasion", "night"), {}, "--by Session"),
        ("id,year,c1,c2 / p,2031,1,0 / q,2031,1,1 / p,2032,0,1 / q,2032,1,1", {}, "--by year"),
    ],
)
def test_refused(read, text, options, message):
    with pytest.raises(rb.InputError, match=message):
        read(text, **options)


def test_dates_show_that_the_occasions_start_again(read):
    rows = [
        f"u{k},{night},{year}-05-2{night}"
        for k in range(4)
        for year in (2031, 2032)
        for night in (1, 2)
    ]
    with pytest.raises(rb.InputError, match="--columns date"):
        read(" / ".join(["id,occasion,date", *rows]))


def test_a_year_beside_lists_is_no_season(read):
    text = "id,list,year / p,a,2031 / p,b,2032 / q,a,2032 / q,b,2032 / r,b,2031"
    assert read(text).table == {"11": 2, "01": 1}


def test_a_unit_has_a_history_in_each_season(read):
    groups = split(read(SEASONS, by="Session").data, None)
    found = {name: histories(each) for name, each in groups.data.items()}
    assert (found, groups.recurring) == ({"2031": ["011", "110"], "2032": ["10", "11"]}, 1)
    assert histories(read(SEASONS, where="Session=2032").data) == ["10", "11"]
    assert read(SEASONS, where={"Session": [2031, 2032]}).data.n == 3
    text = "id,year,c1,c2 / p,2031,1,0 / q,2031,1,1 / p,2032,0,1 / r,2032,1,1"
    assert split(read(text, by="year").data, None).recurring == 1


def test_a_group_in_which_none_was_seen_is_pointed_out(read):
    outcome = read("site,pass1,pass2 / a,9,4 / b,0,0 / c,7,2", by="site")
    assert outcome.data.n == 22 and "where site is b" in outcome.notices


def test_the_sexes_share_their_occasions(read):
    text = "id,night,sex / p,1,F / p,2,F / p,3,F / q,1,M / q,3,M"
    assert histories(split(read(text, by="sex").data, None).data["M"]) == ["101"]


def test_a_position_names_the_groups(read):
    data = read(",site,,c1,c2 / 1,a,,1,0 / 2,b,,1,1", by="2").data
    assert list(split(data, "2").data) == ["a", "b"]
    roles = [use.role for use in data.study.reading.columns]
    assert roles == ["left out", "group", "left out", "occasion", "occasion"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("id,c1,c2 / p,1,0 / q,1,1", None),
        (
            "a,b,n / 1,0,4 / 1,1,5 / Total,,9",
            "for each history, with the count in 'n'. Left out: the totals.",
        ),
        (SITES, "with the id in 'id'. Neither an occasion nor the count: adult."),
        (
            "tag,night / p,1 / p,2",
            "for each capture, on the occasions in 'night', with the id in 'tag'.",
        ),
    ],
)
def test_the_line_on_how_a_file_was_read(read, text, line):
    found = read(text).data.study.reading.line
    assert found.endswith(line) if line else found is None


@pytest.mark.parametrize(
    ("text", "design"),
    [
        ("c1,c2 / 1,1", None),
        ("police,clinic / 1,1", None),
        ("Night 1,Night 2 / 1,1", "occasions"),
        ("id,2031,2032 / p,1,1", "occasions"),
        ("list_a,list_b / 1,1", "lists"),
        ("id,source / p,1 / p,2", "lists"),
        ("id,occasion / p,police / p,clinic", None),
        ("id,x / p,2031-05-01 / p,2031-05-02", "occasions"),
    ],
)
def test_the_design_is_known_only_from_plain_signs(read, text, design):
    assert read(text).data.design == design


def test_any_kind_of_data_becomes_captures(tmp_path):
    (path := tmp_path / "sites.csv").write_text(SITES.replace(" / ", "\n"))
    for data in (path, str(path), pd.read_csv(path)):
        assert list(split(as_captures(data, by="adult"), None).data) == ["0", "1"]
    assert [as_captures(each).design for each in ("hiv", "Hare")] == ["lists", "occasions"]
    assert as_captures(np.eye(2)).n == as_captures([[1, 0], [1, 1]]).n == 2


def test_the_options_in_a_command_and_in_a_batch(cli_json, tmp_path):
    (path := tmp_path / "sites.csv").write_text(SITES.replace(" / ", "\n") + "\nt,a,1,NA,1")
    job = "--model Mt --estimator chapman --no-check"
    found = cli_json(f"improve {path} --where site=a --where site=c --missing miss {job}")
    assert found["data"]["observed"] == 4
    assert cli_json(f"improve dipper --where sex=Male --draws 20 {job}")["data"]["observed"] == 141
    asked = {"where": {"site": ["a", "c"]}, "missing": "miss", "check": False}
    plan = {"analysis": [{"data": str(path), "models": "Mt", "estimators": "chapman", **asked}]}
    frame = rb.batch(plan, tmp_path / "results", jobs=1).to_frame()
    assert frame["estimate"].tolist() == [found["results"][0]["improved"]["estimate"]]


YEARS = "region,year,a,b,n / N,9,1,0,5 / N,10,1,1,4 / S,9,0,1,3 / N,9,1,1,2"


def test_several_columns_make_the_groups(read, cli_json):
    expected = {"N, 9": 7, "N, 10": 4, "S, 9": 3}
    made = rb.Captures(
        [[1, 0]] * 4, [5, 4, 3, 2], covariates={"region": list("NNSN"), "year": [9, 10, 9, 9]}
    )
    for groups in (
        split(read(YEARS, by=["region", "year"]).data, None),
        split(made, "region,year"),
    ):
        assert [(name, each.n) for name, each in groups.data.items()] == list(expected.items())
        assert groups.column == "region,year" and "year" in groups.data["S, 9"].covariates
    found = cli_json("describe - --by region --by year", stdin=YEARS.replace(" / ", "\n"))
    assert [each["group"] for each in found["groups"]] == list(expected)
    assert read(YEARS, where="region,year!=N, 9").data.n == 7


def test_blank_groups_are_kept_to_be_imputed(read):
    text = YEARS + " / ,9,1,0,6 / S,NA,1,0,1"
    with pytest.raises(rb.InputError, match="--missing impute.*--missing drop.*out 6 units"):
        read(text, by="region")
    data = read(text, by="region,year", missing="impute").data
    assert data.study.imputes and not read(text).data.study.imputes
    assert ((data.covariates["region"] == "").sum(), np.isnan(data.covariates["year"]).sum()) == (
        6,
        1,
    )
    for blank in ("a,b / 1,0 / NA,1", "id,night / p,1 / ,2"):
        with pytest.raises(rb.InputError, match="--missing drop"):
            read(blank, missing="impute")
