"""Program MARK's .inp files: a history, a count for each group, covariates and a semicolon."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from raoblack._support.arrays import Array
from raoblack.data.study import ColumnUse
from raoblack.errors import InputError, notify
from raoblack.reading import cells
from raoblack.reading.cleaning.selection import select
from raoblack.reading.column import Column
from raoblack.reading.options import Choices, Options
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes.strings import read_strings
from raoblack.reading.table import Table, shorten, tabulate

_COMMENT = re.compile(r"/\*.*?(\*/|\Z)", re.DOTALL)
_RECORD = re.compile(r"\s*[\d.]{2,}(\s+[-+.\deE]+)+\s*;[ \t]*($|[\d.]{2,}\s+-?\d)", re.MULTILINE)
_STATED_GROUPS = re.compile(
    r"\bgroups *[=:] *(\d{1,4})\b|\b(\d{1,4}) groups\b|\b(1) group\b(?! *\d)", re.IGNORECASE
)


def is_mark(text: str) -> bool:
    """Whether text that has no file name to go by starts with a record."""
    return bool(_RECORD.match(_COMMENT.sub(" ", text[:100_000])))


def read_mark(text: str, options: Options) -> Parsed:
    """The records. Several groups become the covariate group, and the rest cov1, cov2, ..."""
    options.forbid("a MARK file", "columns", "count", "id", "sheet", "dates", "occasions")
    options.forbid("a MARK file", "times_seen")
    table = _tabulate(text)
    history, *numbers = table.columns
    _check_cells(table, history, numbers)
    groups = (
        _count_groups(table, history, numbers, text) if options.groups is None else options.groups
    )
    if not isinstance(groups, int) or not 1 <= groups <= len(numbers):
        raise InputError(f"--groups must be from 1 to {len(numbers)}, the numbers in a record.")
    for column in numbers[:groups]:
        table.refuse(column, ~column.map(_is_whole), "A count must be a whole number.")
    long = select(_row_per_group(table, history, numbers[:groups], numbers[groups:]), options)
    choices = Choices(long, replace(options, count="count", id="none"))
    parsed = read_strings(long, choices, long.columns[0])
    shape = "a MARK file" + (f" of {groups} groups" if groups > 1 else "")
    if parsed.records.lost is not None:
        shape += ", whose negative counts are units not released"
    uses = {**parsed.uses, 2: ColumnUse("count", "counts")}
    return parsed._replace(shape=shape, uses=uses, design="occasions")


def _tabulate(text: str) -> Table:
    def blank_out(comment: re.Match[str]) -> str:
        if not comment[1]:
            line = text.count("\n", 0, comment.start()) + 1
            raise InputError(f"Row {line} opens a comment with /* that no */ closes.")
        return " " + "\n" * comment[0].count("\n")

    lines: list[int] = []
    table, lengths = tabulate(_records(_COMMENT.sub(blank_out, text), lines))
    if not lines:
        raise InputError("The MARK file has no record, such as 0110 1;")
    table.rows = np.array(lines)
    usual = int(np.bincount(lengths).argmax())
    if usual < 2:
        raise InputError(f"Row {lines[lengths.argmin()]} needs a history and a count: 0110 1;")
    if (lengths != usual).any():
        row = int((lengths != usual).argmax())
        raise InputError(
            f"{table.where(row)} has {lengths[row]} value(s), but most records have {usual}. "
            "See that each has a count for every group, and ends with a semicolon."
        )
    return table


def _records(text: str, lines: list[int]) -> Iterator[list[str]]:
    """The values of each record. The line on which it starts is added to `lines`."""
    *records, rest = text.split(";")
    line = 1
    for at, record in enumerate([*records, rest]):
        if values := record.split():
            lines.append(line + record.count("\n", 0, record.index(values[0])))
            if at == len(records):
                notify(
                    f"The last record, {shorten(' '.join(values))!r} in row {lines[-1]}, does not "
                    "end with a semicolon. It was read, but see that the file is not cut short."
                )
            yield values
        line += record.count("\n")


def _check_cells(table: Table, history: Column, numbers: list[Column]) -> None:
    advice = "A history is a string of 0s and 1s. States and other codes are not supported."
    table.refuse(history, history.map(lambda text: text.strip("01.") != ""), advice)
    lengths = history.map(len, int)
    usual = int(np.bincount(lengths).argmax())
    table.refuse(history, lengths != usual, f"Most histories have {usual} occasions. All must.")
    for column in numbers:
        wrong = ~column.map(lambda text: cells.NUMBER.fullmatch(text) or text == ".")
        table.refuse(column, wrong, "Only numbers follow a history. Put text within /* and */.")
        if column.position > 2 and column.labels and len(history.labels[0]) > 3:
            wrong = column.map(lambda x: len(x) == usual and x[0] == "0" and not x.strip("01"))
            table.refuse(column, wrong, "A semicolon seems to be missing before this history.")


def _is_whole(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d{1,15}(\.0{1,2})?", text))


def _count_groups(table: Table, history: Column, numbers: list[Column], text: str) -> int:
    """The file does not say where its counts end and its covariates begin."""
    whole = next((k for k, c in enumerate(numbers) if not all(map(_is_whole, c.labels))), None)
    whole = len(numbers) if whole is None else whole
    if whole <= 1:
        return 1
    sizes = np.abs(np.column_stack([each.map(cells.number, float) for each in numbers[:whole]]))
    is_summary = len(history.labels) == len(table)
    stated = {int("".join(each)) for each in _STATED_GROUPS.findall(text)}
    one_unit = np.flatnonzero((sizes.cumsum(axis=1) == 1).all(axis=0)) + 1
    if len(stated) == 1 and 1 <= min(stated) <= whole and sizes[:, : min(stated)].any(axis=1).all():
        groups, is_sure = min(stated), True
    elif len(one_unit) and (one_unit[0] > 1 or not is_summary or whole < len(numbers)):
        groups, is_sure = int(one_unit[0]), True
    elif ((sizes > 0).sum(axis=1) <= 1).all() and not sizes[:, 0].all():
        groups, is_sure = whole, True
    elif is_summary and whole == len(numbers) and not len(one_unit) and _are_counts(sizes):
        groups, is_sure = whole, False
    else:
        raise InputError(
            f"{table.where(0)} has {len(numbers)} numbers after its history, and the file does not "
            "show which are counts of groups and which are covariates. "
            f"Give the number of groups with --groups, from 1 to {whole}."
        )
    if groups < whole or not is_sure:
        notify(
            f"Took the {len(numbers)} numbers after each history as {groups} group(s) and "
            f"{len(numbers) - groups} covariate(s). If that is wrong, give --groups."
        )
    return groups


def _are_counts(sizes: Array) -> bool:
    """Whether each column of numbers behaves as the counts before it do, and not as a weight."""
    for k in range(1, sizes.shape[1]):
        before, own = sizes[:, :k].sum(axis=1), sizes[:, k]
        if (own[before == 0] > 0).any():
            continue  # Were it a covariate, such a record would hold no unit.
        with np.errstate(invalid="ignore", divide="ignore"):
            agreement = np.nan_to_num(np.corrcoef(before, own)[0, 1]) if len(own) > 1 else 0
        is_sparse = own.min() == 0 and own.max() > 1
        overlaps = own.min() <= sizes[:, :k].max() and (own.min() == 0 or sizes[:, :k].all())
        overlaps = overlaps and own.mean() <= 4 * sizes[:, :k].mean()
        if not (agreement > 0.9 or (overlaps and (is_sparse or (agreement > 0 and own.max() > 1)))):
            return False
    return True


def _row_per_group(
    table: Table, history: Column, counts: list[Column], covariates: list[Column]
) -> Table:
    values = np.column_stack([column.map(cells.number, float) for column in counts])
    rows, group = np.nonzero(values)
    if not len(rows):
        raise InputError("No unit was seen: every count is 0.")
    sizes, codes = np.unique(values[rows, group], return_inverse=True)
    columns = [
        replace(history.take(rows), name="history"),
        Column.of([f"{size:.0f}" for size in sizes], codes, 2, "count"),
    ]
    if len(counts) > 1:
        columns.append(Column.of([str(k + 1) for k in range(len(counts))], group, 3, "group"))
    columns += [replace(each.take(rows), name=f"cov{k}") for k, each in enumerate(covariates, 1)]
    columns = [replace(column, position=k) for k, column in enumerate(columns, 1)]
    return Table(columns, table.rows[rows])
