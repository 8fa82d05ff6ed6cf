"""Batches and simulations on a real Dask cluster, which listens on loopback only."""

import contextlib
import shutil
import socket
import sys
import threading
import types
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

import raoblack as rb
from raoblack.batching.folder import Folder
from raoblack.parallel import cluster as connection


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Its other pages have a port too.
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as running:
        yield running


def test_a_plan_needs_no_shared_disk_and_outlives_a_worker(study, cluster, folder, monkeypatch):
    def claim_and_remove_the_inputs(self, claim=Folder.claim):
        shutil.rmtree("surveys", ignore_errors=True)
        for file in ("mine.py", "beside.py"):
            Path(file).unlink(missing_ok=True)
        claim(self)

    fuse = folder / "fuse"
    code = f"""import os
def f(sample):
    from beside import EXTRA
    if sample.n == 33 and os.path.exists({str(fuse)!r}):
        os.remove({str(fuse)!r})
        os.kill(os.getpid(), 9)
    return ratio(sample)[0] + EXTRA, 1.0
"""
    study(6, '["chapman", "mine.py:f"]', code)
    Path("beside.py").write_text("EXTRA = 7")
    rb.batch("plan.toml", "here", jobs=2)
    fuse.touch()
    monkeypatch.setattr(Folder, "claim", claim_and_remove_the_inputs)
    done = rb.batch("plan.toml", "there", scheduler=cluster.scheduler_address)
    assert not fuse.exists() and not done.errors
    assert Path("there/results.csv").read_bytes() == Path("here/results.csv").read_bytes()


def test_a_compiled_package_beside_a_plug_in_needs_no_shared_disk(study, cluster, monkeypatch):
    def claim_and_remove_the_package(self, claim=Folder.claim):
        shutil.rmtree("fast", ignore_errors=True)
        claim(self)

    code = "from fast.sums import add\ndef f(sample):\n    return add(sample.n), 1.0"
    study(1, '["chapman", "mine.py:f"]', code)
    monkeypatch.setattr(Folder, "claim", claim_and_remove_the_package)
    for extra in (5, 6):
        Path("fast").mkdir()
        Path("fast/__init__.py").write_text(f"EXTRA = {extra}")
        Path("fast/sums.py").write_text(
            "import raoblack as rb\nfrom . import EXTRA\n@rb.compiled\ndef add(n): return n + EXTRA"
        )
        done = rb.batch("plan.toml", "out", scheduler=cluster.scheduler_address)
        assert not done.errors and done.rows[1]["estimate"] == 30 + extra


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_chapman_in_r_gives_the_built_in_numbers_with_no_shared_disk(
    study, cluster, folder, monkeypatch
):
    def claim_and_remove_the_scripts(self, claim=Folder.claim):
        shutil.rmtree("r", ignore_errors=True)
        claim(self)

    study(4, '["r/mine.R:chapman", "chapman"]')
    Path("r").mkdir()
    shutil.copy(Path(__file__).parents[2] / "examples/chapman.R", "r")
    log = f'cat(Sys.getpid(), "\\n", file = "{folder.as_posix()}/pids", append = TRUE)'
    Path("r/mine.R").write_text(f'{log}\nsource("chapman.R")')
    monkeypatch.setattr(Folder, "claim", claim_and_remove_the_scripts)
    done = rb.batch("plan.toml", "out", scheduler=cluster.scheduler_address)
    assert not done.errors and len(done.rows) == 8
    for in_r, built_in in zip(done.rows[::2], done.rows[1::2], strict=True):
        for key in ("preliminary", "preliminary_se", "estimate", "se", "lower", "upper"):
            assert in_r[key] == (built_in[key] and pytest.approx(built_in[key], rel=1e-9))
    checking, working = map(int, Path("pids").read_text().split())
    assert not psutil.pid_exists(checking)
    with contextlib.suppress(psutil.NoSuchProcess):
        psutil.Process(working).wait(30)


@pytest.mark.parametrize("on_cluster", [False, True])
def test_an_estimator_that_cannot_reach_a_worker_is_refused(cluster, monkeypatch, on_cluster):
    lock, only_here = threading.Lock(), types.ModuleType("only_here")
    exec("def f(sample): return 2.0 * sample.n, 1.0", vars(only_here))
    monkeypatch.setitem(sys.modules, "only_here", only_here)
    place = {"scheduler": cluster.scheduler_address} if on_cluster else {"jobs": 2}
    asked = {"size": 60, "p": [0.5, 0.4], "model": "M0", "runs": 45, "draws": 4, "rng": 1}
    for estimator, cause in (
        (lambda sample: lock and only_here.f(sample), "cannot pickle '_thread.lock'"),
        (only_here.f, "No module named 'only_here'"),
    ):
        with pytest.raises(rb.InputError, match=f"{cause}.*file.py:function, or use jobs=1"):
            rb.simulate(estimators=estimator, **asked, **place)
        assert rb.simulate(estimators=estimator, **asked, jobs=1).results[0].improved.failed == 0


def test_a_simulation_is_the_same_on_any_workers(study, cluster):
    study(0)
    estimators = ["chapman", "mine.py:ratio", lambda sample: (2.0 * sample.sizes[0], 9.0)]
    asked = {"size": 60, "p": [0.5, 0.4, 0.3], "model": "M0", "estimators": estimators}
    asked |= {"runs": 25, "draws": 8, "variance": "decomposition", "rng": 1}
    places = [{"jobs": 1}, {"jobs": 2}, {"scheduler": cluster.scheduler_address}]
    one, two, far = (rb.simulate(**asked, **place).to_dict() for place in places)
    assert one == two == far


def test_a_worker_with_another_version_is_refused(study, cluster, cli, monkeypatch):
    study(1)
    monkeypatch.setattr(connection, "__version__", "0.0.1")
    line = f"batch plan.toml --output out --scheduler {cluster.scheduler_address}"
    assert "Install raoblack 0.0.1 on the whole cluster" in cli(line, exit_code=2).stderr


def test_a_lost_scheduler_stops_the_batch_and_loses_nothing(study, cluster, cli, monkeypatch):
    """It closes the cluster, so it is the last test to use it."""

    def store_and_close(self, document, store=Folder.store):
        store(self, document)
        cluster.close()

    study(4)
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "store", store_and_close)
        line = f"batch plan.toml --output out --scheduler {cluster.scheduler_address}"
        assert "connection to the Dask cluster was lost" in cli(line, exit_code=1).stderr
    done = rb.batch("plan.toml", "out", jobs=1)
    assert done.reused >= 1 and not done.errors


def test_an_unreachable_scheduler_is_a_usage_error(study, cli, monkeypatch):
    study(1)
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Held so that nothing else takes it, but not listening.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        printed = cli(f"batch plan.toml --output out --scheduler {address}", exit_code=2).stderr
    assert f"Cannot reach a Dask scheduler at {address}" in printed
    assert not Path("out").exists()
