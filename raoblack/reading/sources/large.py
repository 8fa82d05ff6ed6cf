"""Split a large text with the parser of pandas, into the same table that `tabulate` would give."""

import io
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import InputError
from raoblack.reading.table import MAX_COLUMNS, Column, Table

_HEAD_ROWS = 1_000


def split(text: str, delimiter: str, rows: Iterator[list[str]]) -> tuple[Table, Array] | None:
    """`rows` are the first ones. None if the text is irregular, and needs the careful way."""
    import pandas as pd

    try:
        head = list(islice(rows, _HEAD_ROWS))[:-1]
    except InputError:
        return None
    width = max(map(len, head), default=0)
    if not 0 < width <= MAX_COLUMNS or len(head[-1]) < width:
        return None
    # As categories, cells that repeat cost no Python object each.
    few = [2 * len({row[k] for row in head if k < len(row)}) < len(head) for k in range(width)]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(width),
                index_col=False,
                dtype={k: "category" if each else object for k, each in enumerate(few)},
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, pd.errors.ParserWarning):
        return None
    columns = [_column(frame.pop(k), k + 1) for k in range(width)]
    lengths = np.full(len(frame), width, np.int32)
    if delimiter == " ":  # Only a cell that is not there can be empty, unless it has quotes.
        if '""' in text:
            return None
        lengths = np.sum([column.map(bool) for column in columns], axis=0, dtype=np.int32)
    lengths[: len(head)] = list(map(len, head))
    return Table(columns, np.arange(1, len(frame) + 1)), lengths


def _column(values: Any, position: int) -> Column:
    """The labels are in the order in which they first come, which is that of the units."""
    import pandas as pd

    if values.dtype == object:
        codes, distinct = pd.factorize(values.to_numpy())
        return Column.of(distinct.tolist(), codes, position)
    codes, texts = values.array.codes, values.array.categories.tolist()
    order = pd.unique(codes)
    ranks = np.zeros(len(texts), np.min_scalar_type(len(texts)))
    ranks[order] = np.arange(len(order))
    return Column.of([texts[code] for code in order.tolist()], ranks[codes], position)
