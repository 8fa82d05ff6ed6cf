"""Files that need their own words, joined columns or R's objects, and the advice that they get."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import raoblack as rb

pytestmark = pytest.mark.filterwarnings("ignore::raoblack.Notice")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
WORDS = (
    "y,S1,S2,S3 / NA,un,un,un / 4,obs,un,un / 6,un,obs,un / 1,obs,obs,un / 2,un,un,obs / "
    "9,obs,un,obs / 3,obs,obs,obs"
)
UNITS = "1,1,0,0 / 1,0,1,0 / 0,1,1,1 / 0,0,1,0 / 0,0,0,1 / 1,0,0,1 / 0,1,0,0"


def refusal(read, source, **options):
    with pytest.raises(rb.InputError) as error:
        read(source, **options)
    return str(error.value)


@pytest.mark.parametrize(("seen", "unseen"), [("obs", "un"), ("vu", "absent"), ("P", "A")])
def test_the_word_for_a_capture_is_offered_and_works(read, seen, unseen):
    text = WORDS.replace("obs", seen).replace("un", unseen)
    for options in ({}, {"columns": "S1:S3"}):
        said = refusal(read, text, **options)
        assert (
            f"--seen {seen} " in said and "--seen any" not in said and f"seen {unseen}" not in said
        )
        assert read(text, seen=seen, **options).data.sizes.tolist() == [17, 10, 14]
    assert "No column of captures holds 'other'" in refusal(read, text, seen="other")


def test_several_values_can_mark_a_capture_also_in_strings_and_in_rows(read):
    outcome = read("a,b,c / 2,1,0 / 3,2,1 / 0,3,2", seen="2,3")
    assert outcome.table == {"100": 1, "110": 1, "011": 1} and "each of 0, 1" in outcome.notices
    assert read("ch / AB0 / BAA / 0BA", seen="A").table == {"100": 1, "011": 1, "001": 1}
    long = "id,night,status / p,1,in / p,2,out / q,1,in / q,2,in"
    assert read(long, id="id", count="status", seen="in").table == {"10": 1, "11": 1}


def test_minus_one_at_a_last_capture_is_a_loss_and_is_never_erased(read):
    data = read(f"V1,V2,V3,V4 / {UNITS} / 1,-1,0,0 / 0,0,-1,0").data
    assert (data.sizes.tolist(), data.losses.tolist()) == ([4, 4, 4, 3], [0, 1, 1, 0])
    decimals = f"{UNITS} / 1,-1,0,0".replace("1", "1.0").replace(",0", ",0.0")
    assert read(f"V1,V2,V3,V4 / {decimals}").data.losses.tolist() == [0, 1, 0, 0]
    said = refusal(read, f"V1,V2,V3,V4 / {UNITS} / 1,-1,0,1")
    assert "holds '-1'" in said and "--seen" not in said


@pytest.mark.parametrize("names", ["birth,death", "Geburt,Tod", "sex,death"])
def test_a_year_of_death_is_never_offered_as_an_occasion(read, names):
    years = ["0,0", "31,0", "0,34", "0,0", "33,0", "0,0", "0,33"]
    lines = (f"B{k},{years[k]},{history}" for k, history in enumerate(UNITS.split(" / ")))
    text = " / ".join([f"id,{names},Y.31,Y.32,Y.33,Y.34", *lines])
    try:
        assert read(text).data.occasions == ("Y.31", "Y.32", "Y.33", "Y.34")
    except rb.InputError as error:
        assert "--columns Y.31:Y.34" in str(error) and "--seen" not in str(error)


@pytest.mark.parametrize("later", ["16 May 55mm", "am 16. Mai", "vu le 16/05", "16.05.2033 (55)"])
def test_recaptures_across_the_row_are_not_lost_whatever_the_heading(read, later):
    lines = (f"F{k},2033-04-2{k % 3},{later * (k % 2)},{later * (k == 3)}" for k in range(12))
    assert "wieder 1, wieder 2" in refusal(read, " / ".join(["tag,date,wieder 1,wieder 2", *lines]))


def people(rows):
    every = [("AB", 1, 11, 1970), ("AB", 11, 1, 1970), ("CD", 5, 2, 1981), ("EF", 9, 3, 1966)]
    every += [("GH", 7, 7, 1990), ("IJ", 2, 8, 1955)]
    return pd.DataFrame(every, columns=["name", "day", "month", "year"]).iloc[rows]


def test_people_who_share_a_name_are_told_apart_by_their_birthdays(read, folder):
    parts = {"lab": people([0, 2, 3, 4]), "clinic": people([1, 2, 3, 5])}
    with pd.ExcelWriter("both.xlsx") as book:
        for name, frame in parts.items():
            frame.assign(**{f"{name}_no": range(4)}).to_excel(book, sheet_name=name, index=False)
            frame.to_csv(f"{name}.csv", index=False)
    long = pd.concat(frame.assign(source=name) for name, frame in parts.items())
    for source in ([Path("lab.csv"), Path("clinic.csv")], Path("both.xlsx"), long):
        assert "--id name+day+month+year" in refusal(read, source)
        assert read(source, id="name+day+month+year").data.frequencies.tolist() == [4, 2]
    assert read(long, id="name").data.n == 5


def test_a_date_in_parts_is_offered_where_it_is_not_plainly_the_occasion(read):
    text = "id,Jahr,Monat / p,2031,11 / p,2032,2 / q,2031,2 / q,2031,11 / r,2032,11 / r,2032,2"
    assert "--columns Jahr+Monat" in refusal(read, text)
    data = read(text, columns="Monat+Jahr").data
    assert data.occasions == ("2031-02", "2031-11", "2032-02", "2032-11") and not data.covariates


def test_a_log_of_visits_is_offered_as_counts(read):
    days = pd.date_range("2031-01-01", periods=60, freq="3D")
    log = pd.DataFrame({"date": days, "person": [f"P{k % 45}" for k in range(60)], "sex": "F"})
    assert "--times-seen rows" in read(log).notices
    counts = read(log, times_seen="rows").data
    assert (counts.kind, counts.frequencies.tolist(), list(counts.covariates)) == (
        "counts",
        [30, 15],
        ["sex"],
    )
    assert "--id who" in refusal(read, log.rename(columns={"person": "who"}), times_seen="rows")


def test_captures_without_ids_are_offered_whatever_the_occasion_is_called(read):
    lines = [f"{30 + k / 10},{1 + (k >= 20)},{'yes' if k > 33 else 'no'}" for k in range(40)]
    text = " / ".join(["length,run,recap", *lines])
    assert "--id none" in refusal(read, text)
    assert read(text, id="none").table == {"10": 14, "01": 14, "11": 6}


def from_r(code):
    subprocess.run(["Rscript", "-e", f"{code}; save(x, file = 'x.rda')"], check=True)
    return Path("x.rda")


HISTORIES = "matrix(c(1,1,0,0, 1,0,1,0, 0,1,1,1, 0,0,1,0, 1,0,0,1), 5, byrow = TRUE)"


@needs_r
def test_a_list_in_r_gives_its_matrix_with_its_vectors_and_intervals(folder):
    data = rb.read(
        from_r(f"x <- list(y = {HISTORIES}, mass = 11:15 + .5, K = 4, time.intervals = c(1, 2, 1))")
    )
    assert (data.sizes.tolist(), list(data.covariates)) == ([3, 2, 3, 2], ["mass"])
    assert data.occasion_table.times == (0, 1, 3, 4)
    nested = "x <- list(data = data.frame(ch = c('1100', '0111')), time.intervals = c(0, 2, 0))"
    table = rb.read(from_r(nested)).occasion_table
    assert (table.periods, table.period_times) == ((0, 0, 1, 1), [0, 2])


CAPTHIST = f"""
one <- array(0, c(5, 4, 2), list(letters[1:5], 1:4, NULL)); one[, , 2] <- {HISTORIES}
one[1, 1, 1] <- 2; one[2, 3, 2] <- -1; class(one) <- 'capthist'
attr(one, 'covariates') <- data.frame(sex = factor(c('f', 'm', 'f', 'm', 'm')))
"""


@needs_r
def test_a_capthist_of_secr_keeps_its_losses_covariates_and_intervals(folder):
    data = rb.read(from_r(f"{CAPTHIST} x <- one; attr(x, 'intervals') <- c(1, 1, 3)"))
    assert (data.sizes.tolist(), data.losses.tolist()) == ([3, 2, 3, 2], [0, 0, 1, 0])
    assert "".join(data.covariates["sex"]) == "fmfmm" and data.occasion_table.times == (0, 1, 2, 5)
    sessions = "two <- one; rownames(two)[2] <- 'z'; x <- list(wet = one, dry = two)"
    file = from_r(
        f"{CAPTHIST} {sessions}; class(x) <- c('capthist', 'list'); attr(x, 'intervals') <- 0.5"
    )
    with pytest.raises(rb.InputError, match="--sessions session"):
        rb.read(file)
    data = rb.read(file, sessions="session")
    assert (data.n, int(np.sum(data.losses)), data.occasion_table.period_times) == (6, 2, [0, 0.5])
