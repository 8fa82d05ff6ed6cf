"""How `Captures` reaches a reader and its own subclass without importing them.

The package registers both here when it is imported.
"""

from collections.abc import Callable
from typing import Any

_registered: dict[str, Callable[..., Any]] = {}


def register(*, read: Callable[..., Any], counts: Callable[..., Any]) -> None:
    _registered.update(read=read, counts=counts)


def is_table(source: object) -> bool:
    """Whether this is a DataFrame or a mapping, whose columns a reader must first tell apart."""
    return hasattr(source, "columns") or hasattr(source, "keys")


def read_table(source: object, **options: Any) -> Any:
    return _registered["read"](source, **options)


def make_counts(times: object, counts: object, name: str) -> Any:
    return _registered["counts"](times, counts, name=name)
