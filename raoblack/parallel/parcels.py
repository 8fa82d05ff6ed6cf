"""Send a function that holds a user's estimator to another process, or say why it cannot go."""

import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle

from raoblack._support.arrays import cached
from raoblack.errors import InputError


class Parcel:
    """A function as bytes, which are opened only when it is called.

    A pool or a cluster that opened them itself would take a failure for a broken worker.
    `way_out` says how to do without other processes.
    """

    def __init__(self, function: Callable[..., Any], way_out: str) -> None:
        self._way_out = way_out
        try:
            self.content: bytes = cloudpickle.dumps(function)
        except Exception as error:
            raise self._refusal("sent to", error) from error

    @cached
    def function(self) -> Callable[..., Any]:
        try:
            return pickle.loads(self.content)
        except (Exception, SystemExit) as error:
            raise self._refusal("loaded in", error) from error

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def _refusal(self, how: str, error: BaseException) -> InputError:
        return InputError(
            f"The estimator cannot be {how} another process ({type(error).__name__}: {error}). "
            f"Put it in a file and name it as file.py:function, or {self._way_out}."
        )
