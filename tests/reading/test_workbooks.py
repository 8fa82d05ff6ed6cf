"""Merged cells, formulas and several tables, as XlsxWriter and openxlsx store them."""

import io
import re
import tracemalloc
import zipfile

import openpyxl
import pytest
import xlsxwriter

import raoblack as rb

ROWS = [["id", "c1", "c2"], ["p", 1, 0], ["q", 0, 1], ["r", 1, 1]]
THREE = {"10": 1, "01": 1, "11": 1}


def written(rows, change=None):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet("data")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if change:
            change(book, sheet)
    return file.getvalue()


def as_openxlsx(content):
    """It stores a formula as text with no value, and does not ask for a calculation."""
    source = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as target:
        for name in source.namelist():
            xml = re.sub(rb"><f>(.*?)</f><v>0</v>", rb' t="str"><f>\1</f>', source.read(name))
            target.writestr(name, re.sub(rb"<calcPr[^>]*>", b"", xml))
    return saved.getvalue()


@pytest.mark.parametrize("store", [bytes, as_openxlsx])
@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([*ROWS, ["s", 1, "=B5"]], "C5"),
        ([["police", "clinic", "ngo"], [1, 0, "=A2"], [0, 1, "=A3"], [1, 1, "=A4"]], "C2"),
        ([["c1", "c2", "n"], [1, 0, 4], [0, 1, "=2+3"]], "C3"),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(read, store, rows, cell):
    with pytest.raises(rb.InputError, match=f"cell {cell} was never calculated"):
        read(store(written(rows)))


def test_such_a_formula_in_a_measurement_is_a_missing_value(read):
    outcome = read(
        written([[*row, x] for row, x in zip(ROWS, ["weight", 9.5, "=D2", 11], strict=True)])
    )
    assert outcome.data.covariates["weight"] == pytest.approx([9.5, float("nan"), 11], nan_ok=True)
    assert "'=D2' in row 3" in outcome.notices


def test_each_sheet_is_judged_by_itself(read):
    def calculate(book, sheet):
        sheet.write_formula("C2", "=1-B2", None, 0)
        sheet.write_formula("C3", "=1-B3", None, 1)
        notes = book.add_worksheet("notes")
        notes.write_formula("A1", "=1+1", None, "")
        notes.hide()

    assert read(written(ROWS, calculate)).table == THREE


def test_a_merged_cell_holds_for_each_of_its_cells(read):
    def merge(_, sheet):
        sheet.merge_range("A1:D1", "Hares")
        sheet.merge_range("A2:A3", "site")
        sheet.merge_range("B2:B3", "id")
        sheet.merge_range("C2:D2", "Night")
        sheet.merge_range("A4:A5", "wood")
        sheet.merge_range("C6:D6", "x")
        sheet.merge_range("A7:D7", "Source: the field book")

    rows = [[], [], ["", "", 1, 2], ["", "p", "x"], ["", "q", "", "x"], ["heath", "r"]]
    outcome = read(written(rows, merge), strata="site")
    assert outcome.table == THREE
    assert outcome.data.covariates["site"].tolist() == ["wood", "wood", "heath"]
    assert "A4:A5, C6:D6" in outcome.notices


def test_a_merged_count_is_refused(read):
    rows = [["c1", "c2", "n"], [1, 0], [0, 1], [1, 1, 3]]
    with pytest.raises(rb.InputError, match="C2:C3"):
        read(written(rows, lambda _, sheet: sheet.merge_range("C2:C3", 12, None)))


@pytest.mark.parametrize(
    ("rows", "ranges"),
    [
        ([[*row, "", *row] for row in ROWS], ["A1:C4", "E1:G4"]),
        ([["Wood", "", "", "", "Heath"], *([*row, "", *row] for row in ROWS)], ["A1:C5", "E1:G5"]),
        ([*ROWS, [], *ROWS], ["A1:C4", "A6:C9"]),
        ([["Wood"], *ROWS, [], ["Heath"], *ROWS], ["A1:C5", "A7:C11"]),
    ],
)
def test_two_tables_are_told_apart(read, rows, ranges):
    with pytest.raises(rb.InputError, match=f"two tables .* {' and '.join(ranges)}"):
        read(written(rows))
    for each in ranges:
        assert read(written(rows), sheet=f"data!{each}").table == THREE


def test_an_empty_column_does_not_part_one_table(read):
    rows = [["id", "sex", "", "c1", "c2"], ["p", "F", "", 1, 0], ["q", "M", "", 1, 1]]
    assert read(written(rows)).table == {"10": 1, "11": 1}


def test_a_summary_beside_the_captures_is_passed_over(read, workbook):
    totals = [["marked", "caught", "recaptured"], [20, 30, 5]]
    assert read(workbook(totals=totals, data=ROWS)).table == THREE
    assert read(workbook(about=[["Trapped in May"]], totals=totals)).data.n == 45


def test_escaped_characters_in_ids(read, workbook):
    rows = [["id", "night"], ["A1_x000D_", 1], ["A1", 2], ["B_x005F_x0041_", 1], ["BA", 2]]
    assert read(workbook(data=rows)).table == {"11": 1, "10": 1, "01": 1}


def test_the_strict_form(read, workbook):
    source = zipfile.ZipFile(io.BytesIO(workbook(data=[["a", "b"], [1, 0], [1, 1]])))
    loose = rb"schemas.openxmlformats.org/(officeDocument|spreadsheetml)/2006/(main|relationships)"
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(loose, rb"purl.oclc.org/ooxml/\1/\2", source.read(name)))
    assert read(saved.getvalue()).table == {"10": 1, "11": 1}


@pytest.mark.parametrize("cell", ["XFD2", "ALL100000", "A100000"])
def test_a_stray_cell_costs_no_memory(read, cell):
    book = openpyxl.Workbook()
    for row in [["c1", "c2"], [1, 0], [1, 1]]:
        book.active.append(row)
    book.active[cell] = "oops"
    book.save(file := io.BytesIO())
    tracemalloc.start()
    outcome, peak = read(file.getvalue()), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcome.table == {"10": 1, "11": 1} and peak < 20_000_000
    assert "Skipped" in outcome.notices
