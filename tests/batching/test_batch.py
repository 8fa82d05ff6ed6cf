"""What a batch writes, what it does again, and what it leaves alone."""

import errno
import hashlib
import json
import os
import shlex
from pathlib import Path

import pytest

import raoblack as rb
from raoblack.improving import pipeline

RUN = "batch plan.toml --output out --jobs 1"


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


def stored(row):
    return json.loads(Path("out", row["analysis"]).read_text())


def test_each_row_is_what_its_command_gives(study, cli, cli_json, table):
    more = """columns = ["a", "b", "c"]
        [[analysis]]
        data = "dipper"
        models = ["M0", "Mt"]
        estimators = ["chapman", "chao"]
        strata = "sex"
        draws = 100
        level = 0.9
        [[analysis]]
        frequencies = [20, 9, 3]
        occasions = 5
        models = "M0"
        estimators = "chao"
        draws = 100
    """
    study(1, more=more)
    cli(RUN)
    rows = table()
    assert [(row["data"], row["model"], row["estimator"]) for row in rows] == [
        ("surveys/s0.csv", "Mt", "chapman"),
        *[("dipper", model, name) for model in ("M0", "Mt") for name in ("chapman", "chao")],
        ("frequencies 20,9,3", "M0", "chao"),
    ]
    commands = dict.fromkeys(stored(row)["command"] for row in rows)
    again = [r for each in commands for r in cli_json(shlex.join(shlex.split(each)[1:]))["results"]]
    for row, result in zip(rows, again, strict=True):
        improved = result["improved"]
        assert float(row["preliminary"]) == result["preliminary"]["estimate"]
        assert float(row["estimate"]) == improved["estimate"]
        assert float(row["se"]) ** 2 == pytest.approx(improved["variance"])
        assert [float(row["lower"]), float(row["upper"])] == improved["interval"]
        assert row["error"] == ""
    first = stored(rows[0])
    assert first["input_sha256"] == hashlib.sha256(Path("surveys/s0.csv").read_bytes()).hexdigest()
    assert first["seed"] == int(rows[0]["seed"])
    assert first["versions"]["raoblack"] == rb.__version__


@pytest.mark.parametrize(
    "keys",
    [
        {"data": "hiv", "models": "Mt"},
        {"data": "dipper", "models": "open", "by": "sex"},
        {"data": "dipper", "models": "Mh", "where": {"sex": "Male"}, "design": "occasions"},
        {"data": "blanks.csv", "models": "M0", "missing": "miss", "by": "site"},
        {"data": [["ids/*.csv"]], "models": "Mt", "id": "id"},
        {"data": "hare", "design": "occasions", "estimators": "chao"},
        {"data": "blanks.csv", "analyse": True, "missing": "miss", "by": "site"},
    ],
)
def test_the_stored_document_is_what_its_command_gives(folder, cli, keys):
    lines = [f"{row},{site}" for row in ("1,,1", "1,1,0", "0,1,", "0,0,1") for site in "NNNSSSSS"]
    Path("blanks.csv").write_text("\n".join(["a,b,c,site", *lines]))
    Path("ids").mkdir()
    for name, step in {"clinic": 2, "police": 3, "shelter": 5}.items():
        Path(f"ids/{name}.csv").write_text("id\n" + "".join(f"u{n}\n" for n in range(0, 200, step)))
    done = rb.batch({"analysis": [keys | {"draws": 40, "check": False}]}, "out", jobs=1)
    assert any(row["estimate"] for row in done.rows) and len({*map(tuple, done.rows)}) == 1
    document = stored(done.rows[0])
    alone = json.loads(cli([*shlex.split(document["command"])[1:], "--json"]).stdout)
    assert "recommended" in alone and ("answer" in alone) == ("models" not in keys)
    assert without_names({key: document[key] for key in alone}) == without_names(alone)


def without_names(value):
    """A batch calls the data as its plan does, and also stores what the plots need."""
    if isinstance(value, dict):
        return {k: without_names(x) for k, x in value.items() if k not in ("name", "trace")}
    return list(map(without_names, value)) if isinstance(value, list) else value


