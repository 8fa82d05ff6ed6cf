"""Numba compilation with a cache that cannot go stale."""

import hashlib
import logging
import os
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_DECORATED = re.compile(rb"@[\w.]*(compiled|kernel|jit_inline|jit_noinline)\b")
_config_lock = threading.Lock()


def compiled(function: Function) -> Function:
    """Compile a function with Numba, without the GIL, and cache it on disk.

    Division by zero gives inf or NaN, as in NumPy. Numba by itself would miss an edit to a
    compiled function that this one calls from another file; here any edit to a file of the
    same package that holds compiled code starts a fresh cache.
    """
    return _compile(function)


def kernel(function: Function) -> Function:
    """As `compiled`, for a function that allocates nothing, and so needs no reference counts."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def jit_inline(function: Function) -> Function:
    """As `kernel`, for a function that only compiled code calls. It is always inlined."""
    return _compile(
        function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )


def jit_noinline(function: Function) -> Function:
    """As `jit_inline`, for a large function with several callers: it is not copied into each."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    folder = _cache_folder(function.__module__.partition(".")[0])
    if folder is not None and not numba.config.DISABLE_JIT:
        # Numba reads this setting only while caching is switched on for a function.
        with _config_lock:
            previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                dispatcher.enable_caching()
            finally:
                numba.config.CACHE_DIR = previous
    return cast(Function, dispatcher)


@cache
def _cache_folder(package: str) -> Path | None:
    """A writable folder named after the package's compiled sources, if there can be one."""
    locations = getattr(sys.modules.get(package), "__path__", None)
    if not locations:
        return None  # A script or a plug-in file: its module cannot be imported again by name.
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(next(iter(locations))).rglob("*.py")):
        source = path.read_bytes()
        if _DECORATED.search(source) or path == Path(__file__):
            digest.update(source)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache
    folder = Path(base, "raoblack", f"{package}-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


class _Announcer(event.Listener):
    """Logs once that compilation has begun, since the wait would otherwise look like a hang."""

    said = False

    def on_start(self, _event: object) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("raoblack").info("Compiling for this machine. Later runs skip this.")

    def on_end(self, _event: object) -> None:
        pass


event.register("numba:compile", _Announcer())
