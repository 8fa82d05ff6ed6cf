"""`reorder` and `combine`, the bridge to estimators in other languages."""

import csv
import re
import shutil
import subprocess
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest

import raoblack as rb

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/stored/format-1"
needs_r = pytest.mark.skipif(
    shutil.which("Rscript") is None, reason="Rscript is not installed (Debian's r-base-core)"
)


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def tables_of(path, occasions, stratum=None):
    """The count of each (stratum, history), by (chain, draw)."""
    tables = defaultdict(Counter)
    for row in rows_of(path):
        key = (row.get(stratum), tuple(int(row[name]) for name in occasions))
        tables[int(row["chain"]), int(row["draw"])][key] += int(row["count"])
    return tables


def table_of(data):
    return {(None, tuple(x)): n for x, n in zip(data.histories.tolist(), data.counts, strict=True)}


@needs_r
@pytest.mark.parametrize("names", ["c1,c2,c3,c4", "Police records,2nd,counts,é"])
def test_the_r_example_of_the_docs_matches_the_built_in_estimator(cli, cli_json, names):
    whole = (ROOT / "docs/r.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"<!-- file: (\S+) -->\n```r\n(.*?)```", whole, re.S):
        Path(name).write_text(text)
    page = whole.partition("## Any other language")[2]
    reorder, combine = re.findall(r"^\$ raoblack (.*)", page, re.M)
    hiv = rb.load("hiv")
    rows = (",".join(map(str, row)) for row in np.column_stack([hiv.histories, hiv.counts]))
    Path("lists.csv").write_text("\n".join([f"{names},n", *rows]), encoding="utf-8")
    reorder = reorder.replace("hiv", "lists.csv --count n --columns 1:4")
    cli(reorder)
    subprocess.run(["Rscript", "estimate.R"], check=True, timeout=120)
    theirs = cli_json(combine)["results"][0]
    improve = reorder.replace("reorder ", "improve ").partition(" --output")[0]
    ours = cli_json(f"{improve} --estimator chapman --no-check")["results"][0]
    for stage in ("preliminary", "improved"):
        for key in ("estimate", "variance", "interval"):
            assert theirs[stage][key] == pytest.approx(ours[stage][key], rel=1e-10)


@needs_r
def test_what_r_writes_in_any_way_gives_one_result(cli_json):
    script = """
        d <- data.frame(chain = rep(1:2, each = 50), draw = 1:100, estimate = 1e5 + 1:100 / 8)
        d$variance <- 400.5
        d$estimate[c(1, 2, 99, 100)] <- c(NA, Inf, -Inf, NaN)
        d$note <- "a, b"
        write.csv(d, "a.csv")
        write.csv(d[100:1, ], "b.csv", row.names = FALSE, na = "")
        write.csv2(d, "c.csv")
        write.table(d, "d.csv")
        write.table(d, "e.csv", sep = "\\t", dec = ",")
        write.table(d, "f.csv", sep = ",")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, check=True, timeout=120)
    kept = 1e5 + np.arange(3, 99) / 8
    for name in "abcdef":
        result = cli_json(f"combine {name}.csv")["results"][0]
        assert result["improved"]["estimate"] == pytest.approx(kept.mean(), rel=1e-12)
        assert result["improved"]["variance"] == pytest.approx(400.5 - kept.var())
        assert (result["diagnostics"]["chains"], result["diagnostics"]["failed"]) == (2, 4)
        assert "failed-draws" in [each["code"] for each in result["warnings"]]


@pytest.mark.parametrize("sampler", ["exact", "mh"])
def test_the_file_holds_the_data_and_the_reorderings_that_python_yields(cli, sampler):
    cli(f"reorder hiv --model Mt --sampler {sampler} --draws 10 --seed 3 --output out.csv")
    data = rb.load("hiv")
    tables = tables_of("out.csv", data.occasions)
    samples = list(rb.reorderings(data, model="Mt", sampler=sampler, draws=10, rng=3))
    assert list(tables) == [(0, 0), *((each.chain, k) for k, each in enumerate(samples, 1))]
    assert list(tables.values()) == [table_of(each) for each in (data, *samples)]


def test_strata_are_kept_apart_and_their_names_stay_text(cli):
    Path("data.csv").write_text(
        '=a,b,site,count\n1,0,=1+1,5\n0,1,=1+1,2\n1,1,=1+1,3\n1,0,"Å, ""x""",1\n1,1,"Å, ""x""",6\n',
        encoding="utf-8",
    )
    cli("reorder data.csv --model M0 --strata site --draws 20 --seed 1 --output out.csv")
    assert list(rows_of("out.csv")[0]) == ["chain", "draw", "'=a", "b", "count", "site"]
    tables = tables_of("out.csv", ["'=a", "b"], "site")
    assert len(tables) == 21 and len({frozenset(each.items()) for each in tables.values()}) > 1
    for table in tables.values():
        units, captures = Counter(), Counter()
        for (site, history), count in table.items():
            units[site] += count
            captures[site] += count * sum(history)
        assert units == {"'=1+1": 10, 'Å, "x"': 7}
        assert captures == {"'=1+1": 13, 'Å, "x"': 13}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("hiv", "Choose a --model"),
        ("hiv --model M0 --model Mt", "one model"),
        ("hiv --model Mt --sampler enumerate", "equally likely"),
        ("--frequencies 4,2 --occasions 3 --model M0", "frequencies alone"),
        ("draw.csv --model M0", "its own column 'draw'"),
    ],
)
def test_a_refused_reorder_leaves_the_old_file(cli, folder, options, message):
    Path("draw.csv").write_text("draw,net\n1,0\n0,1\n1,1\n")
    Path("out.csv").write_text("old")
    assert message in cli(f"reorder {options} --output out.csv", exit_code=2).stderr
    assert Path("out.csv").read_text() == "old" and len(list(folder.iterdir())) == 2


