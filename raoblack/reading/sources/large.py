"""Split a large text with the parser of pandas, into the same table that `tabulate` would give."""

import io
import warnings
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.reading.column import Column
from raoblack.reading.table import MAX_COLUMNS, Table

_HEAD_ROWS = 1_000
_WIDEST = 40
"""Cells up to this many bytes are parsed as fixed-width bytes, which cost no Python object each."""


def split(text: str, delimiter: str, rows: Iterator[list[str]]) -> tuple[Table, Array] | None:
    """`rows` are the first ones. None if the text is irregular, and needs the careful way."""
    try:
        head = list(islice(rows, _HEAD_ROWS))[:-1]
    except InputError:
        return None
    width = max(map(len, head), default=0)
    if not 0 < width <= MAX_COLUMNS or len(head[-1]) < width or (delimiter == " " and '""' in text):
        return None
    content = text.encode(errors="replace")
    sizes = [max(len(row[k].encode()) for row in head if k < len(row)) for k in range(width)]
    kinds = dict(enumerate(map(_kind, sizes)))
    if (cells := _parse(content, delimiter, kinds)) is None:
        return None
    if cut := {k: "object" for k, each in enumerate(cells) if _may_be_cut(each)}:
        cells = _parse(content, delimiter, kinds | cut) or []
    del content
    columns = [_column(cells.pop(0), k + 1) for k in range(width)]
    total = len(columns[0].codes)
    lengths = np.full(total, width, np.int32)
    if delimiter == " ":  # Only a cell that is not there can be empty.
        lengths = np.sum([column.filled for column in columns], axis=0, dtype=np.int32)
    lengths[: len(head)] = list(map(len, head))
    return Table(columns, np.arange(1, total + 1)), lengths


def _kind(size: int) -> str:
    """Room for cells that are longer than the first ones, as ids that count up will be."""
    return "S4" if size < 2 else f"S{(size + 11) // 8 * 8}" if size < _WIDEST else "object"


def _parse(content: bytes, delimiter: str, kinds: Mapping[int, str]) -> list[Array] | None:
    import pandas as pd

    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            frame = pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(len(kinds)),
                index_col=False,
                dtype=kinds,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, pd.errors.ParserWarning):
        return None
    # Some versions of pandas hand fixed-width bytes back as objects.
    return [np.ascontiguousarray(frame[k].to_numpy(), kind) for k, kind in kinds.items()]


def _may_be_cut(cells: Array) -> bool:
    size = cells.itemsize
    return cells.dtype.kind == "S" and bool(cells.view(np.uint8)[size - 1 :: size].any())


def _column(cells: Array, position: int) -> Column:
    """The labels are in the order in which they first come, which is that of the units."""
    import pandas as pd

    if cells.dtype.kind != "S":
        codes, distinct = pd.factorize(cells)
        return Column.of(distinct.tolist(), codes, position)
    first, *others = cells.view(f"u{min(cells.itemsize, 8)}").reshape(len(cells), -1).T
    codes, found = _factorize(first)
    for word in filter(np.any, others):
        more, distinct = _factorize(word)
        codes, found = _factorize(codes * len(distinct) + more)
    row_of = np.empty(len(found), np.int64)
    row_of[codes] = np.arange(len(codes))
    codes = codes.astype(np.min_scalar_type(len(found)))
    letters = cells[row_of].view(np.uint8).reshape(len(found), -1)
    if (letters == ord("\n")).any():
        return Column.of((each.decode() for each in cells[row_of].tolist()), codes, position)
    letters[:, -1] = ord("\n")
    text = letters[letters > 0].tobytes().decode()
    texts = text.split("\n")[:-1]
    is_trimmed = text.isascii() and not ((letters <= ord(" ")) & (letters > 0))[:, :-1].any()
    return Column(texts, codes, position) if is_trimmed else Column.of(texts, codes, position)


def _factorize(keys: Array) -> Any:
    import pandas as pd

    # By default its table is sized for all rows to differ, and misses the cache.
    few = len(np.unique(keys[:: max(1, len(keys) // 1_000)])) < 500
    if few:
        return pd.factorize(keys, size_hint=1_000)
    # A unit's rows often stand together, and then only the first of each run needs a look-up.
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    codes, distinct = pd.factorize(keys[starts])
    return np.repeat(codes, np.diff(starts, append=len(keys))), distinct
