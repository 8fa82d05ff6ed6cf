"""A file that was once read rightly keeps its reading.

The corpus has a line of JSON for each file: its text, its options and what was read. The files are
small tables of these tests, and random studies whose truth was known. Lines are only ever added.
"""

import json
import lzma
from pathlib import Path

from reading import decoys

CORPUS = lzma.decompress(Path(__file__).with_name("corpus.jsonl.xz").read_bytes()).splitlines()


def facts(data):
    return [decoys.reading(data), list(data.occasions), data.losses.tolist()]


def test_every_file_keeps_its_reading(read):
    assert len(CORPUS) > 700
    for each in map(json.loads, CORPUS):
        data = read(each["text"].encode(), **each["options"]).data
        assert facts(data) == each["read"], each["text"][:200]
