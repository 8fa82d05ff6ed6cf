"""Get `Captures` from a bundled dataset or from a user's file."""

import csv
import os
import tomllib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from raoblack.data import adapters
from raoblack.data.captures import Captures
from raoblack.errors import InputError, unknown


def datasets() -> dict[str, dict[str, str]]:
    """The description and the source of each bundled dataset."""
    return tomllib.loads(bundled_text("sources.toml"))


def load(name: str) -> Captures:
    """A bundled dataset: diabetes, hiv, hare, hare-trimmed or dipper.

    >>> load("hiv")
    <Captures 'hiv': 1,896 units on 4 occasions>
    """
    if name not in datasets():
        raise unknown("dataset", name, datasets())
    header, *rows = csv.reader(bundled_text(f"{name}.csv").splitlines())
    columns = dict(zip(header, np.array(rows).T, strict=True))
    counts = columns.pop("count").astype(int)
    occasions = [key for key, values in columns.items() if set(values) <= {"0", "1"}]
    matrix = np.column_stack([columns.pop(key) == "1" for key in occasions])
    return Captures(matrix, counts, occasions=occasions, covariates=columns, name=name)


def read(
    source: Any,
    *,
    columns: str | Sequence[str] | None = None,
    count: str | None = None,
    id: str | None = None,
    strata: str | None = None,
    sheet: str | int | None = None,
    dates: str | None = None,
    groups: int | None = None,
    encoding: str | None = None,
) -> Captures:
    """Read captures from a file, a DataFrame, or lists of ids.

    The shape is recognised from the content: a row for each unit, a row for each history with a
    count, a column of strings such as 0110, a row for each capture, or a MARK input file. The
    other columns become `covariates`. The options are needed only where a message asks for one.

    Parameters
    ----------
    source
        The path of a CSV, TSV, text, .xlsx or .inp file, "-" for standard input, an open file,
        a pandas DataFrame, or a mapping from the name of each list to the ids on it.
    columns
        The occasions, in order: a sequence of names, "a,b,c", or a range such as "c1:c9". A
        position from 1 can stand for a name, here and below. A single column holds either the
        strings or, with a row for each capture, the occasion.
    count
        The column that says how many units a row stands for, or "none" if no column does. With a
        row for each unit and occasion, the column that says whether the unit was seen.
    id
        The column that identifies the unit, or "none" if no column does.
    strata
        A grouping column. It must be complete, and is never an occasion even if it is 0/1.
    sheet
        The sheet of a workbook, by name or by number from 1.
    dates
        "dmy", "mdy" or "ymd": how to read a date such as 01/02/2024.
    groups
        How many of the numbers after each history in a MARK file are counts of groups.
    encoding
        Of a text file that is not in UTF-8, UTF-16 or Windows-1252, such as "cp1251".

    Raises
    ------
    InputError
        If the data are wrong or ambiguous. The message names the cell and the way out.

    Warns
    -----
    Notice
        If anything was skipped, merged or restored, or a 0/1 column was not taken as an occasion.

    Examples
    --------
    >>> import io
    >>> data = read(io.StringIO("ch,sex,freq\\n011,F,4\\n110,M,2\\n"))
    >>> data.n, data.sizes.tolist(), list(data.covariates)
    (6, [2, 6, 4], ['sex'])
    >>> read({"clinic": ["a", "b", "c"], "police": ["c", "d"]}).frequencies.tolist()
    [3, 1]
    """
    return read_source(
        source,
        columns=columns,
        count=count,
        id=id,
        strata=strata,
        sheet=sheet,
        dates=dates,
        groups=groups,
        encoding=encoding,
    )


def read_source(source: Any, **options: Any) -> Captures:
    """As `read`, with any option of `reading.parse`."""
    from raoblack.reading.parsing import parse

    records = parse(source, **options)
    is_path = isinstance(source, str | os.PathLike) and source != "-"
    return Captures(
        records.matrix,
        records.counts,
        occasions=records.occasions,
        covariates=records.covariates,
        name=Path(source).stem if is_path else "data",
    )


def load_or_read(source: str, *, strata: str | None = None, **options: Any) -> Captures:
    """DATA as the command line takes it: a path or, if there is no such file, a bundled name."""
    path = Path(source).expanduser()
    if source == "-" or os.path.isfile(path) or path.suffix or len(path.parts) > 1:  # noqa: PTH113
        return read(source, strata=strata, **options)
    if source.lower() not in datasets():
        raise InputError(f"There is no file {source!r}. {unknown('dataset', source, datasets())}")
    if options:
        raise InputError(
            f"--{next(iter(options))} is for files, and {source} is a bundled dataset."
        )
    return load(source.lower())


def as_captures(data: Any, *, strata: str | None = None, by: str | None = None) -> Captures:
    """The data as the Python functions take them: Captures, a name, a path, a table or an array."""
    if isinstance(data, Captures):
        return data
    if isinstance(data, str | os.PathLike):
        return load_or_read(os.fspath(data), strata=strata or by)
    return read(data, strata=strata or by) if adapters.is_table(data) else Captures(data)


def bundled_text(file: str) -> str:
    return resources.files("raoblack_datasets").joinpath(file).read_text(encoding="utf-8")