def test_a_table_can_run_analyse_beside_its_models(folder, table, with_plots):
    keys = {"analyse": True, "models": "Mt", "estimators": "chao", "sampler": "exact", "draws": 40}
    done = rb.batch({"analysis": [keys | {"data": ["hare", "gone.csv"]}]}, "out", jobs=1)
    rows = [row for row in table() if row["role"] != "result"]
    assert [(row["estimator"], bool(row["error"])) for row in rows] == [
        (name, is_gone) for is_gone in (False, True) for name in ("analyse", "chao")
    ]
    assert float(rows[0]["estimate"]) == rb.analyse("hare", check=False).estimate
    assert done.ran == 4 and "averaged" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_bad_file_costs_no_other_result(study, cli, table):
    study(3)
    cli(RUN)
    good, text = table(), Path("surveys/s1.csv").read_text()
    Path("surveys/s1.csv").write_bytes(b"%PDF-1.7")
    edit("plan.toml", '"surveys/*.csv"', '["surveys/*.csv", "gone.csv"]')
    printed = cli(RUN.replace("out ", "other "), exit_code=1).stderr
    assert "surveys/s1.csv: The file is a PDF" in printed and "gone.csv: Cannot read" in printed
    rows = table("other")
    assert [rows[0], rows[2]] == [good[0], good[2]]
    assert [(row["estimate"], bool(row["error"])) for row in rows[1::2]] == [("", True)] * 2
    Path("surveys/s1.csv").write_text(text)
    assert rb.batch("plan.toml", "other", jobs=1).reused == 2
    assert table("other")[:3] == good


def test_a_model_or_estimator_that_does_not_suit_costs_no_other_result(study):
    study(1)
    (alone,) = rb.batch("plan.toml", "out").rows
    study(1, '["chapman:lists=1+9", "chapman"]')
    edit("plan.toml", '"Mt"', '["stratified", "Mt"]')
    rows = rb.batch("plan.toml", "out").rows
    assert [bool(row["error"]) for row in rows] == [True, True, True, False]
    assert rows[3] == alone | {"analysis": rows[3]["analysis"]}


def test_an_estimator_that_is_refused_does_not_cost_the_answer_of_analyse(folder):
    table = {"data": "hare", "estimators": "chapman:lists=1+9", "check": False}
    answer, *results = rb.batch({"analysis": [table]}, "out").rows
    assert answer["estimate"] > 68 and results and all(row["error"] for row in results)


def test_a_lack_of_memory_is_tried_again(study, monkeypatch):
    study(1)
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "improve_all", lambda *_, **__: bytes(2**62))
        assert "MemoryError" in rb.batch("plan.toml", "out").errors[0]
    assert not rb.batch("plan.toml", "out").errors


def test_only_what_changed_runs_again(study):
    def ran():
        done = rb.batch("plan.toml", "out", jobs=1)
        assert done.rows == rb.batch("plan.toml", f"fresh{next(numbers)}", jobs=1).rows
        return done.ran

    numbers = iter(range(99))
    study(3)
    assert (ran(), ran()) == (3, 0)
    edit("surveys/s1.csv", "0", "1")
    assert ran() == 1
    edit("plan.toml", "draws = 40", "draws = 44")
    assert ran() == 3
    edit("plan.toml", "[[analysis]]", "seed = 2\n[[analysis]]")
    assert ran() == 3
    edit("plan.toml", "seed = 2", "seed = 2  # A comment changes nothing.")
    assert ran() == 0
    for file in Path("out/analyses").glob("s0-*"):
        file.write_text(file.read_text()[:200])
    assert ran() == 1


def test_an_added_analysis_changes_no_number(study):
    study(2)
    before = rb.batch("plan.toml", "out", jobs=1).rows
    first = '[[analysis]]\ndata = "hare"\nmodels = "M0"\nestimators = "chao"\ndraws = 40\n'
    edit("plan.toml", "[[analysis]]", first + "[[analysis]]")
    Path("surveys/a.csv").write_text(Path("surveys/s0.csv").read_text())
    after = rb.batch("plan.toml", "fresh", jobs=1).rows
    assert after[2:] == before
    assert after[1]["estimate"] != after[2]["estimate"]  # Each dataset has its own stream.


