"""The report as one HTML file."""

from raoblack.output.report.page import page
from raoblack.results.document import Document


def encode(document: Document) -> bytes:
    return page([document]).encode(errors="replace")
