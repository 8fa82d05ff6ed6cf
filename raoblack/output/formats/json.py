"""The whole document as JSON."""

from raoblack.results.document import Document, to_json


def encode(document: Document) -> bytes:
    return f"{to_json(document)}\n".encode()
