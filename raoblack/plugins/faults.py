"""Say what went wrong in a plug-in, and where."""

import site
import sysconfig
import traceback
from pathlib import Path

from raoblack.errors import RaoblackError


def describe(error: BaseException) -> str:
    """Why a call of an estimator failed, as a clause."""
    if isinstance(error, RaoblackError):
        return str(error).rstrip(".")
    return f"it raised {located(error)}"


def located(error: BaseException) -> str:
    """The error with the innermost line of the plug-in's own code, and not of a library's."""
    text = f"{type(error).__name__}: {error}".rstrip(": .")
    if isinstance(error, SyntaxError):
        return text  # It names its file and line itself.
    frames = [
        (str(frame.f_globals.get("__name__")).partition(".")[0], frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    theirs = [each for each in frames if each[0] not in ("raoblack", "importlib")]
    if not theirs:
        return text
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    *_, (_, file, line) = (
        (package, file, line)
        for package, file, line in theirs
        if package == theirs[0][0]
        or not (file.startswith((*installed, "<")) or "site-packages" in file or ".pyx" in file)
    )
    return f"{text} ({Path(file).name}, line {line})"
