"""The methods, tables and figure as Markdown, with GitHub's tables."""

import re

from raoblack.output.description import Table
from raoblack.output.formats.paper import numeric_columns, paper
from raoblack.results.document import Document

# The last two would start a link, and the rest are markup to CommonMark, GitHub or Pandoc.
_MARKUP = re.compile(r"[\\`*_{}\[\]<>#|~^$&@]|:(?=//)|(?<=www)\.")


def encode(document: Document, figure: str | None = None) -> bytes:
    """`figure` is the name of the figure's file."""
    found = paper(document)
    blocks = [f"# {_text(found.title)}", "## Methods", _text(found.paragraph), "## Results"]
    for each in found.tables:
        blocks += [_text(each.title), _table(each), _text(each.note)]
    if figure:
        blocks += [f"![Figure 1]({figure})", _text(found.caption)]
    if found.references:
        blocks += ["## References", *map(_text, found.references)]
    return ("\n\n".join(filter(None, blocks)) + "\n").encode()


def _table(table: Table) -> str:
    heading, *rows = ([_text(cell) for cell in row] for row in table.rows)
    rule = ["---:" if each else "---" for each in numeric_columns(table)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *rows))


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)
