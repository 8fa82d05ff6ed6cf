"""Several files, each with the ids on one list and perhaps their covariates."""

import os
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from raoblack._support.advice import quoted
from raoblack.data.records import check_limits
from raoblack.errors import InputError, notify
from raoblack.reading import cells, names
from raoblack.reading.cleaning.selection import select
from raoblack.reading.cleaning.tidy import tidy
from raoblack.reading.cleaning.totals import drop_empty_rows, drop_extras
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, Options
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes import occasions
from raoblack.reading.shapes.design import design_of
from raoblack.reading.shapes.lists import note_unmatched
from raoblack.reading.shapes.per_capture import read_captures
from raoblack.reading.sources.sheet import Sheet
from raoblack.reading.table import Table, listed


def read_files(files: Sequence[Any], options: Options, load: Callable[[Any], Sheet]) -> Parsed:
    """A list for each file, named after it. Columns of the same name are one covariate."""
    check_limits(occasions=len(files))
    paths = [_path(each) for each in files]
    places = [path.name for path in paths]
    return _read(lambda k: load(files[k]), _list_names(paths), places, "files of ids", options)


def are_registers(sheets: list[Sheet]) -> bool:
    """Whether the sheets have the same headings, and are named as lists are."""
    headings = {tuple(map(cells.fold, drop_empty_rows(each.table).row(0))) for each in sheets}
    return len(headings) == 1 and all(names.is_list(each.name) for each in sheets)


def read_sheets(sheets: list[Sheet], options: Options) -> Parsed:
    """As `read_files`, with a list on each sheet."""
    lists = [each.name for each in sheets]
    places = [f"sheet {name!r}" for name in lists]
    return _read(sheets.__getitem__, lists, places, "sheets of ids", options)


def _read(
    load: Callable[[int], Sheet], lists: list[str], places: list[str], kind: str, options: Options
) -> Parsed:
    options.forbid(kind, "columns", "count", "groups", "occasions", "sessions", "times_seen")
    given = [] if options.id is None else [x.strip() for x in str(options.id).split(",")]
    is_shared = len(given) != len(lists)
    tables, units, named = [], [], []
    for k, place in enumerate(places):
        own = replace(options, id=options.id if is_shared else given[k] or None)
        try:
            tables.append(_table(load(k), own))
            if is_shared and not _has_column(tables[-1], own.id):
                own = replace(own, id=None)
            units.append(_find_ids(tables[-1], own))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        named.append(own.id is not None)
        for remark in tables[-1].remarks:
            notify(f"{place}: {remark}")
    if given and not any(named) and any(len(table.columns) > 1 for table in tables):
        raise InputError(
            f"None of the {len(lists)} {kind} has a column {options.id!r}. Give --id one name, or "
            f"one for each, as in --id {quoted(','.join(unit.handle for unit in units))}."
        )
    pairs = list(zip(tables, units, strict=True))
    if not all(named) and all(_numbers_rows(*each) for each in pairs):
        raise InputError(
            f"In every file {units[0]} runs 1, 2, 3, like row numbers, and would match units by "
            "their rows. Name the column of ids with --id."
        )
    table = _stacked(pairs, lists, places)
    check_limits(rows=len(table))
    options = replace(options, id="#1", columns=f"#{len(table.columns)}", count="none")
    table = select(table, options)
    parsed = read_captures(table, Choices(table, options), table.columns[0], table.columns[-1])
    if len(parsed.records.occasions) < len(lists):
        empty = next(name for name in lists if name not in parsed.records.occasions)
        notify(f"No row of the list {empty!r} is left, so it was left out.")
    note_unmatched(parsed.records)
    if len({unit.name for unit in units}) > 1:
        found = (f"{unit} of {place}" for unit, place in zip(units, places, strict=True))
        parsed = parsed._replace(id_columns=", ".join(found))
    return parsed._replace(shape=f"{len(lists)} {kind}", design=design_of(lists) or "lists")


def _has_column(table: Table, name: str | None) -> bool:
    key = cells.fold(str(name)).removeprefix("#")
    return name is not None and any(
        key in (cells.fold(column.name).removeprefix("#"), str(column.position))
        for column in table.columns
    )


def _path(file: Any) -> PurePath:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            "A list of sources holds the paths of files of ids. For ids in Python, give a mapping "
            "from list name to ids. For a 0/1 array, use Captures."
        )
    return PurePath(name)


