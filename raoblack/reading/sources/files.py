"""Get bytes from a path or a stream, and text from bytes."""

import codecs
import os
import re
import sys
import unicodedata
from pathlib import Path
from typing import IO, Any

from raoblack.data.records import MAX_ROWS, check_limits
from raoblack.errors import InputError
from raoblack.reading.notices import notify

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FULL_WIDTH = re.compile("[\uff0d-\uff19]+")
"""The digits and signs of East Asian keyboards."""
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed, or is a damaged file of R's",
    b"%PDF": "a PDF document",
}


def fetch(source: Any) -> bytes | str:
    """All that a path, "-" or an open file holds."""
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).expanduser().open("rb") as file:
                return _drain(file)
        if hasattr(source, "read"):
            return _drain(source)
    except InputError:
        raise
    except UnicodeError:
        raise InputError(
            "The file is not in the encoding that it was opened with. Give its path instead."
        ) from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(source)[:200]!r}: {reason}.") from None
    raise InputError(
        f"Cannot read a {type(source).__name__}. Give a path, an open file, a DataFrame or a "
        "mapping from list name to ids. For a 0/1 array, use Captures."
    )


def decode(content: bytes | str, encoding: str | None) -> str:
    """The text, with plain line ends and without invisible characters."""
    if isinstance(content, bytes):
        content = _decode_as(content, encoding) if encoding else _decode(content)
    text = content.rstrip("\x1a").replace("\ufeff", "").replace("\u200b", "").replace("\u2212", "-")
    if not text.isascii() and _FULL_WIDTH.search(text):
        text = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    if any(chr(code) in text for code in range(9)):
        raise InputError("The file is not text. Save it as CSV or as .xlsx.")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _drain(file: IO[Any]) -> bytes | str:
    """Read to the end, but stop as soon as there are too many lines."""
    blocks = [file.read(1 << 20)]
    ends: Any = ("\n", "\r") if isinstance(blocks[0], str) else (b"\n", b"\r")
    # Other formats hold line ends by chance, and always some bytes that no text has.
    is_text = isinstance(blocks[0], str) or not re.search(b"[\x01-\x08]", blocks[0])
    feeds = returns = 0
    while block := blocks[-1]:
        feeds += block.count(ends[0])
        returns += 0 if feeds else block.count(ends[1])
        if is_text and (feeds or returns) > MAX_ROWS + 1:
            check_limits(rows=feeds or returns)
        blocks.append(file.read(1 << 20))
    return blocks[0][:0].join(blocks)


def _decode(content: bytes) -> str:
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"The file is {what}. Save the table as CSV or as .xlsx.")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError("The file is cut short or is not text. Save it again.") from None
        line = content.count(b"\n", 0, error.start) + 1
    if 0 not in head:
        notify(
            f"Row {line} is not UTF-8, so such text was read as Windows-1252. "
            "If names look wrong, give --encoding, such as cp1250 or cp1251."
        )
    # Byte by byte, so that a name stays one name in a file pasted together from both encodings.
    windows = {0xDC00 + k: bytes([k]).decode("cp1252", "ignore") or chr(k) for k in range(128, 256)}
    return content.decode("utf-8", "surrogateescape").translate(windows)


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"Cannot read the file with --encoding {encoding} ({error}).") from None
