"""Write files whole or not at all."""

import contextlib
import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from raoblack._support.numbers import joined
from raoblack.errors import InputError, OutputError
from raoblack.output import formats
from raoblack.output.kinds import KINDS

PARTIAL_SUFFIX = ".raoblack-partial"

unfinished: set[Path] = set()
"""The temporary files being written, for a process that must exit at once to remove."""


def formats_for(command: str) -> tuple[str, ...]:
    """List the endings of the files that suit the result of a command, such as "check"."""
    return formats.suffixes(KINDS.get(command, KINDS["improve"]))


def either(suffixes: Sequence[str]) -> str:
    """Put endings into words, as in ".csv, .json or .html"."""
    return joined(suffixes, " or ")


def check_target(path: str | os.PathLike[str], suffixes: Sequence[str]) -> Path:
    """Refuse a path that cannot be written, before the work that is to fill it."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise InputError(f"The output's name must end in {either(suffixes)}, unlike {path}.")
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: it must be a file in a folder that exists.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another.")
    return target


def figure_beside(target: Path, suffix: str) -> Path:
    """Name the figure that a document includes, in characters that need no escape there."""
    stem = re.sub(r"[^A-Za-z0-9_-]", "-", target.stem)[:100]
    if stem != target.stem:  # Two names must not come to share one figure.
        stem += "-" + hashlib.sha256(os.fsencode(target.stem)).hexdigest()[:6]
    return target.with_name(f"{stem}-figure{suffix}")


@contextlib.contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    """Turn a failure of the disk into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error


def write_atomically(path: Path, pieces: Iterable[str | bytes]) -> None:
    """Write so that a reader, or a crash, never meets half of the file. Text becomes UTF-8."""
    path = path.resolve()
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}{PARTIAL_SUFFIX}")
    unfinished.add(partial)
    try:
        with reporting_failure(path):
            with partial.open("wb") as file:
                _copy_permissions(path, partial)  # First, so that private results stay private.
                for piece in pieces:
                    file.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink(missing_ok=True)
        unfinished.discard(partial)


def _copy_permissions(old: Path, new: Path) -> None:
    """Copy what can be copied: there may be no old file, and some disks have no permissions."""
    with contextlib.suppress(OSError, AttributeError):
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)  # Apart, as only an administrator may do this.
    with contextlib.suppress(OSError):
        shutil.copymode(old, new)
