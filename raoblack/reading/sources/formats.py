"""Tell the format of a file from its first bytes, and get its sheets."""

from collections.abc import Mapping
from typing import Any

from raoblack.reading.options import Options
from raoblack.reading.sources import other_workbooks, r_files, statistical, workbook
from raoblack.reading.sources.frames import frame_sheet
from raoblack.reading.sources.sheet import Sheet, choose, split_range

_STARTS = {
    b"PK\x03\x04": ".xlsx",
    b"\xd0\xcf\x11\xe0": ".xls",
    b"PAR1\x15": ".parquet",
    b"$FL2": ".sav",
    b"$FL3": ".sav",
    b"<stata_dta>": ".dta",
    **{bytes([version, order, 1, 0]): ".dta" for version in range(110, 116) for order in (1, 2)},
}


def binary_format(content: bytes | str) -> str | None:
    """The usual suffix of the format, or None for text."""
    if isinstance(content, str):
        return None
    suffix = next((each for start, each in _STARTS.items() if content.startswith(start)), None)
    if suffix == ".xlsx" and _is_open_document(content):
        return ".ods"
    return suffix or r_files.r_suffix(content)


def binary_sheets(content: bytes, suffix: str, options: Options) -> list[Sheet] | Mapping[str, Any]:
    """The sheets that may hold the data, or the lists of ids that an R file holds."""
    options.forbid(f"a {suffix} file", "groups")
    if suffix in (".rds", ".rda"):
        if suffix == ".rds":
            options.forbid("an .rds file, which holds one object", "sheet")
        objects = r_files.read_objects(content, suffix)
        if options.sheet is not None:
            name = choose(list(objects), options.sheet, "table")
            objects = {name: objects[name]}
        frames = [frame_sheet(x, name) for name, x in objects.items() if hasattr(x, "iloc")]
        return frames or objects[choose(list(objects), 1 if len(objects) == 1 else "", "--sheet")]
    if suffix in (".dta", ".sav", ".parquet"):
        options.forbid(f"a {suffix} file", "sheet")
        return [frame_sheet(statistical.read_frame(content, suffix))]
    sheet, cells = split_range(options.sheet)
    if suffix == ".xlsx":
        sheets = workbook.xlsx_sheets(content, sheet)
    else:
        sheets = other_workbooks.calamine_sheets(content, sheet, suffix)
    return [each.within(cells) for each in sheets] if cells else sheets


def _is_open_document(content: bytes) -> bool:
    """An archive's index is at its end, and an .xlsx workbook has no file of this name."""
    return b"META-INF/manifest.xml" in content[-100_000:]