def _list_names(paths: list[PurePath]) -> list[str]:
    for found in ([x.stem for x in paths], [f"{x.parent.name}/{x.stem}" for x in paths]):
        if len(set(found)) == len(found) > 1:
            return found
    raise InputError("Give two or more files with different names: a list is named after its file.")


def _table(sheet: Sheet, options: Options) -> Table:
    raw = drop_empty_rows(sheet.table)
    filled = [column for column in raw.columns if not column.is_blank]
    if sheet.has_names or len(filled) != 1:
        return tidy(sheet, options)
    first, rest = filled[0][0], filled[0].take(slice(1, None)).sample()
    are_numbered = bool(rest) and all(any(map(str.isdigit, text)) for text in rest)
    is_name = names.role(first) or names.is_list(first) or first == options.id
    if any(map(str.isdigit, first)) and first != options.id or not (is_name or are_numbered):
        if not any(map(str.isdigit, first)):
            notify(f"Took {first!r} as an id. If it is a heading, give it as --id.")
        return replace(raw, columns=filled)
    if not rest:
        raise InputError("There is no id below the heading.")
    return drop_extras(replace(raw, columns=[replace(filled[0], name=first)]).take(slice(1, None)))


def _find_ids(table: Table, options: Options) -> Column:
    columns = [each for each in table.columns if each.name or not table.has_header]
    flags = [each for each in columns if each.is_binary and each.role != "trait"]
    is_table = occasions.longest_series(flags) or any(c.role == "history" for c in columns)
    if options.id is None and is_table:
        raise InputError(
            "It seems to hold capture histories. With several files, each holds the ids on one "
            "list: if so, give --id. To analyse each file by itself, use a batch."
        )
    if len(columns) == 1:
        return columns[0]
    if options.id is not None:
        return table.find(options.id)
    is_spaced = table.delimiter == " " and not table.has_header
    if is_spaced and all(each.are_digits and each.width > 2 for each in columns):
        raise InputError(
            f"Is {' '.join(table.row(0))!r} one id? If so, remove the spaces from the ids. "
            "If it is a row of several columns, give --id."
        )
    found = [c for c in columns if c.role == "id"] or [c for c in columns if c.role == "unit"]
    if not found and not columns[0].role and 2 * len(columns[0].labels) > len(table):
        has_fractions = any(cells.number(text) % 1 > 0 for text in columns[0].sample())
        found = [] if has_fractions else columns[:1]
    if len(found) != 1:
        could = listed(each.handle for each in found or columns)
        raise InputError(
            f"Which column holds the ids? Give --id, from: {could}. If the files name it "
            "differently, give a name for each file in order, as in --id a,b,c."
        )
    return found[0]


def _numbers_rows(table: Table, unit: Column) -> bool:
    is_serial = len(table) > 2 and np.array_equal(unit.whole, np.arange(1, len(table) + 1))
    return is_serial and len(table.columns) > 1


def _stacked(parts: list[tuple[Table, Column]], lists: list[str], files: list[str]) -> Table:
    """One table with a row for each capture: the id, the covariates and last the list."""
    pieces: dict[str | None, dict[int, Column]] = {None: dict(enumerate(x for _, x in parts))}
    for k, (table, unit) in enumerate(parts):
        for column in table.columns:
            if column is not unit and (column.name or not table.has_header):
                pieces.setdefault(cells.fold(column.handle), {})[k] = column
    sizes = [len(table) for table, _ in parts]
    columns = []
    for position, (key, found) in enumerate(pieces.items(), 1):
        texts, codes = [""], []
        for k, size in enumerate(sizes):
            own = found.get(k)
            codes.append(own.codes.astype(np.int64) + len(texts) if own else np.zeros(size, int))
            texts += own.labels if own else []
        first = next(iter(found.values()))
        name = first.handle if key else first.name or "id"
        columns.append(
            replace(Column.of(texts, np.concatenate(codes), position, name), padded=False)
        )
    on_list = np.repeat(np.arange(len(lists)), sizes)
    columns.append(Column(lists, on_list, len(columns) + 1, "file", ordered=True))
    ends, numbers = np.cumsum(sizes).tolist(), np.concatenate([table.rows for table, _ in parts])

    def locate(row: int) -> str:
        return f"row {numbers[row - 1]} of {files[bisect_left(ends, row)]}"

    return Table(columns, np.arange(1, ends[-1] + 1), parts[0][0].delimiter, locate)
