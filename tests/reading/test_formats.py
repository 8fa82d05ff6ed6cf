"""Each format comes out of its real writer."""

import io
import shutil
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlwt
from odf import opendocument
from odf import table as ods
from odf.text import P

import raoblack as rb
from raoblack.data import records

UNITS = pd.DataFrame(
    {
        "id": ["p", "q", "r", "s"],
        "sex": ["mâle", "femelle", "mâle", "mâle"],
        "weight": [10.5, np.nan, 12, 9],
        "c1": [1, 0, 1, 0],
        "c2": [0, 1, 1, 0],
        "c3": [0, 0, 1, 1],
    }
)
TABLE = {"100": 1, "010": 1, "111": 1, "001": 1}
CAPTURES = pd.DataFrame(
    {"id": [7, 8, 7], "date": pd.to_datetime(["2024-06-02", "2024-05-30", "2024-05-30"])}
)
R_UNITS = """x <- data.frame(id = c("p", "q", "r", "s"), weight = c(10.5, NA, 12, 9),
    sex = factor(c("m\\u00e2le", "femelle", "m\\u00e2le", "m\\u00e2le")),
    c1 = c(1L, 0L, 1L, 0L), c2 = c(0, 1, 1, 0), c3 = c(FALSE, FALSE, TRUE, TRUE))
"""


def to_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    day = xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for row, values in enumerate([list(frame), *frame.astype(object).to_numpy().tolist()]):
        for column, value in enumerate(values):
            if not pd.isna(value):
                sheet.write(row, column, value, *[day] * isinstance(value, date))
    book.save(path)


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="xlsxwriter"),
    "ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "xls": to_xls,
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "new.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, path),
    "parquet": lambda frame, path: frame.to_parquet(path),
}


def assert_units(outcome):
    assert outcome.table == TABLE
    assert outcome.data.covariates["sex"].tolist() == UNITS["sex"].tolist()
    assert outcome.data.covariates["weight"] == pytest.approx(UNITS["weight"], nan_ok=True)


