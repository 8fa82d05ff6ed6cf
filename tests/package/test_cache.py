"""Compiled code is cached outside the package, and never outlives what it was made from."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numba
import pytest
from llvmlite import binding
from numba.core.compiler import CompileResult
from numba.core.cpu import CPUContext, CPUTargetOptions

import raoblack as rb
from raoblack._support import compile_cache, compiling

FILES = {
    "mine/__init__.py": "",
    "mine/a.py": """import raoblack as rb
import theirs
from . import constants
from .b import inner
from .constants import TENS, TABLE
@rb.compiled
def f(x):
    return x * (inner() + TENS + constants.HUNDREDS + TABLE[1] + theirs.FAR)
""",
    "mine/b.py": "import raoblack as rb\n@rb.compiled\ndef inner():\n    return 1\n",
    "mine/constants.py": """import numpy as np
TENS, HUNDREDS = 10, 100
TABLE = np.array([0, int(open("table.txt").read())])
""",
    "theirs.py": "FAR = 10000",
    "table.txt": "1000",
}


@pytest.fixture
def run(folder, monkeypatch):
    """Import the package afresh, and give its value with whether that came from the cache."""
    (folder / "mine").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(folder)

    def call():
        try:
            f = import_module("mine.a").f
            return f(1), bool(f.stats.cache_hits)
        finally:
            for name in [each for each in sys.modules if each.split(".")[0] in ("mine", "theirs")]:
                del sys.modules[name]

    return call


def start(program):
    command = [sys.executable, "-B", "-c", f"from mine.a import f; {program}"]
    return subprocess.Popen(command, env=os.environ, stdout=subprocess.PIPE, text=True)


def edit(file, old, new):
    Path(file).write_text(Path(file).read_text().replace(old, new))


def test_numba_still_has_the_private_names_that_make_it_fast(run):
    for option in ("_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper"):
        assert hasattr(CPUTargetOptions, option), f"Numba dropped {option}: see compiling.py"
    assert [run(), run()][1][1], "Numba's cache has changed: see compile_cache.py"


def test_it_runs_without_those_names(run, monkeypatch):
    monkeypatch.delattr(CompileResult, "_reduce")
    monkeypatch.setattr(compiling, "CPUTargetOptions", object)
    assert [run(), run()] == [(11111, False)] * 2
    assert compiling.jit_inline(lambda: 3)() == 3


@pytest.mark.parametrize(
    ("file", "old", "new", "value"),
    [
        ("mine/b.py", "1", "2", 11112),
        ("mine/constants.py", "10,", "20,", 11121),
        ("mine/constants.py", "100", "200", 11211),
        ("table.txt", "1", "2", 12111),
        ("theirs.py", "1", "2", 21111),
    ],
)
def test_an_edit_to_anything_that_the_code_reads_is_seen(run, folder, file, old, new, value):
    assert run() == (11111, False)
    edit(file, old, new)
    assert [run(), run()] == [(value, False), (value, True)]
    assert {path.suffix for path in (folder / "mine").iterdir()} == {".py"}


def test_a_function_that_holds_a_slice_is_cached_until_the_slice_changes(run):
    edit("mine/a.py", "TABLE[1]", "TABLE[1:][0]")
    assert [run(), run()] == [(11111, False), (11111, True)]
    edit("mine/a.py", "TABLE[1:]", "TABLE[0:]")
    assert run() == (10111, False)


def test_the_whole_compiler_is_loaded_only_for_code_that_needs_it(run, monkeypatch):
    run()
    refreshed = []
    monkeypatch.setattr(CPUContext, "refresh", lambda context: refreshed.append(context))
    assert run() == (11111, True) and not refreshed
    monkeypatch.setattr(binding, "address_of_symbol", lambda name: None)
    assert run() == (11111, True) and refreshed


def test_one_process_can_load_two_versions_that_others_compiled(run):
    for old, new in ("12", "21"):
        start("f(1)").communicate()
        edit("mine/b.py", old, new)
    assert run() == (11111, True)
    edit("mine/b.py", "1", "2")
    assert run() == (11112, True)


def test_a_constant_changed_after_compiling_is_not_stored_under_its_new_value(run):
    def make():
        scope = {"__name__": __name__, "rb": rb, "K": 1}
        exec("inner = rb.compiled(lambda: K)\nouter = rb.compiled(lambda: inner())", scope)
        return scope

    first, second = make(), make()
    assert first["inner"]() == 1
    first["K"] = second["K"] = 2
    assert (first["outer"](), second["outer"]()) == (1, 2)


def test_a_function_whose_implementation_cannot_be_seen_is_not_cached(run):
    def version(value):
        def hidden():
            pass

        numba.extending.overload(hidden)(lambda: lambda: value)
        return rb.compiled(lambda: hidden())()

    assert (version(1), version(2)) == (1, 2)


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda old: old[: len(old) // 2],
        lambda old: old[:-60] + bytes(30) + old[-30:],
    ],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(run, folder, files, damage):
    run()
    for path in (folder / "cache").rglob(files):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(11111, False), (11111, True)]


def test_it_runs_where_no_cache_can_be_written(run, folder):
    run()
    for path in (folder / "cache").rglob("*.nb?"):
        path.unlink()
        path.mkdir()
    assert [run(), run()] == [(11111, False)] * 2
    (folder / "cache").rename("moved")
    (folder / "cache").touch()
    assert run() == (11111, False)


def test_workers_that_start_together_on_a_cold_cache_each_keep_their_own_code(run):
    together = [start(f"print(f({x}))") for x in ("1", "0.5", "1j")]
    assert [each.communicate()[0] for each in together] == ["11111\n", "5555.5\n", "11111j\n"]
    again = start("print(f(1), f(0.5), f(1j), len(f.stats.cache_hits))")
    assert again.communicate()[0] == "11111 5555.5 11111j 3\n"


def test_every_compiled_function_of_ours_can_be_cached():
    """One that cannot would be compiled in every run."""
    root = Path(__file__).parents[2]
    for folder, package in (("raoblack", "raoblack"), ("estimators", "raoblack_estimators")):
        for path in (root / folder).rglob("*.py"):
            parts = path.relative_to(root / folder).with_suffix("").parts
            module = import_module(".".join([package, *parts]).removesuffix(".__init__"))
            for each in filter(numba.extending.is_jitted, list(vars(module).values())):
                assert compile_cache._Digests().of_compiled(each)
