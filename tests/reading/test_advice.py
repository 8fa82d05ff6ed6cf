"""The way out that a message gives must work."""

import pytest

import raoblack as rb

SEASONS = "year,night,tag / " + " / ".join(
    f"{year},{night},T{tag}"
    for year in (2030, 2031, 2032)
    for night in (1, 2)
    for tag in (night, 3)
)
REMOVALS = "Site,Species,Pass 1,Pass 2 / A,trout,9,5 / B,trout,4,2 / A,eel,3,1 / B,eel,3,2"


def test_where_leaves_rows_out(read):
    text = "site,c1,c2 / A,1,0 / B,1,1 / C,0,1 / ,0,1"
    assert read(text, where="site!=a").table == {"11": 1, "01": 2}
    assert read(text, where=["site != A", "site!=C"]).table == {"11": 1, "01": 1}
    assert read(text, where=["site=A", "site=B", "site!=A"]).table == {"11": 1}
    with pytest.raises(rb.InputError, match="'D'"):
        read(text, where="site!=D")


def test_leaving_a_season_out_does_not_merge_the_others(read):
    with pytest.raises(rb.InputError, match="would be merged"):
        read(SEASONS, columns="night", where="year!=2030")
    assert read(SEASONS, by="year", where="year!=2030").data.n == 6


def test_a_second_grouping_joins_the_first(read):
    with pytest.raises(rb.InputError, match="--by Site,Species.*--where Species=trout"):
        read(REMOVALS, by="Site")
    assert read(REMOVALS, by="Site", where="Species=trout").data.n == 20
    assert read(REMOVALS, by="Site,Species").data.n == 29


def test_the_season_is_the_year_though_it_has_more_values(read):
    with pytest.raises(rb.InputError, match="--columns year.*--columns night --by year"):
        read(SEASONS)


def test_words_of_loss_at_last_captures(read):
    text = "tag,night,Fate / A,1,{} / A,2,{} / B,1,released / B,2,released"
    assert "give --lost Fate" in read(text.format("released", "Dead")).notices
    assert read(text.format("released", "Dead"), lost="Fate").data.losses.tolist() == [0, 1]
    assert "--lost 'Fate=died in trap'" in read(text.format("released", "died in trap")).notices
    assert "--lost" not in read(text.format("removed", "released")).notices
    assert "give --lost fate" in read("c1,c2,fate / 1,0,dead / 1,1,alive / 0,1,alive").notices


@pytest.mark.parametrize(("later", "is_noted"), [("2032-05", True), ("2030-10", False)])
def test_dates_in_clusters_over_years(read, later, is_noted):
    rows = (f"A,{month}-{day}" for month in ("2030-05", later) for day in (13, 14))
    assert ("--columns year" in read("ring,date / " + " / ".join(rows)).notices) == is_noted


@pytest.mark.parametrize("names", ["hospital,gp", "hospital_date,gp_date"])
def test_a_date_in_the_column_of_each_list(read, names):
    text = f"id,{names} / 1,2030-04-01, / 2,2030-04-02,2030-05-01 / 3,,2030-05-01 / 4,,2030-05-09"
    with pytest.raises(rb.InputError, match=f"Give --columns {names} if"):
        read(text)
    assert read(text, columns=names).table == {"10": 1, "11": 1, "01": 2}
    unknown = f"{text} / 5,NA,2030-05-09"
    with pytest.raises(rb.InputError, match="--missing miss"):
        read(unknown, columns=names)
    assert read(unknown, columns=names, missing="miss").table["01"] == 3


def test_the_dates_of_a_units_own_captures_are_no_occasions(read):
    text = (
        "id,a,b,c / 1,2030-04-01,, / 2,2030-04-02,2030-05-01, / 3,2030-04-01,2030-04-02,2030-06-01"
    )
    with pytest.raises(rb.InputError, match="first, second and later captures"):
        read(text, columns="a,b,c")


def test_removals_by_group_are_known_as_removals(read):
    rows = (
        f"{site},{species},{number},{catch}"
        for site in "AB"
        for species in ("trout", "eel")
        for number, catch in enumerate((60, 28, 12), 1)
    )
    text = "Site,Species,Pass,Catch / " + " / ".join(rows)
    with pytest.raises(rb.InputError, match="--by Site,Species.*--where Species=trout"):
        read(text, by="Site")
    found = rb.analyse(read(text, by="Site", where="Species=trout").data, rng=1)
    assert found.answer.estimate > 200 and not found.answer.warnings


def test_tags_that_start_again_at_each_site(read):
    rows = [
        f"{site},{night},{tag},{'NY'[night > first]}"
        for site, shift in (("A", 0), ("B", 1))
        for tag in range(1, 13)
        for first in [1 + (tag + shift) % 2]
        for night in range(first, 4)
    ]
    text = "Site,night,Tag,Recap / " + " / ".join(rows)
    with pytest.raises(rb.InputError, match="--by Site"):
        read(text)
    outcome = read(text, by="Site")
    assert outcome.data.n == 24
    assert "group's name before each id" in outcome.notices
