"""Lists of ids: a mapping from the name of each list to those on it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from raoblack.data.records import Records, check_limits, find_occasion
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.column import Column
from raoblack.reading.options import Options
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes.design import design_of
from raoblack.reading.shapes.ids import capture_matrix, unit_ids
from raoblack.reading.table import Table

_COUNTS = ("count", "freq", "frequency")
_MANY_SHARED = 5


def read_lists(lists: Mapping[Any, Any], options: Options) -> Parsed:
    """A unit for each distinct id, and an occasion for each list in the order given."""
    options.forbid("lists of ids", "count", "id", "strata", "dates", "groups")
    options.forbid("lists of ids", "where", "by", "lost", "occasions", "times_seen")
    check_limits(occasions=len(lists))
    occasions = [cells.as_text(name) for name in lists]
    wrong = [x for x in occasions if names.role(x) in ("id", "history") or x.lower() in _COUNTS]
    if wrong:
        raise InputError(
            f"A mapping is from list name to ids, but {wrong[0]!r} seems to be a table's column. "
            "For a table, give a DataFrame."
        )
    members = [_ids(*each, options) for each in zip(occasions, lists.values(), strict=True)]
    if options.columns is not None:
        chosen = [find_occasion(occasions, name) for name in options.column_names()]
        occasions, members = [occasions[k] for k in chosen], [members[k] for k in chosen]
    texts = [text for ids in members for text in ids]
    check_limits(rows=len(texts))
    if not texts:
        raise InputError("No unit was seen: the lists hold no id.")
    column = Column.of(texts, np.arange(len(texts)), 1, "id")
    column.padded = False
    table = Table([column], np.arange(1, len(texts) + 1))
    units = unit_ids(table, column)
    on_list = np.repeat(np.arange(len(members)), [len(ids) for ids in members])
    matrix = capture_matrix(
        units, on_list, len(occasions), lambda at: f"{texts[at]!r} in {occasions[on_list[at]]!r}"
    )
    records = Records(matrix, np.ones(len(matrix), np.int64), tuple(occasions), {})
    if len(occasions) > 2:
        note_unmatched(records)
    shape, design = f"{len(occasions)} lists of ids", design_of(occasions) or "lists"
    return Parsed(records, shape, replace(table, columns=[]), {}, design)


def note_unmatched(records: Records) -> None:
    """A list that shares no id, though the others share many, may write its ids in another way."""
    sizes = records.matrix.sum(axis=0, dtype=np.int64)
    shared = records.matrix[records.matrix.sum(axis=1) > 1].sum(axis=0, dtype=np.int64)
    if not shared.any():
        notify("No id is on two lists. See that all the lists write their ids in the same way.")
        return
    expected = sizes * shared.sum() / sizes[shared > 0].sum()
    for k in np.flatnonzero((shared == 0) & (expected >= _MANY_SHARED)):
        notify(
            f"The list {records.occasions[k]!r} shares no id with any other, though about "
            f"{expected[k]:,.0f} would be expected. Its ids are probably in another format or "
            "another column, and the estimate is then far too high."
        )


def _ids(name: str, ids: Any, options: Options) -> list[str]:
    is_flat = getattr(ids, "ndim", 1) == 1 and not isinstance(ids, str | bytes | Mapping)
    if not (is_flat and isinstance(ids, Iterable)):
        raise InputError(f"List {name!r} must be a collection of ids, such as ['A1', 'B7'].")
    texts = [cells.as_text(each).strip() for each in ids]
    if isinstance(ids, set | frozenset):
        texts.sort()  # The order of a set changes from run to run, and a seed must not.
    if options.missing == "drop" and (absent := sum(map(cells.lacks_id, texts))):
        notify(f"Left out {absent:,} missing id(s) of list {name!r}.")
        texts = [text for text in texts if not cells.lacks_id(text)]
    for at, text in enumerate(texts, 1):
        if cells.is_missing(text) or cells.ROUNDED.fullmatch(text):
            raise InputError(f"Id {at} of list {name!r} is missing or rounded: {text!r}.")
    if len(texts) > len(set(texts)) and all(
        text.lower() in ("0", "1", "true", "false") for text in texts
    ):
        raise InputError(
            f"List {name!r} holds 0s and 1s, not ids. For a column per occasion, give a DataFrame."
        )
    return texts
