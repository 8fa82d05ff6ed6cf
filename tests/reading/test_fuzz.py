"""Whatever goes in, nothing comes out but a result or an InputError, and a share is read."""

import random

import pandas as pd
import pytest

import raoblack as rb

ODD_CELLS = [
    "",
    " ",
    "x",
    "NA",
    "2",
    "-1",
    "1.5",
    "1,000",
    "1e999",
    "9" * 400,
    "0110",
    "110",
    "1.1E+17",
] + ["01/02/2024", "31.2.24", "3 May", "Total", "a", "A", '"', "²", "٣", "1.0", "#", "a b c d"]
NAMES = [
    "c1",
    "c2",
    "c3",
    "id",
    "n",
    "count",
    "total",
    "sex",
    "ch",
    "date",
    "occasion",
    "police",
] + ["", "a", "seen", "tag", "1", "2", "other", "catch", "recaptures", "effort", "pass", "times"]
MARK_PIECES = ["0110 1 0;", "1010 0 2;"] * 6 + (
    ["\n", " ", ";", "/*", "*/", "/* 2 groups */", "-1", ".", "0", "1", "1.5", "1e999", "9" * 30]
    + ["A", "0110"]
)
COLUMN_OPTIONS = ["columns", "count", "id", "strata", "by", "lost", "sessions", "times_seen"]
OPTIONS = [
    *((name, value) for name in COLUMN_OPTIONS for value in ("1", "2", "3", "1,2", "none", "")),
    *[("columns", "1:3"), ("occasions", 4), ("where", "1=1"), ("where", "2!=0")] * 2,
    *[("missing", rule) for rule in ("miss", "drop", "impute")] * 3,
]


def table(rng):
    pools = [
        rng.choices(["0", "1"] * 16 + ODD_CELLS, k=rng.randint(1, 4))
        for _ in range(rng.randint(1, 5))
    ]
    rows = [list(map(rng.choice, pools)) for _ in range(rng.randint(0, 6))]
    return rng.choices(NAMES, k=len(pools)), rows


def some_options(rng):
    return dict(rng.choices(OPTIONS, k=rng.randint(0, 2)))


def text_tables(rng):
    (header, rows), delimiter = table(rng), rng.choice(",;\t ")
    return "\n".join(map(delimiter.join, [header] * rng.randint(0, 1) + rows)), some_options(rng)


def data_frames(rng):
    header, rows = table(rng)
    return pd.DataFrame(rows, columns=header), some_options(rng)


def mark_files(rng):
    pieces = rng.choices(MARK_PIECES, k=rng.randint(0, 6))
    return "0110 1 0;\n" + "".join(pieces), {"groups": rng.choice([None, 0, 1, 2])}


def any_bytes(rng):
    start = rng.choice([b"", b"PK\x03\x04", b"\xff\xfe", b"a,b\n1,0\n"])
    return start + rng.randbytes(rng.choice([0, 1, 40])), {}


@pytest.mark.parametrize(
    ("make", "least"), [(text_tables, 15), (data_frames, 15), (mark_files, 50), (any_bytes, 20)]
)
def test_a_result_or_an_input_error(read, make, least):
    results = 0
    for seed in range(400):
        source, options = make(random.Random(seed))
        try:
            data = read(source, **options).data
        except rb.InputError as error:
            assert str(error).endswith((".", ";", "?")), seed
            continue
        assert data.n > 0 and data.records.matrix.any(axis=1).all()
        assert len(data.occasions) > 1 or data.kind == "counts"
        results += 1
    assert results >= least