def test_arrays_and_a_file_give_the_papers_formulas(cli_json):
    rng = np.random.default_rng(1)
    estimates, variances = rng.normal(100, 3, (2, 200)), rng.uniform(20, 30, (2, 200))
    result = rb.combine(estimates, variances, preliminary=(90, 16))
    assert result.estimate == pytest.approx(estimates.mean())
    assert result.se**2 == pytest.approx(variances.mean() - estimates.var())
    assert result.interval == pytest.approx(
        [result.estimate + sign * 1.959964 * result.se for sign in (-1, 1)]
    )
    lines = ['"","chain","draw","estimate","variance"', '"0",0,0,90,16'] + [
        f'"x",{chain + 1},{draw + 1},{estimates[chain, draw]},{variances[chain, draw]}'
        for chain, draw in np.ndindex(2, 200)
    ]
    printed = cli_json("combine -", stdin="\n".join(lines))["results"][0]
    assert printed["preliminary"]["estimate"] == result.preliminary.estimate == 90
    assert printed["improved"]["interval"] == pytest.approx(result.interval)
    assert printed["diagnostics"]["rhat"] == pytest.approx(result.diagnostics.rhat)


def test_doubtful_estimates_are_warned_of():
    def codes(*arrays, **options):
        return {each.code for each in rb.combine(*arrays, **options).warnings}

    values = np.random.default_rng(1).normal(100, 3, (2, 500))
    assert codes(values) == set() and rb.combine(values).se is None
    assert codes(values + [[0], [10]]) == {"not-converged"}
    assert "negative-variance" in codes(values, np.ones((2, 500)))
    assert codes(values, observed=200) == {"unreliable"}


def test_too_many_failures_leave_no_estimate(cli_json):
    found = cli_json("combine -", stdin="draw,estimate\n0,Inf\n1,NA\n2,5\n3,Inf\n", exit_code=1)
    assert [found["results"][0][x]["estimate"] for x in ("preliminary", "improved")] == [None] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("draw,value\n1,5", "draw and estimate"),
        ("draw,estimate\n1,5\n2,Error", "Row 3, column 'estimate' holds 'Error'"),
        ("draw,estimate\n1,5\n1,6", "Row 3, column 'draw' holds '1'. That draw stands twice"),
        ("chain,draw,estimate\n1,1,5\nNA,2,6", "Row 3, column 'chain'"),
        ("chain,draw,estimate\n1,0,5\n2,0,6\n1,1,7", "number the rest from 1"),
        ("draw,estimate\n0,5", "only draw 0"),
        ("draw,estimate\n1,5,25\n2,6,5", "Row 2, column 3"),
        ("draw\testimate\n1\t1,234\n2\t987", "Row 2, column 'estimate'"),
    ],
)
def test_a_wrong_file_of_estimates_is_refused(cli, text, message):
    assert message in cli("combine -", stdin=text, exit_code=2).stderr


@pytest.mark.parametrize(
    "options",
    [
        {"estimates": []},
        {"estimates": [[1, 2], [3]]},
        {"estimates": [1, 2], "variances": [1]},
        {"estimates": [1, 2], "preliminary": (1, 2, 3)},
        {"estimates": [1, 2], "preliminary": "many"},
    ],
)
def test_wrong_arrays_are_refused(options):
    with pytest.raises(rb.InputError):
        rb.combine(**options)


def test_the_first_releases_file_of_reorderings_keeps_its_layout(cli):
    """Its draws may change with the samplers. Its columns and the data as draw 0 may not."""
    cli("reorder dipper --model stratified --draws 4 --chains 2 --seed 1 --output out.csv")
    assert list(rows_of("out.csv")[0]) == list(rows_of(STORED / "reorderings.csv")[0])
    now, then = (
        tables_of(path, rb.load("dipper").occasions, "sex")
        for path in ("out.csv", STORED / "reorderings.csv")
    )
    assert list(now) == list(then) and now[0, 0] == then[0, 0]


def test_the_first_releases_file_of_estimates_still_opens(cli_json):
    shutil.copy(STORED / "estimates.csv", "estimates.csv")
    data, *draws = [(float(x["estimate"]), float(x["variance"])) for x in rows_of("estimates.csv")]
    estimates, variances = np.array(draws).T
    result = cli_json("combine estimates.csv")["results"][0]
    assert (result["preliminary"]["estimate"], result["preliminary"]["variance"]) == data
    assert result["improved"]["estimate"] == pytest.approx(estimates.mean())
    assert result["improved"]["variance"] == pytest.approx(variances.mean() - estimates.var())
