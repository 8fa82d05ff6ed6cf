"""The main figure as PNG, PDF or SVG. The same document gives the same file."""

from raoblack.output.figures.canvas import Draw, as_bytes
from raoblack.output.kinds import kind_of, load
from raoblack.results.document import Document


def png(document: Document) -> bytes:
    return as_bytes(_draw(document), document, "png")


def pdf(document: Document) -> bytes:
    return as_bytes(_draw(document), document, "pdf", metadata={"CreationDate": None})


def svg(document: Document) -> bytes:
    return as_bytes(_draw(document), document, "svg", metadata={"Date": None})


def _draw(document: Document) -> Draw:
    return load(str(kind_of(document).figure))
