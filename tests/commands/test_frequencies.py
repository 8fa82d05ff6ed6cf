"""`--frequencies` in place of DATA."""

import pytest

import raoblack as rb

GIVEN = "--frequencies 142,81,49 --occasions 10"


def test_frequencies_give_what_any_histories_with_them_do(cli_json):
    line = "--model M0 --estimator chao --draws 2000 --seed 1 --no-check"
    ours = cli_json(f"improve {GIVEN} {line}")
    histories = "ch,freq\n0000000001,100\n0001000000,42\n0100000100,81\n1010000010,49\n"
    theirs = cli_json(f"improve - {line}", stdin=histories)["results"][0]
    result = ours["results"][0]
    assert ours["data"]["observed"] == 272 and ours["data"]["sizes"] is None
    assert result["preliminary"]["estimate"] == pytest.approx(272 + 0.9 * 142 * 141 / (2 * 82))
    assert result["improved"] == theirs["improved"]
    data = rb.Captures.from_frequencies([142, 81, 49], 10)
    in_python = rb.improve(data, "chao", model="M0", draws=2000, check=False, rng=1)
    assert in_python.estimate == result["improved"]["estimate"]


def test_the_default_estimators_are_those_that_need_no_more(cli_json):
    results = cli_json(f"improve {GIVEN} --model Mh --draws 100")["results"]
    assert [each["estimator"] for each in results] == ["chao", "jackknife"]
    for each in results:
        assert each["improved"]["estimate"] == pytest.approx(each["preliminary"]["estimate"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (f"{GIVEN} --model Mt", "Mt needs histories"),
        (f"{GIVEN} --model M0 --estimator chapman", "frequencies alone"),
        (f"hiv {GIVEN} --model M0", "in place of DATA"),
        ("--frequencies 4,2 --model Mt", "have no occasions"),
        ("--frequencies 4,2,1 --occasions 2 --model M0", "only 2 occasions"),
        ("--frequencies 4,-2 --occasions 3 --model M0", "is -2"),
        ("--frequencies 4,2.5 --occasions 3 --model M0", "whole numbers"),
        ("--frequencies 0,0 --occasions 3 --model M0", "No unit was seen"),
    ],
)
def test_refused(cli, options, message):
    assert message in cli(f"improve {options}", exit_code=2).stderr
