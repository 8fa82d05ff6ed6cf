import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import raoblack as rb
from raoblack.data.records import MAX_ROWS

ROWS = [["a", "b"], [1, 0], [0, 1], [1, 1]]
THREE = {"10": 1, "01": 1, "11": 1}


def test_standard_input_without_pandas():
    code = "import sys, raoblack as rb; print(rb.read('-').n, 'pandas' in sys.modules)"
    content = "a\tb\r\n1\t0\r\n1\t1\r\n".encode("utf-16")
    done = subprocess.run([sys.executable, "-c", code], input=content, capture_output=True)
    assert done.stdout.split() == [b"2", b"False"]


def test_code_pages(read):
    content = "a;b;пол\n1;0;м\n0;1;ж\n".encode("cp1251")
    assert "--encoding" in read(content).notices
    assert read(content, encoding="cp1251").data.covariates["пол"].tolist() == ["м", "ж"]
    with pytest.raises(rb.InputError, match="--encoding klingon"):
        read(content, encoding="klingon")


def test_a_name_in_two_encodings_is_one_list(read):
    content = "id,list\np,hôpital\np,police\n".encode() + "q,hôpital\n".encode("cp1252")
    assert read(content).data.occasions == ("hôpital", "police")


def test_a_path_names_the_data(tmp_path):
    (tmp_path / "voles.csv").write_text("a,b\n1,0\n1,1\n")
    assert rb.read(tmp_path / "voles.csv").name == "voles"
    with pytest.raises(rb.InputError, match="Cannot read .*mice.csv"):
        rb.read(tmp_path / "mice.csv")


def test_the_sheet_with_captures_is_found(read, workbook):
    outcome = read(workbook(about=[["Trapped in May"]], data=ROWS))
    assert outcome.table == THREE
    assert "sheet 'data'" in outcome.notices


def test_a_faulty_sheet_is_not_passed_over(read, workbook):
    content = workbook(new=[*ROWS, [1, "NA"]], old=ROWS)
    with pytest.raises(rb.InputError, match="'new', 'old'.*--sheet"):
        read(content)
    with pytest.raises(rb.InputError, match="Row 5, column 'b'"):
        read(content, sheet=1)
    assert read(content, sheet="Old").table == THREE


def test_a_long_history_stored_as_a_number_is_refused(read, workbook):
    with pytest.raises(rb.InputError, match="Row 2.*destroyed"):
        read(workbook(data=[["ch"], [110000000000000011], [101]]))


def test_data_frame_with_types_of_its_own(read):
    frame = pd.DataFrame(
        {"c1": [True, False, True], "c2": pd.array([None, 1, 1], "Int64"), "mass": [1.125, 2, 3]}
    )
    outcome = read(frame.rename_axis("id"))
    assert outcome.table == THREE
    assert outcome.data.covariates["mass"].tolist() == [1.125, 2, 3]
    assert rb.Captures(frame, counts=[2, 3, 4]).sizes.tolist() == [6, 7]


def test_crosstab_with_margins(read):
    frame = pd.crosstab(
        pd.Series([7, 8, 9, 9], name="id"), pd.Series(["a", "b", "a", "b"]), margins=True
    )
    assert read(frame).table == THREE


def test_ordered_categories_order_the_occasions(read):
    season = pd.Categorical(["dry", "wet", "wet"], ["wet", "dry"], ordered=True)
    data = read(pd.DataFrame({"id": [1, 1, 2], "occasion": season})).data
    assert (data.occasions, data.sizes.tolist()) == (("wet", "dry"), [2, 1])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            pd.DataFrame({"a": [1, 0], "b": [0, np.nan]}, ["p", "q"]),
            r"Row 2 \(index q\), column 'b'",
        ),
        (pd.read_csv(io.StringIO("1,0,1\n0,1,1\n")), "header=None"),
        ({"a": [1, 0, 1], "b": [0, 1, 1]}, "0s and 1s, not ids"),
        ({"a": ["p", None], "b": ["p"]}, "Row 2 of list 'a'.* is blank"),
        ({"a": "pq", "b": ["p"]}, "collection of ids"),
        (np.eye(2), "use Captures"),
    ],
)
def test_refused_objects(read, source, message):
    with pytest.raises(rb.InputError, match=message):
        read(source)


def test_lists_match_ids_by_value_and_may_be_empty(read):
    outcome = read({"a": [7, 8, 8], "b": np.array([8.0, 9.0]), "c": []})
    assert outcome.table == {"100": 1, "110": 1, "010": 1}
    assert "'8' in row 3 of list 'a'" in outcome.notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",".join("1" * 1001), "1,000 occasions"),
        (",".join("1" * 5000), "1,000 occasions"),
        ("ch / " + "1" * 1001, "1,000 occasions"),
        ("id,occasion" + "".join(f" / p,{k}" for k in range(1001)), "1,000 occasions"),
        ("a,b,n / 1,0,1000000000 / 0,1,1", "1,000,000,000 units"),
    ],
    ids=["columns", "many columns", "string", "captures", "units"],
)
def test_limits(read, text, message):
    with pytest.raises(rb.InputError, match=message):
        read(text)


def test_too_many_rows_are_refused_before_the_end_of_the_file():
    file = io.BytesIO(b"1\n" * (MAX_ROWS + 2_000_000))
    with pytest.raises(rb.InputError, match="10,000,000 rows"):
        rb.read(file)
    assert file.read(1)


def test_many_rows_with_many_ids(read):
    matrix = np.random.default_rng(1).integers(0, 2, (70_000, 3))
    rows = "\n".join(f"u{k},{a},{b},{c}" for k, (a, b, c) in enumerate(matrix.tolist()))
    data = read("id,c1,c2,c3\n" + rows).data
    seen = np.flatnonzero(matrix.any(axis=1))
    assert np.array_equal(data.matrix, matrix[seen])
    assert data.covariates["id"].tolist() == [f"u{k}" for k in seen]
