"""The main figure as PNG, PDF or SVG. The same document gives the same file."""

import io
from typing import Any

from matplotlib import rc_context

from raoblack.output.kinds import kind_of, load
from raoblack.results.document import Document


def png(document: Document) -> bytes:
    return _encode(document, format="png", dpi=300)


def pdf(document: Document) -> bytes:
    return _encode(document, format="pdf", metadata={"CreationDate": None})


def svg(document: Document) -> bytes:
    return _encode(document, format="svg", metadata={"Date": None})


def _encode(document: Document, **options: Any) -> bytes:
    file = io.BytesIO()
    # Journals refuse the Type 3 fonts that Matplotlib puts in a PDF by default.
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "raoblack"}):
        load(str(kind_of(document).figure))(document).savefig(file, **options)
    return file.getvalue()
