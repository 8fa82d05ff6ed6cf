"""Write files whole or not at all."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from raoblack.errors import InputError, OutputError
from raoblack.output.rows import as_rows, to_csv
from raoblack.results.document import Document, to_json

FORMATS = (".csv", ".json", ".html")
PARTIAL_SUFFIX = ".raoblack-partial"

unfinished: set[Path] = set()
"""The temporary files being written, for a process that must exit at once to remove."""


def check_target(path: str | os.PathLike[str], formats: Sequence[str] = FORMATS) -> Path:
    """Refuse a path that cannot be written, before the work that is to fill it."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in formats:
        raise InputError(f"The output's name must end in {' or '.join(formats)}, unlike {path}.")
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: it must be a file in a folder that exists.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another.")
    return target


def save(path: str | os.PathLike[str], document: Document) -> None:
    """Write a document in the format that the file's name ends in."""
    has_report = "results" in document and "population" not in document
    target = check_target(path, FORMATS if has_report else FORMATS[:2])
    if target.suffix.lower() == ".html":
        from raoblack.output.report.page import page

        text = page([document])
    else:
        text = (
            to_csv(as_rows(document))
            if target.suffix.lower() == ".csv"
            else to_json(document) + "\n"
        )
    write_atomically(target, [text])


def write_atomically(path: Path, pieces: Iterable[str]) -> None:
    """A reader, or a crash, never meets half of the file."""
    path = path.resolve()
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}{PARTIAL_SUFFIX}")
    unfinished.add(partial)
    try:
        with partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink(missing_ok=True)
        unfinished.discard(partial)
