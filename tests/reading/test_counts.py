"""Data that say only how often each unit was seen."""

import pickle

import pytest

import raoblack as rb
from raoblack.data.groups import split

ARRESTS = "arrests,sex,count / 1,m,50 / 1,f,12 / 2,m,9 / 4,f,1"


def test_counts_have_no_occasions_and_no_histories():
    data = pickle.loads(pickle.dumps(rb.Captures.from_frequencies([52, 19, 0, 2])))
    assert isinstance(data, rb.Counts)
    assert (data.n, data.occasions, data.kind, data.recaptures) == (73, (), "counts", 25)
    for attribute in ("histories", "matrix", "sizes", "first_captures"):
        with pytest.raises(rb.InputError, match="no occasions"):
            getattr(data, attribute)
    with pytest.raises(AttributeError, match="read-only"):
        data.n = 3


@pytest.mark.parametrize("times", [[1, -1], [1.5], [0], [10**7]])
def test_refused(times):
    with pytest.raises(rb.InputError):
        rb.Counts(times)


@pytest.mark.parametrize(
    "text", ["j,n_j / 1,52 / 2,19 / 3,0 / 4,2", "1,52 / 2,19 / 4,2", "f1,f2,f3,f4 / 52,19,0,2"]
)
def test_a_table_of_frequencies(read, text):
    data = read(text).data
    assert (data.kind, data.frequencies.tolist()) == ("counts", [52, 19, 0, 2])


def test_times_seen_with_covariates(read):
    data = read(ARRESTS, times_seen="arrests").data
    assert data.frequencies.tolist() == [62, 9, 0, 1]
    assert data.times[data.covariates["sex"] == "f"].tolist() == [1] * 12 + [4]
    groups = split(data, "sex").data
    assert [each.frequencies.tolist() for each in groups.values()] == [[12, 0, 0, 1], [50, 9]]
    data = read(ARRESTS, times_seen="arrests", occasions=5).data
    assert (data.kind, data.frequencies.tolist()) == ("frequencies", [62, 9, 0, 1, 0])


def test_describe_with_a_unit_seen_very_often(cli, cli_json):
    line, text = "describe - --times-seen visits", "id,visits\np,1\nq,1\nr,100000"
    assert cli_json(line, stdin=text)["captures"] == 100_002
    printed = cli(f"{line} --output a.csv --output a.html", stdin=text).stdout
    assert "3 units seen, in 100,002 captures" in printed and len(printed) < 2_000
