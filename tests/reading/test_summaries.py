"""Tables that sum up a study. In the tables below, " / " ends a row."""

import pytest

import raoblack as rb
from raoblack.data.groups import split

TWO_LISTS = {"10": 340, "01": 240, "11": 60}
REMOVALS = {"100": 90, "010": 44, "001": 23}
PIKE = ([28, 19, 15, 9], [0, 4, 5, 4])


def table(header, *columns):
    return " / ".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    ("text", "histories"),
    [
        ("n1,n2,m / 400,300,60", TWO_LISTS),
        ("M,C,R / 400,300,60", TWO_LISTS),
        ("m,n,M / 60,300,400", TWO_LISTS),
        ("lake,Recaptured,Number marked,Caught / Ree,60,400,300", TWO_LISTS),
        ("marked,400 / caught,300 / recaptured,60", TWO_LISTS),
        ("n10,n01,n11 / 340,240,60", TWO_LISTS),
        ("sample,catch,recaptures / 1,400,0 / 2,300,60", TWO_LISTS),
        ("sample,clipped,n / 1,no,400 / 2,no,240 / 2,yes,60", None),
        ("pass,recap,n / 1,0,400 / 2,0,140 / 2,0,100 / 2,1,60", None),
        ("catch,effort / 90,1 / 44,1 / 23,1", REMOVALS),
        ("pass,removed,cumulative / 1,90,90 / 2,44,134 / 3,23,157", REMOVALS),
        ("pass,fish,effort / 1,90,10 / 2,44,10 / 3,23,10", REMOVALS),
        ("pass1,pass2,pass3 / 90,44,23", REMOVALS),
        ("100,010,001,000 / 90,44,23,NA", REMOVALS),
        ("site,X100,X010,X001 / a,80,40,20 / b,10,4,3", REMOVALS),
        ("marked,recaptured,n / 1,0,340 / 0,1,240 / 1,1,60", TWO_LISTS),
    ],
)
def test_summaries_that_determine_the_histories(read, text, histories):
    assert read(text, **{} if histories else {"id": "none"}).table == (histories or TWO_LISTS)


@pytest.mark.parametrize(
    "text",
    [
        table("t,caught,recaps,retmarks", range(1, 5), *PIKE, [28, 19, 15, 0]),
        table("n,m,R,M", *PIKE, PIKE[0], [0, 28, 43, 53]),
        table("Day,M_t,C_t,R_t", "1234", [0, 28, 43, 53], *PIKE),
        table("night,unmarked,marked", "1234", [28, 15, 10, 5], PIKE[1]),
        table("night,total,new", "1234", PIKE[0], [28, 15, 10, 5]),
        table("catch,recaptures", PIKE[0], ["-", 4, 5, 4]) + " / Total,13",
        "night,1,2,3,4 / catch,28,19,15,9 / recaptures,0,4,5,4",
    ],
)
def test_a_schnabel_table_gives_its_margins_and_no_histories(read, text):
    data = read(text).data
    assert (data.sizes.tolist(), data.first_captures.tolist()) == (PIKE[0], [28, 15, 10, 5])
    assert (data.n, data.design) == (58, "occasions")
    for attribute in ("histories", "matrix", "frequencies"):
        with pytest.raises(rb.InputError, match="needs the capture histories"):
            getattr(data, attribute)


@pytest.mark.parametrize(
    "text",
    ["j,n_j / 1,52 / 2,19 / 4,2", "0,NA / 1,52 / 2,19 / 3,0 / 4,2", "f1,f2,f3,f4 / 52,19,0,2"]
    + ["animals,captures,percent / 52,1,71.2 / 19,2,26.0 / 2,4,2.7"],
)
def test_frequencies(read, text):
    data = read(text, occasions=5).data
    assert (data.frequencies.tolist(), data.frequencies_only) == ([52, 19, 0, 2, 0], True)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Gang,Fang / 1,52 / 2,19", {}, "--times-seen Gang --count Fang"),
        ("j,n_j / 1,52 / 2,19 / 3+,4", {"occasions": 5}, r"Row 4.*'3\+'"),
        ("j,n_j / 1,52 / 6,1", {"occasions": 5}, "Row 3.*more often"),
        ("pass,catch / 1,52 / 2,19", {"occasions": 5}, "--occasions goes with"),
        ("catch,effort / 90,1 / 44,NA", {}, "Row 3.*effort must be a number"),
        ("pass,catch,Wiederfang / 1,90,0 / 2,44,2", {}, "what is column 'Wiederfang'"),
        ("site,pass,catch / a,1,9 / a,2,4 / b,1,7 / b,2,2", {}, "--by site"),
        ("site,n1,n2,m / a,40,30,6 / b,20,10,3", {}, "--by site"),
        ("n1,n2,m / 40,30,35", {}, "Row 2, column 'm'"),
        ("a,b,d / 400,300,60", {}, "marked, caught and recaptured"),
        ("t,n,m / 1,14,2 / 2,22,1", {}, "Row 2, column 'm'"),
        ("t,n,m / 2,14,0 / 1,22,1", {}, "in their order"),
        ("t,n,m,R / 1,14,0,12 / 2,22,1,22 / 3,9,3,9", {}, "Row 2, column 'R'.*losses"),
        ("t,n,m,dead / 1,14,0,0 / 2,22,1,2 / 3,9,3,0", {}, "Row 3, column 'dead'"),
        ("night,Fang / 1,14 / 2,22 / 3,14", {}, "catch and recaptures"),
    ],
)
def test_refused(read, text, options, message):
    with pytest.raises(rb.InputError, match=message):
        read(text, **options)


def test_each_group_has_its_own_summary(read):
    text = "pond,t,n,m / a,1,9,0 / a,2,8,3 / a,3,7,4 / b,1,20,0 / b,2,10,5"
    groups = split(read(text, by="pond").data, None).data
    assert {name: each.sizes.tolist() for name, each in groups.items()} == {
        "a": [9, 8, 7],
        "b": [20, 10],
    }
    assert [each.n for each in groups.values()] == [17, 25]
    groups = split(read("site,n1,n2,m / a,40,30,6 / b,20,10,3", by="site").data, None).data
    assert [each.frequencies.tolist() for each in groups.values()] == [[58, 6], [24, 3]]


def test_captures_without_ids_add_up_to_a_schnabel_table(read):
    rows = [
        f"{12 + k / 10},{night},{flag}"
        for k, (night, flag) in enumerate(zip("1111222333", "nnnnynnyyn", strict=True))
    ]
    text = " / ".join(["len,sample,clipped", *rows])
    with pytest.raises(rb.InputError, match="may hold no ids|nothing in"):
        read(text)
    data = read(text, id="none").data
    assert (data.sizes.tolist(), data.first_captures.tolist()) == ([4, 3, 3], [4, 2, 1])
    assert data.summary == "schnabel"
