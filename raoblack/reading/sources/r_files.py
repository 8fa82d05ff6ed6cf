"""Read the data frames and matrices that R's saveRDS and save wrote."""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import IO, Any

import numpy as np

from raoblack.errors import InputError

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_START = re.compile(rb"(RD[AXB][23]\r?\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{5,})")
_MOST_BYTES = 2**31


def r_suffix(content: bytes) -> str | None:
    """.rda or .rds, if the content is in one of those formats."""
    try:
        start = _START.match(_opened(content).read(32))
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        return None
    return start and (".rda" if start[1] else ".rds")  # type: ignore[return-value]


def read_objects(content: bytes, suffix: str) -> dict[str, Any]:
    """The tables by name, each a DataFrame or a mapping from list name to ids."""
    import rdata

    try:
        plain = _opened(content).read(_MOST_BYTES + 1)
        if len(plain) > _MOST_BYTES:
            raise InputError("The file unpacks to more than 2 GB. Save the one table by itself.")
        with warnings.catch_warnings():
            # It warns of each class that it does not know, such as a tibble's, and reads on.
            warnings.simplefilter("ignore", UserWarning)
            classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times}
            parsed = rdata.parser.parse_data(plain, extension=suffix)
            found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails anywhere in the parser.
        raise InputError(
            f"The {suffix} file is damaged, or holds what cannot be read outside R ({error}). "
            "In R, save the table alone with saveRDS or write.csv."
        ) from None
    objects = found if suffix == ".rda" else {"": found}
    tables = {str(name): _as_table(each) for name, each in objects.items()}
    if all(each is None for each in tables.values()):
        raise InputError(
            f"The {suffix} file holds no data frame, matrix or named list of ids. "
            "In R, convert the object with as.data.frame and save that."
        )
    return {name: each for name, each in tables.items() if each is not None}


def _opened(content: bytes) -> IO[bytes]:
    file = io.BytesIO(content)
    opener = next((x for start, x in _COMPRESSIONS.items() if content.startswith(start)), None)
    return opener(file) if opener else file


def _as_table(value: Any) -> Any:
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return value.rename(columns=str)
    if isinstance(value, Mapping):
        is_ids = len(value) > 1 and all(getattr(each, "ndim", 0) == 1 for each in value.values())
        return {str(name): each.tolist() for name, each in value.items()} if is_ids else None
    if getattr(value, "ndim", 0) != 2:
        return None
    if hasattr(value, "dims"):  # A matrix with dimnames.
        names = value.coords[value.dims[1]].values if value.dims[1] in value.coords else None
        return pd.DataFrame(value.values, columns=names)
    return pd.DataFrame(value)


def _dates(days: Any, _: Any) -> Any:
    import pandas as pd

    return pd.to_datetime(np.ma.filled(np.ma.asarray(days, float), np.nan), unit="D")


def _times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """In the time zone that R shows them in, since the day decides the occasion."""
    import pandas as pd

    times = pd.to_datetime(np.ma.filled(np.ma.asarray(seconds, float), np.nan), unit="s", utc=True)
    zone = str(attributes.get("tzone", [""])[0])
    if zone:
        return times.tz_convert(zone).tz_localize(None)
    return times.map(lambda time: datetime.fromtimestamp(time.timestamp()), na_action="ignore")
