"""How `Captures` takes a DataFrame or lists of ids without importing a reader.

The package registers its reader here when it is imported.
"""

from collections.abc import Callable
from typing import Any

_readers: list[Callable[..., Any]] = []


def register(reader: Callable[..., Any]) -> None:
    _readers.append(reader)


def is_table(source: object) -> bool:
    """Whether this is a DataFrame or a mapping, whose columns a reader must first tell apart."""
    return hasattr(source, "columns") or hasattr(source, "keys")


def read_table(source: object, **options: Any) -> Any:
    return _readers[-1](source, **options)
