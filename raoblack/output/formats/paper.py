"""What .docx, .tex and .md all hold: the methods paragraph, compact tables and the figure."""

import re
import unicodedata
from typing import NamedTuple

from raoblack._support.numbers import printable
from raoblack.output.description import Table
from raoblack.output.kinds import Document, kind_of, load
from raoblack.output.methods import methods

_NUMERIC = re.compile(r"[<\-]?[\d.,e+\-%]*( to \S+)?|none")
_WIDEST_NUMBER = 40
_LINE, PADDING, _LETTER, _NARROWEST = 450, 12, 5.3, 60
"""In points: the text's width, the gap between columns, a letter, and a column of text."""


class Paper(NamedTuple):
    """All of its text is printable. Each format escapes it in its own way."""

    title: str
    paragraph: str
    tables: list[Table]
    caption: str
    """The figure's."""
    references: list[str]


def paper(document: Document) -> Paper:
    kind, written = kind_of(document), methods(document)
    name = (document["data"] or {}).get("name")
    tables = [
        Table(
            f"Table {number}. {_clean(each.title)}",
            [[_clean(cell) for cell in row] for row in each.rows],
            _clean(each.note),
        )
        for number, each in enumerate((x for x in load(kind.tables)(document) if x.rows), 1)
    ]
    title = _clean(f"Capture-recapture analysis of {name}" if name else "Capture-recapture study")
    caption = f"Figure 1. {kind.caption}"
    return Paper(title, _clean(written.paragraph), tables, caption, written.references)


def numeric_columns(table: Table) -> list[bool]:
    """Say of each column whether it holds figures, which stand to the right and are not broken."""
    columns = zip(*table.rows[1:], strict=True) if table.rows[1:] else [()] * len(table.rows[0])
    return [
        at > 0 and all(len(cell) <= _WIDEST_NUMBER and _NUMERIC.fullmatch(cell) for cell in cells)
        for at, cells in enumerate(columns)
    ]


def widths(table: Table) -> list[int]:
    """Give each column's width in points. Those of text share what the figures leave."""
    is_numeric = numeric_columns(table)
    needed = [round(_LETTER * max(map(len, x))) + 7 for x in zip(*table.rows, strict=True)]
    fixed = sum(width for width, each in zip(needed, is_numeric, strict=True) if each)
    room = max((_LINE - fixed - PADDING * len(needed)) // is_numeric.count(False), _NARROWEST)
    return [x if each else min(x, room) for x, each in zip(needed, is_numeric, strict=True)]


def _clean(text: object) -> str:
    return unicodedata.normalize("NFC", printable(str(text)))
