"""The warning for recorded groups that differ. The counts are the expected ones, rounded."""

import itertools
import shlex
from pathlib import Path

import numpy as np
import pytest

import raoblack as rb

pytestmark = pytest.mark.filterwarnings("ignore::raoblack.ModelRejected")


def expected(*groups):
    """Each group is its size and its capture probabilities."""
    histories = np.array(list(itertools.product((0, 1), repeat=len(groups[0][1])))[1:])
    counts = [size * np.where(histories, p, 1 - np.array(p)).prod(axis=1) for size, p in groups]
    return rb.Captures(
        np.tile(histories, (len(groups), 1)),
        np.concatenate(counts).round().astype(int),
        covariates={"sex": np.repeat(list("FMU"[: len(groups)]), len(histories))},
    )


def pooled(data, model="Mt", **options):
    """The messages of `analyse` and of `improve`."""
    both = (
        rb.analyse(data, rng=1),
        rb.improve(data, "chao", model=model, draws=100, rng=1, **options),
    )
    return ["".join(each.message for each in one.warnings if each.code == "pooled") for one in both]


@pytest.mark.parametrize("second", [(0.1, 0.1), (0.1, 0.6)])
def test_two_lists_cannot_show_it_but_the_column_does(second):
    data = expected((1_000, (0.6, 0.5 if second[1] < 0.5 else 0.1)), (5_000, second))
    for message in pooled(data):
        total = float(message.split("add up to ")[1].split(". ")[0].replace(",", ""))
        assert total == pytest.approx(6_000, rel=0.02) and message.endswith("Give --by sex.")
    assert rb.compare(data, models="Mt", draws=100, rng=1).recommended is None
    assert not rb.analyse(data, by="sex", rng=1).warnings


def test_a_model_with_interactions_is_judged_by_its_own_estimate():
    data = expected((2_000, (0.5, 0.5, 0.5)), (4_000, (0.1, 0.1, 0.1)))
    assert "add up to" in pooled(data, "Mt+1:2")[1]
    assert not pooled(data, strata="sex")[1]


@pytest.mark.parametrize("first_list", [0.3, 0.6])
def test_groups_that_differ_on_one_list_at_most_can_be_pooled(first_list):
    assert pooled(expected((2_000, (0.3, 0.3, 0.4)), (2_000, (first_list, 0.3, 0.4)))) == ["", ""]


def test_a_tiny_group_does_not_hide_the_others():
    data = expected((1_000, (0.6, 0.5)), (5_000, (0.1, 0.1)), (10, (0.2, 0.2)))
    assert all("at least" in message for message in pooled(data))


@pytest.mark.parametrize(
    "derive", [lambda m: m.argmax(axis=1), lambda m: m.sum(axis=1), lambda m: m[:, :2].max(axis=1)]
)
def test_a_column_that_follows_from_the_histories_is_no_grouping(derive):
    matrix = expected((2_000, (0.3, 0.2, 0.25, 0.3))).matrix
    assert pooled(rb.Captures(matrix, covariates={"kind": derive(matrix)})) == ["", ""]


def test_the_advice_within_a_group_works(cli_json):
    cells = ["F,1,1,300", "F,1,0,300", "F,0,1,200", "M,1,1,50", "M,1,0,450", "M,0,1,450"]
    rows = [f"{site},{each}" for site in ("Elm Wood", "Oak") for each in cells]
    Path("a.csv").write_text("\n".join(["site,sex,net,rod,count", *rows]))
    (warning,) = cli_json("analyse a.csv --by site")["groups"][0]["answer"]["warnings"]
    advice = warning["message"].split("Give ")[1].split(", in place")[0]
    assert shlex.split(advice) == ["--by", "sex", "--where", "site=Elm Wood"]
    answer = cli_json(f"analyse a.csv {advice}")["answer"]
    assert answer["estimate"] == pytest.approx(6_000, rel=0.02)


def test_a_few_blanks_do_not_hide_the_groups(cli_json):
    cells = ["F,1,1,300", "F,1,0,300", "F,0,1,200", "M,1,1,50", "M,1,0,450", "M,0,1,450", ",1,0,9"]
    Path("a.csv").write_text("\n".join(["sex,net,rod,count", *cells]))
    (warning,) = cli_json("analyse a.csv")["answer"]["warnings"]
    assert "at least 6,009. Give --by sex --missing impute" in warning["message"]
    answer = cli_json("analyse a.csv --by sex --missing impute --seed 1")["answer"]
    # Of the 9 blanks, 3.6 are expected among F and 5.4 among M, where each stands for more unseen.
    assert answer["estimate"] == pytest.approx(603.6 * 500 / 300 + 505.4 * 500 / 50, rel=0.002)


@pytest.mark.parametrize(
    "labels", [np.array(["F", "M"], np.dtypes.StringDType()), np.array([b"F", b"\xff"])]
)
def test_any_kind_of_text_names_groups(labels):
    """The reader keeps a large column with one long note as text of variable width."""
    plain = expected((1_000, (0.6, 0.5)), (5_000, (0.1, 0.1)))
    data = rb.Captures(
        plain.matrix, covariates={"sex": labels[1 * (plain.covariates["sex"] > "F")]}
    )
    assert all(pooled(data))
    assert rb.analyse(data, by="sex", rng=1).estimate == pytest.approx(6_000)
    assert not pooled(data, strata="sex")[1]


def test_a_long_note_in_a_large_file_stops_nothing(cli):
    rows = ["1,0,", "0,1,", "1,1,"] * 20_000
    Path("a.csv").write_text("\n".join(["net,rod,notes", *rows, "1,1," + "torn fin " * 200]))
    assert "Estimate: 80,000" in cli("analyse a.csv").stdout
    assert "notes" in cli("describe a.csv").stdout
