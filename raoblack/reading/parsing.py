"""Read the files that people have.

A source becomes one or more sheets of text (sources), each loses what is not data (cleaning), and
the table that is left goes to the reader for its shape (shapes).
"""

from collections.abc import Mapping
from typing import Any

from raoblack.data.occasions import OccasionTable
from raoblack.errors import InputError, notify
from raoblack.reading import sources
from raoblack.reading.cleaning.selection import select
from raoblack.reading.cleaning.tidy import NoCaptures, refuse_uncalculated, tidy
from raoblack.reading.cleaning.totals import drop_empty_rows
from raoblack.reading.options import Choices, Options
from raoblack.reading.parsed import Parsed
from raoblack.reading.shapes import id_files, lists, mark
from raoblack.reading.shapes.occasion_table import note_covariates, times_of, with_effort
from raoblack.reading.shapes.recognition import recognise
from raoblack.reading.sources import delimited, formats
from raoblack.reading.sources.frames import frame_sheet
from raoblack.reading.sources.sheet import Sheet
from raoblack.reading.table import listed


def parse(source: Any, options: Options) -> Parsed:
    """The records of any source that `raoblack.read` takes."""
    parsed = _parse(source, options)
    table = parsed.occasions or OccasionTable(parsed.records.occasions)
    if options.sessions is not None and not table.periods:
        raise InputError(
            "--sessions is for a file with a row for each capture, with its id. Where each "
            "occasion has a column or a row, give --periods, the number of occasions in each."
        )
    if table.times is None and parsed.design != "lists":
        times, is_dated = times_of(table.names, options.dates)
        table = table._replace(times=times, is_dated=is_dated)
    table = table._replace(covariates=with_effort(table.covariates))
    grouping = parsed.grouping
    own = {k: with_effort(x) for k, x in ((grouping and grouping.covariates) or {}).items()}
    note_covariates(dict(table.covariates), own)
    return parsed._replace(
        occasions=table if any(table[1:]) else None,
        grouping=grouping and grouping._replace(covariates=own or None),
        imputes=options.missing == "impute",
    )


def _parse(source: Any, options: Options) -> Parsed:
    if isinstance(source, list | tuple):
        return id_files.read_files(source, options, lambda each: _only_sheet(each, options))
    content = _open(source, options)
    if isinstance(content, Mapping):
        return lists.read_lists(content, options)
    if isinstance(content, str):
        return mark.read_mark(content, options)
    sheet = _choose(content, options)
    if sheet is None:
        return id_files.read_sheets(content, options)
    table = select(tidy(sheet, options), options)
    choices = Choices(table, options)
    if not sheet.has_names and sheet.lengths is None:
        refuse_uncalculated(table, choices)
    reader = recognise(table, choices)
    for remark in table.remarks:
        notify(remark)
    parsed = reader()
    if len(content) > 1:
        parsed = parsed.with_omitted(f"every sheet but {sheet.name!r}")
    return parsed


def _open(source: Any, options: Options) -> list[Sheet] | Mapping[Any, Any] | str:
    """Sheets with cells, lists of ids, or the text of a MARK file."""
    if isinstance(source, Mapping):
        return source
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        options.forbid("a DataFrame", "sheet", "groups")
        return [frame_sheet(source)]
    content = sources.fetch(source)
    if isinstance(content, bytes) and (suffix := formats.binary_format(content)):
        found = formats.binary_sheets(content, suffix, options)
        if isinstance(found, Mapping):
            return found
        if filled := [each for each in found if len(drop_empty_rows(each.table))]:
            return filled
        raise InputError("The sheet is empty.")
    text = sources.decode(content, options.encoding)
    if str(getattr(source, "name", source)).lower().endswith(".inp") or mark.is_mark(text):
        return text
    options.forbid("a CSV or text file", "sheet", "groups")
    table, lengths = delimited.split(text)
    return [Sheet(table, lengths=lengths)]


def _only_sheet(source: Any, options: Options) -> Sheet:
    content = _open(source, options)
    if not isinstance(content, list):
        raise InputError("It holds captures, and not the ids of one list. Give it by itself.")
    if len(content) > 1:
        raise _several(content)
    return content[0]


def _choose(sheets: list[Sheet], options: Options) -> Sheet | None:
    """The sheet with the captures, or None if each holds the ids of a list."""
    if len(sheets) == 1:
        return sheets[0]
    # Beside the captures, a summary only sums them up.
    found = [sheet for sheet in sheets if _holds_captures(sheet, options, seek_summary=False)]
    found = found or [each for each in sheets if _holds_captures(each, options, seek_summary=True)]
    if not found and id_files.are_registers(sheets):
        return None
    if not found:
        raise InputError(
            f"{_several(sheets)} If each holds the ids on one list, save each as a file of its "
            "own, and give all the files."
        )
    if len(found) > 1:
        raise _several(found)
    notify(f"Read the sheet {found[0].name!r}. To read another, give --sheet.")
    return found[0]


def _several(sheets: list[Sheet]) -> InputError:
    what = "file has the tables" if sheets[0].has_names else "workbook has the sheets"
    return InputError(
        f"The {what} {listed(repr(x.name) for x in sheets)}. Choose one with --sheet."
    )


def _holds_captures(sheet: Sheet, options: Options, *, seek_summary: bool) -> bool:
    """Captures with a fault count too: another sheet must not be read in their place."""
    try:
        table = tidy(sheet, options)
        recognise(table, Choices(table, Options()), seek_summary=seek_summary)
    except InputError as error:
        return not isinstance(error, NoCaptures)
    return True
