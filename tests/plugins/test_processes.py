"""Slow estimators on several processes: the same numbers, and no process left."""

import itertools
import os
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

import raoblack as rb
from raoblack.improving.estimates import spreading

QUICK = {"draws": 60, "check": False, "rng": 1}
LOGGED = """import os, time
def f(sample):
    with open("pids", "a") as log:
        print(os.getpid(), file=log)
    # Slow until a worker has been tried, so that the run outlasts their start on any machine.
    if len(set(open("pids").read().split())) == 1:
        time.sleep(0.2)
    time.sleep(0.004)
    return 2.0 * sample.n + sample.frequencies[1] + STATE(), 1.0
"""


def pids():
    return set(map(int, Path("pids").read_text().split()))


def test_the_numbers_are_the_same_on_any_number_of_processes():
    def labelled(sample):
        is_male = sample.covariates["sex"] == "Male"
        return 300.0 + sample.matrix[is_male, 0].sum()

    def fragile(sample):
        return 400 + 1 // int(sample.frequencies[1] % 7)

    def several(sample):
        return {"size": 400.0 + sample.frequencies[0], "share": sample.frequencies[1] / sample.n}

    def vandal(sample):
        sample.frequencies[:] = 0
        return 400.0

    estimators = [labelled, fragile, vandal, several, "mle:model=Mb", "chao"]
    asked = QUICK | {"models": ["Mt", "Mh"], "variance": "bootstrap"}
    one, two = (rb.compare("dipper", estimators, **asked, processes=n) for n in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert "reads sex" in str(two[0].warnings) and "test_processes.py, line" in two[1].error


def test_a_callable_stays_here_unless_processes_is_given(folder, monkeypatch, running):
    def logged(sample):
        with Path("pids").open("a") as log:
            print(os.getpid(), file=log)
        return 3000.0, 1.0

    monkeypatch.setattr(spreading, "_WORTH_STARTING_SECONDS", 0)
    monkeypatch.setattr(spreading, "_WORTH_SENDING_SECONDS", 1e-9)
    monkeypatch.setattr(spreading.WhenWorthIt, "_start", pytest.fail)
    rb.improve("hiv", logged, model="Mt", jobs=2, **QUICK)
    assert pids() == {os.getpid()}
    rb.improve("hiv", logged, model="Mt", processes=2, **QUICK)
    assert len(pids()) > 1 and running(pids()) == [os.getpid()]


@pytest.mark.parametrize("state", ["int", "iter(range(10**6)).__next__"])
def test_a_file_moves_to_the_cores_by_itself_unless_it_has_a_state(folder, running, state):
    asked = QUICK | {"model": "Mt", "draws": 600, "variance": "decomposition"}
    Path("mine.py").write_text(f"{LOGGED}STATE = {state}")
    found = rb.improve("hiv", "mine.py:f", jobs=2, **asked)
    calls = list(map(int, Path("pids").read_text().split()))
    assert len(set(calls)) > 1 and running(set(calls)) == [os.getpid()]
    assert (calls[-1] == os.getpid()) == (state != "int")
    Path("mine.py").write_text(f"{LOGGED}STATE = {state}\n")  # Another text is loaded afresh.
    assert found.to_dict() == rb.improve("hiv", "mine.py:f", processes=1, **asked).to_dict()


def test_a_short_run_starts_no_process(folder, monkeypatch):
    monkeypatch.setattr(spreading.WhenWorthIt, "_start", pytest.fail)
    clock = SimpleNamespace(perf_counter=itertools.count(0, 0.02).__next__)
    monkeypatch.setattr(spreading, "time", clock)
    asked = QUICK | {"model": "Mt", "jobs": 2, "variance": "decomposition"}
    Path("mine.py").write_text("def f(sample): return 3000.0, 1.0")
    rb.improve("hiv", "mine.py:f", **asked)
    assert 0 < clock.perf_counter() < spreading._WORTH_STARTING_SECONDS


def test_a_worker_that_dies_costs_only_its_estimator():
    def deadly(sample, home=os.getpid()):  # noqa: B008
        return (3000.0, 1.0) if os.getpid() == home else os._exit(9)

    estimators = [deadly, lambda sample: (3000.0 + sample.frequencies[1], 1.0)]
    dead, other = rb.compare("hiv", estimators, models="Mt", chains=1, processes=2, **QUICK)
    assert "worker process died" in dead.error and other.diagnostics.failed == 0


def test_what_cannot_be_sent_is_refused_with_a_way_out(cli):
    lock = threading.Lock()
    with pytest.raises(rb.InputError, match="cannot be sent.*processes=1"):
        rb.improve("hiv", lambda sample: lock and 1.0, model="Mt", processes=2)
    assert "processes must be" in cli("improve hiv --model Mt --processes 0", exit_code=2).stderr


@pytest.mark.parametrize(
    ("code", "place"),
    [
        ("def f(sample):\n    return nosuch", "NameError.*mine.py, line 2"),
        ("def f(s):\n    return g()\ndef g():\n    return nosuch", "mine.py, line 4"),
        ("import slipped\ndef f(s):\n    return slipped.g()", "slipped.py, line 2"),
        ("import numpy\ndef f(s):\n    return numpy.linalg.inv([[0]])", "mine.py, line 3"),
        ("\n\nlimit = nosuch", "NameError.*mine.py, line 3"),
        ("\ndef f(sample)", "SyntaxError.*mine.py, line 2"),
    ],
)
def test_a_slip_shows_its_file_and_line(folder, code, place):
    Path("mine.py").write_text(code)
    Path("slipped.py").write_text("def g():\n    return nosuch")
    with pytest.raises(rb.InputError, match=place):
        raise rb.InputError(rb.improve("hiv", "mine.py:f", model="Mt", **QUICK).error)
