"""From bytes to cells: a module for each family of formats."""

from raoblack.reading.sources.files import decode, fetch

__all__ = ["decode", "fetch"]
