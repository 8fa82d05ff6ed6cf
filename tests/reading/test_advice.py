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


def test_a_second_grouping_needs_where(read):
    with pytest.raises(rb.InputError, match="own. Beside --by Site, give --where Species=trout"):
        read(REMOVALS, by="Site")
    assert read(REMOVALS, by="Site", where="Species=trout").data.n == 20


@pytest.mark.parametrize("command", ["describe", "analyse"])
def test_a_repeated_by_is_refused(cli, command):
    result = cli(f"{command} hare --by site --by sex", exit_code=2)
    assert "--by takes one column" in result.stderr
