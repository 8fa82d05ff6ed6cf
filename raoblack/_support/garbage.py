"""Tune the garbage collector, in a process that is ours alone. Nothing slow is imported here."""

import atexit
import gc


def collect_seldom() -> None:
    """Numba and SciPy make many objects, which all stay.

    To search them for garbage, again and again and then at exit, would be a fifth of a short run.
    """
    gc.set_threshold(250_000)
    atexit.register(gc.freeze)
