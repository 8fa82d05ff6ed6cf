"""The parser for large files gives what the careful one gives."""

import numpy as np
import pytest

import raoblack as rb
from raoblack.reading.sources import delimited, large

ROWS = [f"u{k // 2},{k % 3},{'é' if k % 5 else 'oak'}" for k in range(1_500)]


def cells(text):
    table, _ = delimited.split(text)
    return [(column.labels, column.codes.tolist()) for column in table.columns]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "late",
    ["u1,0,ash", "u1,0", "", f"{'long' * 30},1,NA", 'u1,0,"a,b"', 'u1,0,"a\nb"', "u1 ,0,oak"],
)
def test_the_same_cells(monkeypatch, delimiter, late):
    late = late.replace("\n", "") if delimiter == " " else late
    text = "\n".join(["Hares", "", "id,night,tree", *ROWS, late, ROWS[0]]).replace(",", delimiter)
    careful, quick, split = cells(text), [], large.split
    monkeypatch.setattr(delimited, "_LARGE", 0)
    monkeypatch.setattr(large, "split", lambda *given: quick.append(split(*given)) or quick[0])
    for (labels, codes), (expected, expected_codes) in zip(cells(text), careful, strict=True):
        assert np.array_equal(np.array(labels)[codes], np.array(expected)[expected_codes])
        assert list(filter(None, labels)) == list(filter(None, expected))
    assert quick[0] is not None


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("middle", ["", "u1", "u1,7,elm", 'u1,0,"a\nb"'])
def test_the_same_cells_wherever_the_text_is_cut(monkeypatch, threads, middle):
    text = "\n".join(["id,night,tree", *ROWS[:1_100], *[middle] * 40_000, *ROWS])
    careful = cells(text)
    monkeypatch.setattr(large, "cores", lambda: threads)
    table, _ = large.split(text, ",", delimited._split(text, ","))
    for column, (labels, codes) in zip(table.columns, careful, strict=True):
        assert np.array_equal(np.array(column.labels)[column.codes], np.array(labels)[codes])


def test_ids_that_all_differ_but_for_one(read, monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    rows = ["id,c1,c2", *(f"animal-{k},1,{k % 2}" for k in range(1_500))]
    assert read("\n".join(rows)).data.covariates["id"].tolist() == [x[:-4] for x in rows[1:]]
    with pytest.raises(rb.InputError, match="repeated from row 9"):
        read("\n".join([*rows, rows[8]]))


@pytest.mark.parametrize(
    ("late", "message"),
    [("u1,0,oak,4", "Row 1502 has 4 cells"), ('u1,0,"oak', "Row 1502"), (",1,oak", "Row 1502")],
)
def test_the_same_errors(read, monkeypatch, late, message):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    with pytest.raises(rb.InputError, match=message):
        read("\n".join(["id,night,tree", *ROWS, late, ROWS[0]]))
