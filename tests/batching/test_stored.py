"""A plan and its folder from the first release, which every later one must open as they are."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import raoblack as rb
from raoblack.batching import task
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


def test_the_folder_is_recognised_as_finished(table, monkeypatch):
    """Another version runs everything again, so this one passes for the first."""
    stored = table()
    monkeypatch.setattr(task, "_versions", lambda: {"raoblack": "0.1.0"})
    with pytest.warns(rb.Notice, match="did not judge"):
        done = rb.batch("plan.toml", "out")
    assert (done.reused, done.ran) == (2, 1)  # The one that failed is tried again.
    assert_holds(table(), stored)


def test_the_plan_still_gives_its_results_in_another_version(table, monkeypatch):
    stored = table()
    with monkeypatch.context() as patch:
        patch.setattr(task, "_versions", lambda: {"raoblack": "99"})
        assert rb.batch("plan.toml", "out", jobs=2).ran == 3
    for old, new in zip(stored, table(), strict=True):
        for key in ("data", "model", "estimator", "strata", "observed", "seed", "level"):
            assert new[key] == old[key]
        assert bool(new["error"]) == bool(old["error"])
        if not old["error"]:
            assert float(new["preliminary"]) == pytest.approx(float(old["preliminary"]))
            error = sum(float(row["mcse"] or 0) ** 2 for row in (old, new)) ** 0.5
            assert float(new["estimate"]) == pytest.approx(float(old["estimate"]), 1e-9, 4 * error)


def test_a_model_added_to_the_plan_keeps_the_stored_results_and_judges_them(table, monkeypatch):
    stored, text = [row for row in table() if not row["error"]], Path("plan.toml").read_text()
    monkeypatch.setattr(task, "_versions", lambda: {"raoblack": "0.1.0"})
    Path("plan.toml").write_text(text.replace('models = "Mt"', 'models = ["Mt", "Mh"]'))
    with pytest.warns(rb.Notice, match="stored 1 of these analyses"):
        done = rb.batch("plan.toml", "out", jobs=1)
    assert (done.ran, done.reused, done.results_kept) == (2, 1, 2)
    kept = [row for row in table() if row["model"] != "Mh" and not row["error"]]
    may_change = {"analysis": None, "warnings": None}
    assert_holds([row | may_change for row in kept], [row | may_change for row in stored])
    old, fresh = (
        json.loads(Path(each.folder, kept[0]["analysis"]).read_text())
        for each in (done, rb.batch("plan.toml", "fresh", jobs=1))
    )
    for one, other in zip(old["results"], fresh["results"], strict=True):
        assert one["own_estimate"] == other["own_estimate"] is not None
        assert (one["warnings"], one["trace"]) == (other["warnings"], other["trace"])
