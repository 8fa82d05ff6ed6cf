"""Read a batch plan, and check all of it."""

import codecs
import dataclasses
import glob
import hashlib
import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from raoblack.data.captures import Captures
from raoblack.errors import InputError, unknown
from raoblack.models import check_name
from raoblack.parallel.bundles import PluginBundle
from raoblack.reading import READING_OPTIONS
from raoblack.reading.api import datasets
from raoblack.reading.options import Options, conditions
from raoblack.reading.sources import decode, fetch
from raoblack.results.document import FORMAT
from raoblack.sampling.seeds import as_seed
from raoblack.settings import Settings, checked_count

_DEFAULT_SEED = 1
_SETTINGS = [field.name for field in dataclasses.fields(Settings)]
_FREQUENCIES = ("frequencies", "occasions")
_KEYS = ["data", "models", "estimators", "seed", *_SETTINGS, *READING_OPTIONS, *_FREQUENCIES]
_BACKSLASH = "\\"
_HINTS = {
    _BACKSLASH: "In paths, write / in place of a backslash.",
    "“”‘’„": "Use straight quotes.",
    "\xa0": "Replace the no-break spaces by plain ones.",
}
UNSPELLABLE = "This system's locale cannot spell the name. Set PYTHONUTF8=1."

IsOutput = Callable[[Path], bool]


@dataclasses.dataclass(frozen=True)
class Analysis:
    """One dataset of one [[analysis]] table."""

    label: str
    """The dataset as the plan calls it."""
    path: Path | None
    """None for a bundled dataset, and for frequencies, which are in `reading`."""
    reading: Mapping[str, Any]
    models: tuple[str, ...]
    estimators: tuple[str, ...] | None
    plugins: PluginBundle
    settings: Settings
    seed: int


def read_plan(
    plan: str | os.PathLike[str] | Mapping[str, Any], is_output: IsOutput
) -> list[Analysis]:
    """The analyses in order. Patterns do not match what the batch itself writes."""
    folder = Path()
    if isinstance(plan, str | os.PathLike):
        folder, plan = Path(os.path.expanduser(plan)).parent, _parse(plan)  # noqa: PTH111
    elif not isinstance(plan, Mapping):
        raise InputError("The plan is the path of a TOML file, or a mapping with the same content.")
    if plan.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"The plan is of format {plan['format']!r}, and this raoblack reads format {FORMAT}. "
            "Upgrade raoblack to run it."
        )
    for key in sorted(set(plan) - {"format", "seed", "analysis"}):
        if key in _KEYS:
            raise InputError(f"The key {key!r} belongs below a line [[analysis]].")
        raise unknown("key", key, ["format", "seed", "analysis", *_KEYS[:3], *_KEYS[4:]])
    tables = plan.get("analysis")
    if (
        not tables
        or not isinstance(tables, list)
        or not all(isinstance(t, Mapping) for t in tables)
    ):
        raise InputError("The plan needs one or more tables that each start with [[analysis]].")
    seed, analyses = as_seed(plan.get("seed", _DEFAULT_SEED)), []
    for number, table in enumerate(tables, 1):
        try:
            analyses += _analyses({"seed": seed, **table}, folder, is_output)
        except InputError as error:
            raise InputError(f"Analysis {number}: {error}") from None
    return analyses


def _parse(path: str | os.PathLike[str]) -> dict[str, Any]:
    content = fetch(path)
    try:
        text = decode(content, None)
    except InputError:
        raise InputError(f"The plan {path} is not text. Save it as plain text in UTF-8.") from None
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hints = "".join(
            f" {hint}" for marks, hint in _HINTS.items() if any(mark in text for mark in marks)
        )
        raise InputError(f"The plan {path} is not valid TOML: {error}.{hints}") from None


def _analyses(table: Mapping[str, Any], folder: Path, is_output: IsOutput) -> list[Analysis]:
    for key in sorted(set(table).difference(_KEYS)):
        raise unknown("key", key, _KEYS)
    settings = Settings(**{key: table[key] for key in _SETTINGS if key in table})
    seed, settings = as_seed(table["seed"]), dataclasses.replace(settings, jobs=1, processes=None)
    models = _names(table, "models")
    for model in models:
        check_name(model, settings.sampler)
    estimators = _names(table, "estimators") if "estimators" in table else None
    plugins = PluginBundle.of(estimators or (), folder)
    with plugins.load(estimators or ()):
        pass
    reading = _reading(table)
    sources: dict[str, Path | None] = {}
    if "frequencies" in reading:
        sources[f"frequencies {','.join(map(str, reading['frequencies']))}"] = None
    else:
        for name in _names(table, "data"):
            sources |= _sources(name, folder, is_output)
        bundled = [label for label, path in sources.items() if path is None]
        for_files = [key for key in reading if key != "where"]
        if bundled and for_files and ("columns" in reading or not any(sources.values())):
            key = "columns" if "columns" in reading else for_files[0]
            raise InputError(f"{key} is for files, and {bundled[0]} is a bundled dataset.")
    return [
        Analysis(
            label,
            path,
            {k: x for k, x in reading.items() if path or "frequencies" in reading or k == "where"},
            models,
            estimators,
            plugins,
            settings,
            _seed_for(seed, label),
        )
        for label, path in sources.items()
    ]


