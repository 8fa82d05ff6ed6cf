"""The estimators and the families that installed packages provide."""

from functools import cache
from importlib import metadata

BUILT_IN = ("raoblack.", "raoblack_estimators.")


def installed(group: str) -> dict[str, metadata.EntryPoint]:
    """The entries of a group by name. Another package cannot take over a built-in name."""
    found: dict[str, metadata.EntryPoint] = {}
    for entry in _everything().select(group=group):
        if entry.name not in found or is_built_in(entry):
            found[entry.name] = entry
    return dict(sorted(found.items()))


def hidden(group: str) -> dict[str, metadata.EntryPoint]:
    """The entries whose names another has, each by its package and its name, as in mine/chao."""
    shown = installed(group)
    return {
        f"{entry.dist.name}/{entry.name}": entry
        for entry in _everything().select(group=group)
        if entry.dist and entry.value != shown[entry.name].value
    }


def is_built_in(entry: metadata.EntryPoint) -> bool:
    return entry.value.startswith(BUILT_IN)


@cache
def _everything() -> metadata.EntryPoints:
    """Reading them means opening a file of every installed package, so it is done once."""
    found = metadata.entry_points()
    # Before Python 3.12 this is a mapping by group.
    return metadata.EntryPoints(x for group in found.groups for x in found.select(group=group))
