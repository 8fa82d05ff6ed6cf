"""One analysis of a batch: what it depends on, and running it on a worker."""

import dataclasses
import hashlib
import io
import json
import platform
import shlex
import warnings
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from typing import Any

from raoblack.batching.plan import UNSPELLABLE, Analysis
from raoblack.data.captures import Captures
from raoblack.errors import InputError, Notice
from raoblack.improving import attempts
from raoblack.plugins.lookup import registered
from raoblack.reading.api import bundled_text, read
from raoblack.reading.bundled import read_bundled
from raoblack.reading.options import Options, conditions
from raoblack.results import Comparison
from raoblack.results.document import Document
from raoblack.settings import Settings

_LIBRARIES = ("raoblack", "numpy", "scipy", "numba")


@dataclasses.dataclass(frozen=True)
class Task:
    """An analysis with its input, so that a worker needs no shared disk."""

    analysis: Analysis
    content: bytes
    unreadable: str | None = None

    @classmethod
    def of(cls, analysis: Analysis) -> "Task":
        if "frequencies" in analysis.reading:
            return cls(analysis, json.dumps(analysis.reading, sort_keys=True).encode())
        if analysis.path is None:
            return cls(analysis, bundled_text(f"{analysis.label}.csv").encode())
        try:
            return cls(analysis, analysis.path.read_bytes())
        except OSError as error:
            return cls(analysis, b"", f"Cannot read the file: {error.strerror}.")
        except UnicodeError:
            return cls(analysis, b"", UNSPELLABLE)

    def on_threads(self, jobs: int | None) -> "Task":
        """The same task, for when it has the cores to itself."""
        settings = dataclasses.replace(self.analysis.settings, jobs=jobs)
        analysis = dataclasses.replace(self.analysis, settings=settings)
        return dataclasses.replace(self, analysis=analysis)

    def request(self) -> dict[str, Any]:
        """What the plan asks for. It names the analysis's file."""
        analysis = self.analysis
        options = {**_changed(analysis.settings), **analysis.reading}
        asked = {
            "data": analysis.label,
            "models": analysis.models,
            "estimators": analysis.estimators,
        }
        return json.loads(json.dumps(asked | {"options": options}, default=str))

    def fingerprint(self) -> dict[str, Any]:
        """All else that the numbers depend on. If any of it changes, the analysis runs again."""
        analysis = self.analysis
        return {
            "seed": analysis.seed,
            "input_sha256": hashlib.sha256(self.content).hexdigest(),
            "plugins_sha256": analysis.plugins.hashes(),
            "packages": {"raoblack": _versions()["raoblack"]} | _packages(analysis.estimators),
        }

    def document(
        self, comparison: Comparison, *, is_complete: bool, notices: Sequence[str] = ()
    ) -> Document:
        stored = dataclasses.replace(comparison, command=self._command())._with_traces()
        record = {"request": self.request(), "complete": is_complete, "notices": list(notices)}
        return stored | self.fingerprint() | record | {"versions": _versions()}

    def failure(self, reason: str) -> Document:
        """An error for each model and estimator."""
        analysis = self.analysis
        names = analysis.estimators or [""]
        results = [
            attempts.failed(model, name, reason, analysis.settings)
            for model in analysis.models
            for name in names
        ]
        return self.document(Comparison(None, analysis.seed, results, []), is_complete=False)

    def _command(self) -> str:
        analysis, words = self.analysis, ["raoblack", "improve"]
        if "frequencies" not in analysis.reading:
            words.append("./" * analysis.label.startswith("-") + analysis.label)
        words += [word for model in analysis.models for word in ("--model", model)]
        words += [word for name in analysis.estimators or () for word in ("--estimator", name)]
        for key, value in self.request()["options"].items():
            shown = ",".join(map(str, value)) if isinstance(value, list) else str(value)
            if key == "where":
                words += [word for each in value for word in ("--where", each)]
            else:
                words += ["--no-check"] if key == "check" else [f"--{key}", shown]
        return shlex.join([*words, "--seed", str(analysis.seed)])


def run(task: Task) -> Document:
    """Whatever goes wrong ends up in the document, and costs no other result."""
    analysis = task.analysis
    try:
        with (
            analysis.plugins.load(analysis.estimators or ()) as named,
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always", Notice)
            data = _data(task)
            comparison, raised = attempts.analyse_each(
                data,
                named or None,
                analysis.models,
                analysis.settings,
                analysis.seed,
            )
        notices = dict.fromkeys(str(each.message) for each in caught if each.category is Notice)
        # A refusal would only be repeated, but a lack of memory may pass.
        is_complete = all(isinstance(error, InputError) for error in raised.values())
        return task.document(comparison, is_complete=is_complete, notices=list(notices))
    except Exception as error:
        return task.failure(attempts.reason(error))


def _data(task: Task) -> Captures:
    analysis = task.analysis
    if task.unreadable:
        raise InputError(task.unreadable)
    if "frequencies" in analysis.reading:
        return Captures.from_frequencies(**analysis.reading, name=analysis.label)
    if analysis.path is None:
        where = conditions(analysis.reading.get("where"))
        return read_bundled(analysis.label, Options(where=where))
    file = io.BytesIO(task.content)
    file.name = analysis.label
    return read(file, strata=analysis.settings.strata, **analysis.reading)._with(
        name=analysis.label
    )


@cache
def _changed(settings: Settings) -> dict[str, Any]:
    usual = vars(Settings(jobs=settings.jobs))
    return {key: value for key, value in vars(settings).items() if value != usual[key]}


@cache
def _packages(estimators: tuple[str, ...] | None) -> dict[str, str]:
    """The versions of the other packages that these estimators come from."""
    names = [each.partition(":")[0].strip() for each in estimators or ()]
    entries = [registered().get(n) or registered().get(n.lower().replace("_", "-")) for n in names]
    return {
        each.dist.name: each.dist.version
        for each in entries
        if each and each.dist and not each.value.startswith("raoblack_estimators.")
    }


@cache
def _versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES} | {
        "python": platform.python_version()
    }