def _reading(table: Mapping[str, Any]) -> dict[str, Any]:
    """The options that say how to get the data, checked as far as they can be without it."""
    reading = {key: table[key] for key in (*READING_OPTIONS, *_FREQUENCIES) if key in table}
    has_files = "data" in table and not set(_names(table, "data")) <= set(datasets())
    if "frequencies" in reading or ("occasions" in reading and not has_files):
        if set(reading) != set(_FREQUENCIES) or "data" in table:
            raise InputError(
                "frequencies and occasions (their number) go together, in place of data and its "
                "options. To choose the occasions of a file, use columns."
            )
        Captures.from_frequencies(**reading)
        return {
            "frequencies": [int(each) for each in reading["frequencies"]],
            "occasions": int(reading["occasions"]),
        }
    if "where" in reading:
        reading["where"] = ["=".join(pair) for pair in conditions(reading["where"])]
    for key, value in reading.items():
        parts = (
            value if key in ("columns", "where") and isinstance(value, list | tuple) else [value]
        )
        if not parts or any(type(part) not in (str, int) for part in parts):
            raise InputError(f"{key} takes a name or a whole number, not {value!r}.")
        if key in ("groups", "occasions"):
            reading[key] = checked_count(key, value, 10**6)
        elif key != "sheet" and parts is not value:
            reading[key] = str(value)
    Options(dates=reading.get("dates"), missing=reading.get("missing"))
    try:
        codecs.lookup(reading.get("encoding", "utf-8"))
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {reading['encoding']!r}. Try cp1252.") from None
    return reading


def _names(table: Mapping[str, Any], key: str) -> tuple[str, ...]:
    given = table.get(key)
    names = [given] if isinstance(given, str | os.PathLike) else given
    if (
        not names
        or not isinstance(names, list | tuple)
        or not all(isinstance(n, str | os.PathLike) for n in names)
    ):
        raise InputError(f'It needs {key}, a name or a list of names such as ["a", "b"].')
    found = tuple(dict.fromkeys(map(os.fspath, names)))
    for name in found:
        if any(character < " " for character in name):
            raise InputError(f"{name!r} holds a control character. {_HINTS[_BACKSLASH]}")
    return found


def _sources(name: str, folder: Path, is_output: IsOutput) -> Mapping[str, Path | None]:
    """Paths by label. A file that is named but missing is left to fail on its own."""
    # Unlike pathlib, os.path does not raise for an unknown ~user or a name that is too long.
    expanded = os.path.expanduser(name)  # noqa: PTH111
    path = folder / expanded
    if os.path.isfile(path):  # noqa: PTH113
        return {Path(name).as_posix(): path}
    if name in datasets():
        return {name: None}
    if not any(character in name for character in "*?["):
        if os.path.isdir(path):  # noqa: PTH112
            pattern = (Path(name) / "*.csv").as_posix()
            raise InputError(f"{name!r} is a folder. For its files, write {pattern!r}.")
        if not path.suffix and len(Path(name).parts) == 1:
            raise unknown("dataset", name, datasets())
        return {Path(name).as_posix(): path}
    try:
        matches = glob.glob(expanded, root_dir=folder, recursive=True)  # noqa: PTH207
    except UnicodeError:
        raise InputError(f"{name!r}: {UNSPELLABLE}") from None
    paths = {Path(match).as_posix(): folder / match for match in sorted(matches)}
    found = {
        label: path
        for label, path in paths.items()
        # Excel keeps a lock file ~$name beside a workbook that is open.
        if not (path.is_dir() or is_output(path) or path.name.startswith("~$"))
    }
    if not found:
        raise InputError(f"No file matches {name!r}. Paths are taken from the plan's folder.")
    return found


def _seed_for(seed: int, label: str) -> int:
    """It depends on nothing else in the plan, so that adding to the plan changes no number."""
    text = f"{seed} {label}".encode(errors="surrogateescape")
    return int.from_bytes(hashlib.sha256(text).digest()[:4])
