import io
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import raoblack as rb
from raoblack.output.formats import FORMATS

FREQUENCIES = rb.Captures.from_frequencies([142, 81, 49], occasions=10)
SCHNABEL = rb.Captures.from_schnabel([14, 22, 19, 25], [0, 1, 3, 6])


def random_study(units, occasions, p):
    matrix = np.random.default_rng(1).random((units, occasions)) < p
    return matrix[matrix.any(axis=1)].astype(int)


def titles(description):
    return [axes.get_title("left") for axes in description.plot().axes]


@pytest.mark.parametrize(("units", "occasions"), [(200, 4), (5000, 70)])
def test_the_counts_are_those_of_the_matrix(units, occasions):
    matrix = random_study(units, occasions, 1.5 / occasions)
    found = rb.describe(matrix)
    assert found.captures == matrix.sum()
    assert found.sizes == matrix.sum(axis=0).tolist()
    firsts, times = Counter(list(row).index(1) for row in matrix), Counter(map(sum, matrix))
    assert found.first_captures == [firsts[k] for k in range(occasions)]
    assert found.frequencies == [times[j + 1] for j in range(occasions)]
    assert found.overlaps == (matrix.T @ matrix).tolist()
    histories = Counter("".join(map(str, row)) for row in matrix)
    assert found.distinct_histories == len(histories)
    assert [each.count for each in found.histories] == [n for _, n in histories.most_common(10)]
    assert all(histories[each.history] == each.count for each in found.histories)


def test_it_says_how_each_column_was_read(cli, cli_json):
    Path("a.csv").write_text("a,b,sex,weight\n1,0,F,3.5\n1,1,M,\n0,1,F,12.25\n")
    columns = {each["name"]: each for each in cli_json("describe a.csv")["columns"]}
    assert [each["role"] for each in columns.values()] == ["occasion"] * 2 + ["covariate"] * 2
    text = cli("describe a.csv").stdout
    assert "a: 3 units seen on 2 occasions, in 4 captures." in text
    assert "labels: F, M" in text
    assert "numbers from 3.5 to 12.25; some are missing" in text


def test_a_summary_gives_only_what_it_holds():
    found = rb.describe(FREQUENCIES)
    assert (found.frequencies[:4], found.captures) == ([142, 81, 49, 0], 451)
    assert found.sizes is found.first_captures is found.overlaps is found.histories is None
    assert titles(found) == ["Heterogeneity plot"]
    assert set(found.to_frame()["table"]) == {"observed", "frequencies"}

    found = rb.describe(SCHNABEL)
    assert (found.sizes, found.first_captures) == ([14, 22, 19, 25], [14, 21, 16, 19])
    assert found.frequencies is found.overlaps is found.histories is None
    assert titles(found) == ["Units seen"]
    assert "Overlaps" not in str(found) + found._repr_html_()


def test_the_heterogeneity_plot_is_straight_where_units_are_alike():
    # With p = 1/3 on four occasions, 81 units give these frequencies exactly.
    found = rb.describe(rb.Captures.from_frequencies([32, 24, 8, 1], occasions=4))
    points, line = found.plot().axes[0].lines
    assert np.diff(points.get_ydata()) == pytest.approx(np.log(1 / 2))
    assert line.get_ydata() == pytest.approx(points.get_ydata())


def test_the_figure_shows_the_commonest_histories():
    found = rb.describe("hiv")
    axes = found.plot().axes[1]
    drawn = np.zeros((10, 4), int)
    drawn[axes.lines[0].get_ydata(), axes.lines[0].get_xdata()] = 1
    assert ["".join(map(str, row)) for row in drawn] == [each.history for each in found.histories]
    assert axes.get_yticklabels()[0].get_text() == str(rb.load("hiv").counts.max())


def test_groups_stand_side_by_side_with_the_whole(cli):
    found = rb.describe("dipper", by="sex")
    assert {each.group: each.data.observed for each in found.groups} == {"Female": 153, "Male": 141}
    assert np.add(*(each.overlaps for each in found.groups)).tolist() == found.overlaps
    assert titles(found)[::3] == ["Female: Heterogeneity plot", "Male: Heterogeneity plot"]
    text = cli("describe dipper --by sex --output a.csv").stdout
    assert "all groups 294 519" in " ".join(text.split())
    table = pd.read_csv("a.csv").query("table == 'observed'")
    assert table[["group", "units"]].values.tolist() == [
        ["Female", 153],
        ["Male", 141],
        ["total", 294],
    ]


def test_groups_that_share_units_have_no_sum(cli, cli_json):
    Path("a.csv").write_text("season,id,occasion\nA,x,1\nA,x,2\nA,y,2\nB,x,1\nB,z,2\nB,w,3\n")
    found = cli_json("describe a.csv --by season")
    assert [group["data"]["observed"] for group in found["groups"]] == [2, 3]
    assert found["frequencies"] is None and "recur" in found["no_total"]
    text = cli("describe a.csv --by season --output a.html").stdout
    assert "5 units" not in text + Path("a.html").read_text("utf-8") and "all groups" not in text


@pytest.mark.filterwarnings("error")
def test_a_long_study_stays_readable():
    names = [str(day.date()) for day in pd.date_range("2024-01-01", periods=400)]
    found = rb.describe(rb.Captures(random_study(300, 400, 0.05), occasions=names))
    lines = str(found).splitlines()
    assert len(lines) < 100 and max(map(len, lines)) <= 80
    figure = found.plot()
    figure.savefig(io.BytesIO())
    boxes = [label.get_window_extent() for label in figure.axes[2].get_xticklabels()]
    assert len(boxes) > 2 and not any(a.overlaps(b) for a, b in zip(boxes, boxes[1:], strict=False))
    assert pyplot.gcf().get_figheight() < 8


@pytest.mark.parametrize("suffix", FORMATS)
def test_describe_writes_every_format(cli, suffix):
    cli(f"describe hare --output a{suffix}")
    assert Path(f"a{suffix}").stat().st_size > 400
