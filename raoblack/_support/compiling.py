"""Numba compilation with a cache that cannot go stale."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.cpu import CPUTargetOptions

from raoblack._support.compile_cache import CompileCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function with Numba, release the GIL in it, and keep the machine code on disk.

    Division by zero gives inf or NaN, as in NumPy. Numba's own cache would miss an edit to a
    constant or a function in another file. This one is keyed on the function's code, and on
    every constant and compiled function that it reaches, so any such edit compiles it afresh.
    Where the cache is damaged or cannot be written, the function is simply compiled.

    Parameters
    ----------
    function : callable
        A function of numbers and arrays that Numba can compile in its nopython mode.

    Returns
    -------
    callable
        The same function, compiled when it is first called. Other compiled functions can call it.

    Examples
    --------
    >>> import numpy as np
    >>> @compiled
    ... def singletons(histories, counts):
    ...     total = 0
    ...     for row in range(len(counts)):
    ...         total += counts[row] * (histories[row].sum() == 1)
    ...     return total
    >>> singletons(np.array([[1, 0], [1, 1], [0, 1]]), np.array([5, 2, 3]))
    8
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


def _compile(function: Function, **for_speed: bool) -> Function:
    # Numba does not promise to keep these options, and the results are the same without them.
    options = {name: value for name, value in for_speed.items() if hasattr(CPUTargetOptions, name)}
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = CompileCache(dispatcher)
    return cast(Function, dispatcher)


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
