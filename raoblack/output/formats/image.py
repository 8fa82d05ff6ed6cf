"""The main figure as PNG, PDF or SVG. The same document gives the same file."""

from collections.abc import Callable

from raoblack.errors import InputError
from raoblack.output.figures.canvas import Draw, as_bytes
from raoblack.output.kinds import kind_of, load
from raoblack.results.document import Document


def png(document: Document) -> bytes:
    return as_bytes(_draw(document), document, "png")


def pdf(document: Document) -> bytes:
    return as_bytes(_draw(document), document, "pdf", metadata={"CreationDate": None})


def svg(document: Document) -> bytes:
    return as_bytes(_draw(document), document, "svg", metadata={"Date": None})


def if_any(encode: Callable[[Document], bytes], document: Document) -> bytes | None:
    """Give the figure, unless the kind has none or the document has nothing to draw."""
    try:
        return encode(document) if kind_of(document).figure else None
    except InputError:
        return None


def _draw(document: Document) -> Draw:
    return load(str(kind_of(document).figure))
