"""The figures of a report, as data URLs."""

import base64
from typing import Any

from raoblack.errors import InputError
from raoblack.output import entries
from raoblack.output.kinds import Document, kind_of, load
from raoblack.output.phrases import Entry

_SMALL_BATCH = 8
_MOST_ROWS = 80
_MOST_RESULTS = {"small": 20, "large": 2}


class Pictures:
    """Draws for one page. A picture takes some 30 ms, so a large batch cannot have them all.

    A method gives None for what is left out for that reason.
    """

    def __init__(self, analyses: int) -> None:
        self._is_batch = analyses > 1
        self._figures, self._rows = _SMALL_BATCH + (analyses == 1), _MOST_ROWS
        self._results = _MOST_RESULTS["small" if analyses <= _SMALL_BATCH else "large"]

    def main(self, document: Document) -> str | None:
        """Draw a document's main figure. Give "" if it has nothing to show."""
        rows = sum(not each.get("component") for each in document.get("results") or ())
        if not self._figures or (self._is_batch and rows > self._rows):
            return None
        try:
            address = _address(str(kind_of(document).figure), document)
        except InputError:
            return ""
        self._figures, self._rows = self._figures - 1, self._rows - rows
        return address

    def panels(self, result: Entry) -> list[tuple[str, str]] | None:
        """Draw a result's reorderings, unless it has none or they all give one value."""
        if not result.get("trace") or entries.is_constant(result):
            return []
        if not self._results:
            return None
        self._results -= 1
        names = load("figures.draws:panels")(result)
        return [(name, _address("figures.draws:draw_panel", (result, name))) for name in names]


def _address(draw: str, subject: Any) -> str:
    """As an image, an SVG can run no script and clash with no id."""
    from raoblack.output.figures.canvas import as_bytes

    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    svg = as_bytes(load(draw), subject, "svg", metadata=metadata)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
