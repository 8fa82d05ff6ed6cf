"""Whatever goes in, nothing comes out but a result or an InputError."""

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import raoblack as rb

CELLS = st.sampled_from(
    ["0", "1"] * 8
    + ["", " ", "x", "NA", "2", "-1", "1.5", "1,000", "1e999", "9" * 400, "0110", "110", "1.1E+17"]
    + ["01/02/2024", "31.2.24", "3 May", "Total", "a", "A", '"', "²", "٣", "1.0", "#", "a b c d"]
)
NAMES = st.sampled_from(
    ["c1", "c2", "c3", "id", "n", "count", "total", "sex", "ch", "date", "occasion", "police"]
    + ["", "a", "seen", "tag", "1", "2", "other"]
)
OPTIONS = st.dictionaries(
    st.sampled_from(["columns", "count", "id", "strata"]),
    st.sampled_from(["1", "2", "3", "1,2", "1:3", "none", "c1", ""]),
    max_size=2,
)
MARK_PIECES = st.sampled_from(
    ["0110 1 0;", "1010 0 2;", "\n", " ", ";", "/*", "*/", "/* 2 groups */", "-1", ".", "0", "1"]
    + ["1.5", "1e999", "9" * 30, "A", "0110"]
)
fuzz = settings(max_examples=200, deadline=None, derandomize=True)


@st.composite
def tables(draw):
    pools = draw(st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=1, max_size=5))
    rows = draw(st.lists(st.tuples(*map(st.sampled_from, pools)), max_size=6))
    return [draw(NAMES) for _ in pools], rows


def attempt(read, source, **options):
    try:
        data = read(source, **options).data
    except rb.InputError as error:
        assert str(error).endswith((".", ";"))
    else:
        assert data.n > 0 and data.records.matrix.any(axis=1).all()
        assert len(data.occasions) > 1 or data.kind == "counts"


@fuzz
@given(tables(), st.sampled_from(",;\t "), st.booleans(), OPTIONS)
def test_text_tables(read, table, delimiter, has_header, options):
    header, rows = table
    text = "\n".join(delimiter.join(row) for row in [header] * has_header + rows)
    attempt(read, text)
    attempt(read, text, **options)


@fuzz
@given(tables(), OPTIONS)
def test_data_frames(read, table, options):
    attempt(read, pd.DataFrame(table[1], columns=table[0]), **options)


@fuzz
@given(st.lists(MARK_PIECES, max_size=10), st.sampled_from([None, 0, 1, 2]))
def test_mark_files(read, pieces, groups):
    attempt(read, "0110 1 0;\n" + "".join(pieces), groups=groups)


@fuzz
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"a,b\n1,0\n"]), st.binary(max_size=40))
def test_bytes(read, start, rest):
    attempt(read, start + rest)
