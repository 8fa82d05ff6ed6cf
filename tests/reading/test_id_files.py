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
