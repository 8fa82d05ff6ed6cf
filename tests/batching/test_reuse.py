"""A changed plan runs only its new results, and gives what a fresh run would."""

import json
import sys
from pathlib import Path

import pytest

import raoblack as rb
from raoblack.batching.execution import run
from raoblack.batching.plan import read_plan
from raoblack.batching.task import Task
from raoblack.improving import pipeline
from raoblack.parallel.workers import Workers
from raoblack.plugins import lookup

TABLE = {"data": "dipper", "models": ["Mt"], "estimators": ["chao"], "draws": 40}


@pytest.fixture
def rerun(folder, monkeypatch):
    """Run a table into the same folder as before, and give the pairs that were computed."""
    computed, numbers = [], iter(range(99))

    def improve_all(*arguments, real=pipeline.improve_all, **options):
        found = real(*arguments, **options)
        computed.extend((each.model, each.estimator) for each in found)
        return found

    def stored(done):
        files = dict.fromkeys(row["analysis"] for row in done.rows)
        return [json.loads((done.folder / file).read_text()) for file in files]

    def again(table):
        computed.clear()
        done = rb.batch({"analysis": [table]}, "out", jobs=1)
        pairs = list(dict.fromkeys(computed))
        fresh = rb.batch({"analysis": [table]}, f"fresh{next(numbers)}", jobs=1)
        assert stored(done) == stored(fresh) and done.rows == fresh.rows
        return pairs

    monkeypatch.setattr(pipeline, "improve_all", improve_all)
    monkeypatch.setattr(Workers, "map", lambda _, work, tasks, **__: enumerate(map(work, tasks)))
    return again


@pytest.mark.parametrize("more", [{}, {"by": "sex"}, {"strata": "sex", "check": False}])
def test_an_added_model_or_estimator_runs_alone(rerun, more):
    table = TABLE | more
    assert rerun(table) == [("Mt", "chao")]
    table["models"] = ["m0", "Mt"]
    assert rerun(table) == [("M0", "chao")]
    table["estimators"] = ["chapman", "chao"]
    assert rerun(table) == [("M0", "chapman"), ("Mt", "chapman")]
    assert rerun(table | {"models": "M0"}) == []
    assert len(rerun(table | {"draws": 44})) == 4


def test_default_estimators_and_components_are_kept_too(rerun):
    table = {"data": "dipper", "models": ["open"], "draws": 40, "check": False}
    assert rerun(table) == [("open", "jolly-seber"), ("open", "manly-parr")]
    assert rerun(table | {"estimators": "manly-parr"}) == []
    before = rerun(table | {"data": "hiv", "models": ["Mt"]})
    added = rerun(table | {"data": "hiv", "models": ["Mt", "Mt+c1:c2"]})
    assert {model for model, _ in added} == {"Mt+c1:c2"} and len(added) == len(before)
    assert rerun(table | {"data": "hiv", "models": ["Mt+c1:c2"]}) == []


@pytest.mark.parametrize("more", [{}, {"by": "sex", "check": False}])
def test_analyse_keeps_its_improved_estimators(rerun, more):
    table = {"data": "dipper", "estimators": ["chao"], "draws": 40} | more
    assert {name for _, name in rerun(table)} >= {"chao"}
    assert {name for _, name in rerun(table | {"estimators": ["chapman", "chao"]})} == {"chapman"}


def test_an_edit_reruns_only_the_estimators_that_reach_it(rerun):
    code = "{}\ndef f(sample): return 400.0 + A, 1.0"
    Path("one.py").write_text(code.format("try:\n  from near import A\nexcept ImportError: A = 0"))
    Path("two.py").write_text(code.format("A = 2"))
    Path("near.py").write_text("A = 1")
    table = TABLE | {"estimators": ["chao", "one.py:f", "two.py:f"], "check": False}
    assert len(rerun(table)) == 3
    Path("near.py").write_text("A = 3")
    assert rerun(table) == [("Mt", "one.py:f")]
    Path("two.py").write_text(code.format("A = 4"))
    assert rerun(table) == [("Mt", "two.py:f")]
    Path("near.py").unlink()
    assert ("Mt", "one.py:f") in rerun(table)


def test_a_plug_in_that_a_worker_cannot_load_costs_no_other_and_is_tried_again(study, monkeypatch):
    study(1, '["mine.py:ratio", "chapman"]', "import only_here")
    Path("elsewhere").mkdir()
    Path("elsewhere/only_here.py").touch()
    with monkeypatch.context() as patch:
        patch.syspath_prepend("elsewhere")
        (analysis,) = read_plan("plan.toml", lambda _: False)
    monkeypatch.delitem(sys.modules, "only_here")
    lookup._run_file.cache_clear()
    document = run(Task.of(analysis)).document
    failed, other = document["results"]
    assert "cannot load" in failed["error"] and "only_here" in failed["error"]
    assert other["improved"]["estimate"] > 0 and not document["complete"]
