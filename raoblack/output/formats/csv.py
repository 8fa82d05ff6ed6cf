"""The table as CSV."""

from raoblack.output.rows import as_rows, to_csv
from raoblack.results.document import Document


def encode(document: Document) -> bytes:
    return to_csv(as_rows(document)).encode(errors="replace")
