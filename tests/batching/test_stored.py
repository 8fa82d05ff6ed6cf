"""A plan and its folder from the first release, which every later one must open as they are."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import raoblack as rb
from raoblack.batching import release
from raoblack.batching.folder import rows
from raoblack.output.report.page import page
from raoblack.output.rows import to_csv


@pytest.fixture(autouse=True)
def copy(folder):
    shutil.copytree(Path(__file__).parents[1] / "stored/format-1/batch", folder, dirs_exist_ok=True)


def assert_holds(table, stored):
    """Columns may have been added since."""
    assert [{key: row[key] for key in stored[0]} for row in table] == stored


def test_the_stored_results_open_whole(table, with_plots):
    stored = table()
    files = dict.fromkeys(row["analysis"] for row in stored)
    documents = [json.loads(Path("out", file).read_text()) for file in files]
    text = to_csv([row for document in documents for row in rows(document)])
    assert_holds(list(csv.DictReader(text.splitlines())), stored)
    report = page(documents)
    assert len(documents) == 3 and "data:image/svg" in report
    assert all(row["data"] in report and row["error"] in report for row in stored)


def files_in(folder):
    return sorted(path.read_bytes() for path in Path(folder).rglob("*.json"))


def test_the_plan_runs_again_with_a_notice_and_the_old_files_are_kept(table):
    stored, before = table(), files_in("out")
    with pytest.warns(rb.Notice, match=r"3 of these analyses were stored by raoblack 0\.1\.0"):
        done = rb.batch("plan.toml", "out", jobs=2)
    assert (done.ran, done.reused, done.results_kept) == (3, 0, 0)
    assert files_in("out/superseded/0.1.0") == before
    assert done.rows == rb.batch("plan.toml", "fresh", jobs=1).rows
    for old, new in zip(stored, table(), strict=True):
        for key in ("data", "model", "estimator", "strata", "observed", "seed", "level"):
            assert new[key] == old[key]
        assert bool(new["error"]) == bool(old["error"])
        if not old["error"]:
            assert float(new["preliminary"]) == pytest.approx(float(old["preliminary"]))
            error = sum(float(row["mcse"] or 0) ** 2 for row in (old, new)) ** 0.5
            assert float(new["estimate"]) == pytest.approx(float(old["estimate"]), 1e-9, 4 * error)


def test_other_code_of_the_same_version_is_noticed(monkeypatch):
    def plan(*models):
        return {"analysis": [{"data": "hiv", "models": models, "estimators": "chao", "draws": 50}]}

    with monkeypatch.context() as patch:
        patch.setattr(release, "installed", lambda: release.Release(rb.__version__, "edited"))
        rb.batch(plan("Mt"), "new", jobs=1)
    before = files_in("new")
    assert rb.batch(plan("Mt", "Mh"), "new", jobs=1).results_kept == 0
    with pytest.warns(rb.Notice, match="1 of these analyses was stored by another build"):
        assert rb.batch(plan("Mt"), "new", jobs=1).ran == 1
    assert files_in("new/superseded") == before
    assert rb.batch(plan("Mt"), "new", jobs=1).reused == 1


@pytest.mark.parametrize("name", ["fit.py", "defaults.toml", "deep/er.py"])
def test_an_edit_to_any_source_changes_the_digest(name, monkeypatch):
    Path("package/deep").mkdir(parents=True)
    for each in ("__init__.py", name):
        Path("package", each).write_text("a = 1\n")
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(release, "_PACKAGES", ("package",))
    before = release.installed.__wrapped__()
    Path("package", name).write_bytes(b"a = 1\r\n")
    assert release.installed.__wrapped__() == before
    Path("package", name).write_text("a = 2\n")
    assert release.installed.__wrapped__() != before
