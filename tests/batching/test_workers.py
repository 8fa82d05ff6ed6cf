"""Batches on real processes: the same numbers, and none lost when a process ends."""

import os
import signal
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import psutil
import pytest

import raoblack as rb
from raoblack.parallel import children
from raoblack.parallel.workers import Workers

RUN = ("batch", "plan.toml", "--output", "out", "--jobs", "2")
COMPILING = "Compiling for this machine. Later runs skip this."


def wait_for(condition, seconds=300):
    """The limit leaves room for a first compilation."""
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_numbers_do_not_depend_on_jobs(study):
    study(6, '["chapman", "chao"]')
    for jobs in (1, 2):
        rb.batch("plan.toml", f"out{jobs}", jobs=jobs)
    assert Path("out1/results.csv").read_bytes() == Path("out2/results.csv").read_bytes()


def test_a_worker_starts_once_for_many_analyses(study, folder):
    log = folder / "starts"
    code = f"import os\nwith open({str(log)!r}, 'a') as log: print(os.getpid(), file=log)"
    study(20, '"mine.py:ratio"', code)
    assert not rb.batch("plan.toml", "out", jobs=2).errors
    starts = log.read_text().split()
    assert len(starts) == len(set(starts)) <= 3  # The plan is checked in this process.


def test_a_changed_plug_in_or_a_module_that_it_imports_runs_again(study):
    def run():
        done = rb.batch("plan.toml", "out", jobs=1)
        return done.ran, done.rows[0]["estimate"]

    code = "import near\ndef f(sample):\n    from far.away import B\n    return near.A + B + 100, 1"
    study(1, '"mine.py:f"', code)
    Path("far").mkdir()
    Path("near.py").write_text("from nearer import A")
    Path("nearer.py").write_text("A = 10")
    Path("far/away.py").write_text("B = 1")
    assert (run(), run()) == ((1, 111), (0, 111))
    Path("nearer.py").write_text("A = 20")
    assert run() == (1, 121)
    Path("far/away.py").write_text("B = 2")
    assert run() == (1, 122)
    study(1, '"mine.py:f"', code.replace("100", "200"))
    assert run() == (1, 222)
    Path("unrelated.py").write_text("")
    assert run() == (0, 222)


def test_a_plug_in_that_ends_its_process_costs_only_its_analysis(study):
    code = "import os\ndef f(sample):\n    return os._exit(9) if sample.n == 31 else ratio(sample)"
    study(2, '"mine.py:f"', code)
    done = rb.batch("plan.toml", "out", jobs=1)
    assert done.rows[0]["estimate"] > 30
    assert len(done.errors) == 1 and "s1.csv: The worker process died" in done.errors[0]


def test_the_private_names_that_keep_workers_quiet_are_there_and_not_needed(monkeypatch):
    for tracker in children._TRACKERS:
        assert hasattr(import_module(tracker), "ensure_running"), "See parallel/children.py"
    monkeypatch.setattr(children, "_TRACKERS", ("gone", "os"))
    with Workers(2, None) as workers:
        assert dict(workers.map(abs, [-1, -2])) == {0: 1, 1: 2}


def test_a_worker_ends_with_its_parent_where_getppid_never_changes():
    """As on Windows."""
    program = """import os, sys, time
from raoblack.parallel.children import serve
os.getppid = lambda: int(sys.argv[1])
serve(os.getppid())
time.sleep(60)"""
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        worker = subprocess.Popen([sys.executable, "-c", program, str(parent.pid)])
        with pytest.raises(subprocess.TimeoutExpired):
            worker.wait(1)
        parent.kill()
    assert worker.wait(30) == 1


@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_stopped_batch_leaves_no_process_and_goes_on_where_it_was(study, start, folder, how):
    hold = folder / "hold"
    code = f"""import os, time
def f(sample):
    while sample.n > 31 and os.path.exists({str(hold)!r}):
        time.sleep(0.05)
    return ratio(sample)
"""
    study(5, '"mine.py:f"', code)
    hold.touch()
    process = start(*RUN, start_new_session=True)
    wait_for(lambda: len(list(Path("out/analyses").glob("*.json"))) == 2)
    started = psutil.Process(process.pid).children(recursive=True)
    assert len(started) >= 2
    try:
        if how == "Ctrl-C":
            os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        else:
            process.kill()
        # The analyses under way would never end.
        _, printed = process.communicate(timeout=60)
        wait_for(lambda: all(map(has_ended, started)), 60)
    finally:
        hold.unlink()
    assert (process.returncode, printed.replace(COMPILING, "").strip()) == (
        (130, "Interrupted.") if how == "Ctrl-C" else (-9, "")
    )
    done = rb.batch("plan.toml", "out", jobs=2)
    assert (done.ran, done.reused) == (3, 2)
    rb.batch("plan.toml", "whole", jobs=2)
    assert Path("out/results.csv").read_bytes() == Path("whole/results.csv").read_bytes()
