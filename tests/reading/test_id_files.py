"""Several files, each with the ids on one list."""

import pytest

import raoblack as rb


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(" / ", "\n"))
        return [tmp_path / f"{name}.csv" for name in texts]

    return write


@pytest.mark.parametrize(
    ("police", "clinic"),
    [
        ("A1 / A2", "A2 / A3"),
        ("id / Ann / Bo", "id / Bo / Cy"),
        ("Ann / Bo", "Bo / Cy"),
        ("nhs / 11 / 012", "12 / 13"),
        ("nhs,age / 11,30 / 12,41", "Seen in 2031 / age,ID / 41,12 / 52,13"),
    ],
)
def test_each_file_is_a_list(read, files, police, clinic):
    outcome = read(files(police=police, clinic=clinic))
    assert outcome.table == {"10": 1, "11": 1, "01": 1}
    assert (outcome.data.occasions, outcome.data.design) == (("police", "clinic"), "lists")


def test_covariates_are_kept_and_serve_as_groups(read, files):
    paths = files(b="id,Sex,age / p,F,30 / q,M,40", a="id,age / q,42 / p,30")
    data = read(paths).data
    assert {k: x.tolist() for k, x in data.covariates.items()} == {
        "Sex": ["F", "M"],
        "age": [30, 41],
    }
    assert read(paths, by="sex").table == {"11": 2}
    assert read(paths, where="sex=F").table == {"11": 1}


def test_the_command_line_takes_them(cli_json, files):
    paths = " ".join(map(str, files(night1="7 / 8 / 9", night2="8 / 9 / 10 / 11")))
    found = cli_json(f"improve {paths} --model Mt --estimator chapman")
    assert found["results"][0]["preliminary"]["estimate"] == pytest.approx(4 * 5 / 3 - 1)


@pytest.mark.parametrize(
    ("one", "other", "message"),
    [
        ("id,sex / p,F", "id,sex / p,F / ,M", "Row 3 of b.csv.*--missing drop"),
        ("id,c1,c2 / p,1,0 / q,0,1", "p", "a.csv: It seems to hold capture histories"),
        ("tag,ring / 1,7 / 2,8", "7", "a.csv: Which column"),
        ("id,nhs / 1,p / 2,q / 3,r", "id,nhs / 1,q / 2,r / 3,s", "row numbers"),
    ],
)
def test_refused(read, files, one, other, message):
    with pytest.raises(rb.InputError, match=message):
        read(files(a=one, b=other))


def test_spaces_do_not_hide_a_leading_zero(read, files):
    outcome = read(
        files(a="id,k / 034 538 7150,a / 021 500 3420,a / 5,b", b="0345387150 / 215003420 / 6")
    )
    assert outcome.table == {"11": 2, "10": 1, "01": 1}
    assert "Merged different spellings" in outcome.notices


@pytest.mark.parametrize("written", ["034-538-7150", "034.538.7150", "034/5387150"])
def test_ids_that_differ_in_punctuation_get_a_notice(read, files, written):
    outcome = read(files(a=f"{written} / 5", b="0345387150 / 5"))
    assert outcome.data.n == 3
    assert f"punctuation, such as '{written}' and '0345387150'" in outcome.notices


def test_toe_clips_get_none(read, files):
    assert not read(files(a="1-12 / 2-3", b="11-2 / 2-3")).notices


@pytest.mark.parametrize("id", ["nhs,Patient,nhs", "nhs", "1,1,2"])
def test_the_column_of_ids_may_differ_between_files(read, files, id):
    paths = files(a="nhs,age / 7,30 / 8,41", b="Patient,age / 8,41", c="sample_id,nhs / 51,7")
    outcome = read(paths, id=id)
    assert outcome.table == {"101": 1, "110": 1}
    assert "'Patient' of b.csv, column 'nhs' of c.csv" in outcome.data.study.reading.line


@pytest.mark.parametrize("id", ["nhz", "nhs,nhs,nhs"])
def test_an_id_that_no_file_has_is_refused(read, files, id):
    with pytest.raises(rb.InputError, match="as in --id nhs,nhs"):
        read(files(a="nhs,age / 7,30 / 8,41", b="nhs,age / 8,41"), id=id)


def test_ids_are_not_split_at_their_spaces(read, files):
    with pytest.raises(rb.InputError, match="Is '034 538 7150' one id"):
        read(files(a="034 538 7150 / 021 500 3420", b="0345387150"))


@pytest.mark.parametrize(("size", "is_noted"), [(20, True), (3, False)])
def test_a_list_that_shares_no_id(read, files, size, is_noted):
    lists = {"a": range(20), "b": range(10, 30), "c": range(100, 100 + size)}
    paths = files(**{name: " / ".join(map(str, ids)) for name, ids in lists.items()})
    for source in (paths, lists):
        assert ("'c' shares no id" in read(source).notices) == is_noted


def test_a_register_on_each_sheet(read, workbook):
    one, other = [["nhs", "age"], [7, 30], [8, 41]], [["nhs", "age"], [8, 41], [9, 52]]
    assert read(workbook(hospital=one, gp=other)).table == {"10": 1, "11": 1, "01": 1}
    with pytest.raises(rb.InputError, match="save each as a file"):
        read(workbook(north=one, south=other))