@pytest.mark.parametrize("room", range(5))
def test_a_full_disk_loses_nothing(study, cli, monkeypatch, room):
    """The five writes are three analyses, the table and the report."""

    def fill(descriptor):
        if next(writes) >= room:
            os.ftruncate(descriptor, 100)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def files(folder):
        paths = (path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder): path.read_bytes() for path in paths}

    study(3)
    rb.batch("plan.toml", "whole", jobs=1)
    writes = iter(range(99))
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill)
        assert "No space left" in cli(RUN, exit_code=1).stderr
    assert len(files("out")) == room and files("out").items() <= files("whole").items()
    assert rb.batch("plan.toml", "out", jobs=1).reused == min(room, 3)
    assert files("out") == files("whole")


def test_other_files_stay_as_they_are(study):
    study(1)
    Path("out/analyses").mkdir(parents=True)
    names = ["notes.txt", "analyses/s0.json", "x.tmp", ".mine.raoblack-partial"]
    others = [Path("out", name) for name in names]
    leftover = Path("out/.results.csv.99999999.raoblack-partial")
    for path in [*others, leftover]:
        path.write_text("mine")
    rb.batch("plan.toml", "out")
    assert [path.read_text() for path in others] == ["mine"] * 4
    assert not leftover.exists()


@pytest.mark.parametrize("name", ["results.csv", "report.html"])
@pytest.mark.parametrize("has_run", [False, True])
def test_a_namesake_is_not_overwritten(study, cli, name, has_run):
    study(1)
    cli(RUN) if has_run else Path("out").mkdir()
    cli(f"improve hare --model Mt --estimator chapman --draws 40 --no-check --output out/{name}")
    theirs = Path("out", name).read_bytes()
    assert "not written by a batch" in cli(RUN, exit_code=2).stderr
    assert Path("out", name).read_bytes() == theirs


def test_a_file_is_no_output_folder(study, cli):
    study(1)
    assert "as the output folder" in cli("batch plan.toml --output mine.py", exit_code=2).stderr


@pytest.mark.parametrize("name", ["=1+1", "+1+1", "-1+1", "@SUM(1)"])
def test_a_name_is_no_formula(folder, cli, table, name):
    lines = [f"{history},{group}" for history in ("0,1", "1,0", "1,1") * 3 for group in (name, "x")]
    Path(f"{name}.csv").write_text("\n".join([f"a,b,{name}", *lines]))
    analysis = {"data": "*.csv", "models": "M0", "estimators": "chao", "strata": name, "draws": 40}
    (row,) = rb.batch({"analysis": [analysis]}, "out").rows
    assert (row["data"], row["strata"], row["error"]) == (f"{name}.csv", name, None)
    assert (table()[0]["data"], table()[0]["strata"]) == (f"'{name}.csv", f"'{name}")
    cli(f"reorder './{name}.csv' --model M0 --strata='{name}' --draws 2 --output drawn.csv")
    cells = Path("drawn.csv").read_text().replace("\n", ",").split(",")
    assert f"'{name}" in cells and name not in cells


def test_the_report_shows_every_analysis(study, with_plots):
    study(1)
    with Path("surveys/s0.csv").open("a") as file:
        file.write("0,0,0,0\n")
    Path("surveys/<b>.csv").write_text("")
    with pytest.warns(rb.Notice, match="surveys/s0.csv: Dropped"):
        done = rb.batch("plan.toml", "out", jobs=1)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "surveys/&lt;b&gt;.csv" in page and "<b>.csv" not in page
    for part in ("The file is empty", "Dropped", "data:image/svg", stored(done.rows[1])["seed"]):
        assert str(part) in page
    assert done.to_frame()["observed"].tolist()[1] == 30
