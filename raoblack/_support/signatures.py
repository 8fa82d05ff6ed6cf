"""Signatures that `help()` can show. The docstrings give the types, in words."""

import inspect
from typing import Any


def make_readable(public: Any) -> None:
    """Leave the annotations out of a function's signature, or out of those of a class's methods.

    Python spells out an alias such as ArrayLike in 300 characters. Type checkers lose nothing.
    """
    members = vars(public).items() if inspect.isclass(public) else [("", public)]
    for name, member in members:
        function = getattr(member, "__func__", member)
        if inspect.isfunction(function) and (name == "__init__" or not name.startswith("_")):
            whole = inspect.signature(function)
            bare = [each.replace(annotation=each.empty) for each in whole.parameters.values()]
            vars(function)["__signature__"] = inspect.Signature(bare)
