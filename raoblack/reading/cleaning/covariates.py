"""Turn the other columns into numbers or text, and check the strata."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from raoblack._support.arrays import Array
from raoblack.errors import notify
from raoblack.reading import cells
from raoblack.reading.table import Column, Table, listed

_DECIMALS_AND_THOUSANDS = re.compile(r"-?\d{1,3}([,.' \xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")


def covariates(
    table: Table, columns: Iterable[Column], strata: Column | None, unit: Column | None
) -> dict[str, Array]:
    """A value for every row, by name. Empty columns and row numbers are left out."""
    if strata:
        advice = "Every unit needs a stratum. Fill it in, or remove the row."
        table.refuse(strata, strata.map(cells.is_missing), advice)
    found: dict[str, Array] = {}
    for column in sorted(columns, key=lambda each: each is not strata):
        unnamed = not column.name and (table.has_header or column is unit)
        if column is strata or not (column.is_blank or unnamed):
            name = column.handle
            while name in found:
                name += f".{column.position}"
            found[name] = _values(table, column, is_strata=column is strata, is_id=column is unit)
    return found


def merge_spellings(column: Column, key: Callable[[str], str] = cells.fold) -> Column:
    """The column with its commonest spelling of each name, and a notice if any changed."""
    keys = [key(label) for label in column.labels]
    if len(set(keys)) == len(keys):
        return column
    uses = np.bincount(column.codes).tolist()
    spellings = defaultdict(list)
    for code, each in enumerate(keys):
        spellings[each].append(code)
    kept = {each: column.labels[max(x, key=uses.__getitem__)] for each, x in spellings.items()}
    merged = [
        f"{label!r} as {kept[each]!r}"
        for label, each in zip(column.labels, keys, strict=True)
        if label != kept[each]
    ]
    notify(f"Merged different spellings in {column}: read {listed(merged)}.")
    return Column.of([kept[each] for each in keys], column.codes, column.position, column.name)


def _values(table: Table, column: Column, *, is_strata: bool, is_id: bool) -> Array:
    numbers = _numbers(column.labels, table.delimiter)
    # Codes such as 1.1 and 1.10 name different strata.
    if numbers is not None and not (is_strata and len(set(numbers.tolist())) < _codes(column)):
        return numbers[column.codes]
    if is_strata and column.padded:
        notify(f"Merged names in {column} that differ only in the spaces around them.")
    if not is_id:
        column = merge_spellings(column)
    texts = ["" if cells.is_missing(label) else label for label in column.labels]
    # In an array of fixed width, one long note would cost its length in every row.
    is_large = max(map(len, texts)) * len(table) > 50_000_000
    return np.array(texts, np.dtypes.StringDType() if is_large else str)[column.codes]


def _codes(column: Column) -> int:
    return len({re.sub(r"[.,]0+$", "", label).lstrip("0") for label in column.labels})


def _numbers(labels: list[str], delimiter: str) -> Array | None:
    """The value of each label, if all that are not missing are numbers."""
    if all(label.isascii() and label.isdecimal() for label in labels):
        exact = max(map(len, labels)) <= 18
        return np.array(list(map(int, labels)), np.int64) if exact else None
    grouped = {}
    decimals: set[str] = set()
    for label in labels:
        if match := _DECIMALS_AND_THOUSANDS.fullmatch(label):
            grouped[label] = match
            decimals.update((match[3] or "")[:1])
        elif cells.NUMBER.fullmatch(label):
            decimals.update(mark for mark in ".," if mark in label)
        elif not cells.is_missing(label):
            return None
    # 1,234 follows the other cells of its column, and failing them the habit of its file.
    decimals = decimals or ({"."} if delimiter in ("", ",") else {".", ","})
    plain = {
        label: label.replace(match[1], "")
        for label, match in grouped.items()
        if match[2] or match[3] or match[1] not in decimals
    }
    numbers = np.array([cells.number(plain.get(label, label)) for label in labels])
    is_whole = (np.abs(numbers) < 1e15).all() and (numbers == np.floor(numbers)).all()
    return numbers.astype(np.int64) if is_whole else numbers