@pytest.mark.parametrize("suffix", WRITERS)
def test_units_and_dates(read, tmp_path, suffix):
    WRITERS[suffix](UNITS, path := tmp_path / f"study.{suffix}")
    assert_units(read(path))
    assert_units(read(path.read_bytes()))  # The content tells the format, not the name.
    WRITERS[suffix](CAPTURES, path)
    data = read(path).data
    assert (data.occasions, data.sizes.tolist()) == (("2024-05-30", "2024-06-02"), [2, 1])


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_cut_short_is_refused(read, tmp_path, suffix):
    WRITERS[suffix](UNITS, path := tmp_path / f"study.{suffix}")
    with pytest.raises(rb.InputError, match="damaged"):
        read(path.read_bytes()[: path.stat().st_size // 3])


@pytest.mark.parametrize("suffix", WRITERS)
def test_the_limits_hold(read, tmp_path, monkeypatch, suffix):
    WRITERS[suffix](UNITS, path := tmp_path / f"study.{suffix}")
    monkeypatch.setattr(records, "MAX_ROWS", 3)
    with pytest.raises(rb.InputError, match="limit of 3 rows"):
        read(path)


@pytest.mark.parametrize("suffix", ["dta", "sav", "parquet"])
def test_too_many_columns(read, tmp_path, suffix):
    WRITERS[suffix](pd.DataFrame(np.ones((1, 1_201))).add_prefix("c"), path := tmp_path / "wide")
    with pytest.raises(rb.InputError, match="1,201 columns"):
        read(path)


@pytest.mark.parametrize(
    ("suffix", "module"), [("sav", "pyreadstat"), ("parquet", "pyarrow.parquet")]
)
def test_a_missing_library_names_the_extra(read, tmp_path, monkeypatch, suffix, module):
    WRITERS[suffix](UNITS, path := tmp_path / f"study.{suffix}")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(rb.InputError, match=r"raoblack\[formats\]"):
        read(path)


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_value_labels(read, tmp_path, suffix):
    frame = pd.DataFrame({"zone": [0, 1, 0], "ab": [1, 0, 1], "cd": [0, 1, 1], "ef": [2, 2, 1]})
    listed = {0: "Absent", 1: "Listed"}
    labels = {
        "zone": {0: "North", 1: "South"},
        "ab": listed,
        "cd": listed,
        "ef": {1: "yes", 2: "no"},
    }
    if suffix == "dta":
        frame.to_stata(path := tmp_path / "study.dta", write_index=False, value_labels=labels)
    else:
        pyreadstat.write_sav(frame, path := tmp_path / "study.sav", variable_value_labels=labels)
    outcome = read(path, columns="ab,cd,ef")
    assert outcome.table == {"100": 1, "010": 1, "111": 1}
    assert outcome.data.covariates["zone"].tolist() == ["North", "South", "North"]


def save_ods(*rows):
    """Each row is a list of the attributes of its cells, after those of the row itself."""
    book, sheet = opendocument.OpenDocumentSpreadsheet(), ods.Table(name="data")
    for attributes, *cells in rows:
        sheet.addElement(row := ods.TableRow(**attributes))
        for each in cells:
            each = dict(each) if isinstance(each, dict) else {"text": each}
            text = each.pop("text", "")
            kind = {"valuetype": "string"} if text else {}
            row.addElement(cell := ods.TableCell(**kind, **each))
            if text:
                cell.addElement(P(text=text))
    book.spreadsheet.addElement(sheet)
    book.write(file := io.BytesIO())
    return file.getvalue()


def test_merged_cells_and_formulas_of_ods(read):
    start = ([{}, "c1", "c2"], [{"numberrowsrepeated": 2}, "x", ""])
    merged = [{}, {"text": "x", "numbercolumnsspanned": 2}, ""]
    assert read(save_ods(*start, merged)).table == {"10": 2, "11": 1}
    with pytest.raises(rb.InputError, match="cell B4 was never calculated"):
        read(save_ods(*start, [{}, "x", {"formula": "of:=[.A4]"}]))


def test_an_ods_file_of_a_few_bytes_cannot_ask_for_more_than_the_limits(read):
    with pytest.raises(rb.InputError, match="10,000,000 rows"):
        read(save_ods([{"numberrowsrepeated": 10**9}, "1", "0"]))
    with pytest.raises(rb.InputError, match="1,200 columns"):
        read(save_ods([{}, {"text": "1", "numbercolumnsrepeated": 10**6}]))


def test_merged_cells_and_errors_of_xls(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data", cell_overwrite_ok=True)
    for row, values in enumerate([["c1", "c2"], ["x", ""], ["", "x"]]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    sheet.write_merge(3, 3, 0, 1, "x")
    book.save(file := io.BytesIO())
    assert read(file.getvalue()).table == {"10": 1, "01": 1, "11": 1}


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    script = (
        R_UNITS
        + """
    saveRDS(x, "plain.rds"); saveRDS(x, "xz.rds", compress = "xz")
    saveRDS(x, "old.rds", version = 2, compress = FALSE); saveRDS(x, "ascii.rds", ascii = TRUE)
    saveRDS(structure(x, class = c("tbl_df", "tbl", "data.frame")), "tibble.rds")
    note <- "May"; save(x, note, file = "one.rda", compress = "bzip2")
    m <- as.matrix(x[, c("c1", "c2", "c3")])
    saveRDS(m, "matrix.rds"); saveRDS(unname(m), "bare.rds")
    save(x, m, file = "two.RData")
    days <- c("2024-06-02", "2024-05-30", "2024-05-30")
    saveRDS(data.frame(id = c(7, 8, 7), date = as.Date(days)), "dates.rds")
    late <- as.POSIXct(paste(days, c("23:30", "00:10", "23:50")), tz = "Pacific/Auckland")
    saveRDS(data.frame(id = c(7, 8, 7), date = late), "times.rds")
    saveRDS(list(clinic = c("p", "r"), police = c("q", "r")), "lists.rds")
    saveRDS(array(0, c(2, 2, 2)), "cube.rds")
    f <- compiler::cmpfun(function(z) z + 1); fit <- lm(dist ~ speed, cars)
    save(f, fit, x, file = "functions.rda")
    latin <- x; latin$sex <- iconv(as.character(x$sex), "UTF-8", "latin1")
    saveRDS(latin, "latin.rds")
    saveRDS(table(x[, c("c1", "c2", "c3")]), "counts.rds")
    saveRDS(table(c("100", "010", "111", "001")), "strings.rds")
    saveRDS(c(f1 = 3, f2 = 0, f3 = 2), "named.rds")
    saveRDS(list(a = c(p = 1, r = 3), b = factor(2:3)), "named-ids.rds")
    visits <- data.frame(id = c(1, 1, 2), visit = factor(c("b", "a", "c"), c("c", "b", "a")))
    saveRDS(visits, "factor.rds"); saveRDS(table(visits), "crossed.rds")
    bytes <- as.raw(sapply(c(1, 1, 2), function(k) c(k, 0, 0, 0, 0, 0, 0, 64)))
    visits$id <- structure(readBin(bytes, "double", 3, endian = "little"), class = "integer64")
    saveRDS(visits, "long-ids.rds")
    saveRDS(setNames(x[4:6], c("a", "b", "a")), "twice.rds")
    x$c1[1] <- NA; saveRDS(x, "gap.rds")
    """
    )
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(
    "name",
    [
        "plain.rds",
        "xz.rds",
        "old.rds",
        "ascii.rds",
        "tibble.rds",
        "one.rda",
        "functions.rda",
        "latin.rds",
    ],
)
def test_a_data_frame_of_r(read, from_r, name):
    assert_units(read(from_r / name))


def test_other_objects_of_r(read, from_r):
    assert read(from_r / "matrix.rds").data.occasions == ("c1", "c2", "c3")
    assert read(from_r / "bare.rds").table == read(from_r / "two.RData", sheet="m").table == TABLE
    assert read(from_r / "lists.rds").table == {"10": 1, "01": 1, "11": 1}
    for name in ("dates.rds", "times.rds"):
        data = read(from_r / name).data
        assert (data.occasions, data.sizes.tolist()) == (("2024-05-30", "2024-06-02"), [2, 1])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two.RData", "'x', 'm'.*--sheet"),
        ("cube.rds", "no data frame"),
        ("gap.rds", "--missing"),
        ("twice.rds", "both named 'a'"),
    ],
)
def test_refused_files_of_r(read, from_r, name, message):
    with pytest.raises(rb.InputError, match=message):
        read(from_r / name)


def test_tables_vectors_and_factors_of_r(read, from_r):
    assert read(from_r / "counts.rds").table == read(from_r / "strings.rds").table == TABLE
    assert read(from_r / "named.rds").data.frequencies.tolist() == [3, 0, 2]
    assert read(from_r / "named-ids.rds").table == {"10": 1, "01": 1, "11": 1}
    for name in ("factor.rds", "crossed.rds", "long-ids.rds"):
        outcome = read(from_r / name)
        assert (outcome.data.occasions, outcome.table) == (("c", "b", "a"), {"011": 1, "100": 1})


def test_a_stray_cell_in_ods(read):
    far = [{}, {"numbercolumnsrepeated": 1_000}, "oops"]
    rows = [{}, "c1", "c2"], [{}, "1", "0"], [{"numberrowsrepeated": 10**6}, ""], far
    assert read(save_ods(*rows)).table == {"10": 1}


def test_a_label_that_stata_repeats(read, tmp_path):
    frame = pd.DataFrame({"zone": [1, 2, 3], "ab": [1, 2, 1], "cd": [2, 1, 1]})
    seen = {1: "yes", 2: "no"}
    labels = {"zone": {1: "North", 2: "South", 3: "North"}, "ab": seen, "cd": seen}
    frame.to_stata(path := tmp_path / "study.dta", write_index=False, value_labels=labels)
    outcome = read(path)
    assert outcome.table == {"10": 1, "01": 1, "11": 1}
    assert outcome.data.covariates["zone"].tolist() == ["North", "South", "North"]


@pytest.mark.parametrize("suffix", ["dta", "parquet"])
def test_where_on_short_numbers_and_timestamps(read, tmp_path, suffix):
    times = pd.to_datetime(["2031-05-01 10:00", "2031-05-01 00:00", "2031-05-02 09:00"])
    frame = pd.DataFrame({"a": [1, 0, 1], "b": [0, 1, 1], "dose": np.float32([0.1, 0.2, 0.1])})
    WRITERS[suffix](frame.assign(stamp=times), path := tmp_path / "study")
    for where, units in (("dose=0.1", 2), ("stamp=2031-05-01", 2), ({"stamp": times[0]}, 1)):
        assert read(path, where=where).data.n == units
