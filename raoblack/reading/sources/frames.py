"""Read a pandas DataFrame as a table of text."""

import re
from typing import Any

import numpy as np

from raoblack.data.records import check_limits
from raoblack.errors import InputError
from raoblack.reading import cells
from raoblack.reading.column import Column
from raoblack.reading.sources.sheet import Sheet
from raoblack.reading.table import Table, check_width


def frame_sheet(frame: Any, title: str = "") -> Sheet:
    """A pandas DataFrame as a sheet. An index that has a name is one more column."""
    check_limits(rows=len(frame))
    check_width(len(frame.columns))
    header = [_name(name) for name in frame.columns]
    if any("." in name for name in header) and all(
        re.fullmatch(r"[01](\.\d+)?", x) for x in header
    ):
        raise InputError(
            "The DataFrame's column names look like a row of data. "
            "Give pandas header=None, or give the path of the file instead."
        )
    columns = [_column(frame.iloc[:, k], k + 1, name) for k, name in enumerate(header)]
    for column in columns:
        column.nameless = header == [str(k) for k in range(len(header))]
    for level, name in enumerate(frame.index.names):
        if name is not None and _name(name) not in header:
            values = frame.index.get_level_values(level)
            columns.append(_column(values, len(columns) + 1, _name(name)))
    rows = np.arange(1, len(frame) + 1)
    table = Table(columns, rows, locate=lambda row: f"row {row} (index {frame.index[row - 1]})")
    return Sheet(table, title, has_names=True)


def _name(name: object) -> str:
    parts = [cells.as_text(part) for part in (name if isinstance(name, tuple) else [name])]
    return " ".join(part for part in parts if not part.startswith("Unnamed: ")).strip()


def _column(values: Any, position: int, name: str) -> Column:
    ordered = bool(getattr(values.dtype, "ordered", False))
    try:
        codes, distinct = values.factorize(sort=ordered)
    except TypeError:  # Lists and the like cannot be hashed.
        codes, distinct = values.map(str).factorize()
    texts = [*map(cells.as_text, distinct.tolist()), ""]
    column = Column.of(texts, np.where(codes < 0, len(distinct), codes), position, name)
    column.ordered = ordered
    return column
