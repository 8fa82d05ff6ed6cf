"""The whole plan is checked before any work starts."""

from pathlib import Path

import pytest

import raoblack as rb

GOOD = {"data": "hare", "models": "Mt", "estimators": "chapman", "draws": 40, "check": False}
TEXT = '[[analysis]]\ndata = "hare"\nmodels = "Mt"\nestimators = "chapman"\ndraws = 40\n'


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "Mt"}, "Did you mean 'models'"),
        ({"drwas": 5}, "Did you mean 'draws'"),
        ({"models": ["Mt", "Mthh"]}, "Did you mean 'Mth'"),
        ({"estimators": ["chao", "chapmann"]}, "Did you mean 'chapman'"),
        ({"estimators": "jackknife:ordre=2"}, "Did you mean 'order'"),
        ({"estimators": "mine.py:ration"}, "Did you mean 'ratio'"),
        ({"estimators": "yours.py:ratio"}, "Cannot read the plug-in file yours.py"),
        ({"estimators": [len]}, "a list of names"),
        ({"data": "hvi"}, "Did you mean 'hiv'"),
        ({"data": "~nobody-at-all/*.csv"}, "No file matches"),
        ({"data": "surveys"}, r"write 'surveys/\*.csv'"),
        ({"data": "surveys\new.csv"}, "in place of a backslash"),
        ({"data": []}, "It needs data"),
        ({"interval": "lgo"}, "Did you mean 'log'"),
        ({"draws": "many"}, "draws must be a whole number"),
        ({"level": 95}, "between 0 and 1"),
        ({"seed": -1}, "The seed must be"),
        ({"columns": "c1,c2"}, "columns is for files"),
        ({"data": ["hare", "surveys/s0.csv"], "columns": "a,b"}, "columns is for files"),
        ({"data": "surveys/s0.csv", "dates": "dmyy"}, "Did you mean 'dmy'"),
        ({"data": "surveys/s0.csv", "encoding": "klingon"}, "Unknown encoding"),
        ({"data": "surveys/s0.csv", "count": True}, "count takes a name"),
        ({"occasions": 4}, "go together"),
        ({"by": ["sex", True]}, "one or more columns"),
        ({"design": "list"}, "Did you mean 'lists'"),
        ({"analyse": "yes"}, "true or false"),
        ({"data": [["surveys/s0.csv"]]}, "two or more files"),
        ({"data": [["surveys/s0.csv", "hiv"]]}, "drop the inner brackets"),
    ],
)
def test_a_fault_in_the_last_analysis_stops_all_work(study, change, message):
    study(1)
    with pytest.raises(rb.InputError, match=f"Analysis 2: .*{message}"):
        rb.batch({"analysis": [GOOD, GOOD | change]}, "out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "one or more tables"),
        (TEXT.replace("[[analysis]]", "[analysis]"), "start with [[analysis]]"),
        (TEXT.replace("analysis", "analyses"), "Did you mean 'analysis'"),
        ("sead = 2\n" + TEXT, "Did you mean 'seed'"),
        ("draws = 2\n" + TEXT, "belongs below a line [[analysis]]"),
        ("format = 2\nnovelty = 1\n" + TEXT, "Upgrade raoblack"),
        (TEXT.replace("hare", r"surveys\s0.csv"), "in place of a backslash"),
        (TEXT.replace('"Mt"', "“Mt”"), "straight quotes"),
        ("\0\1\2", "not text"),
    ],
)
def test_a_faulty_file_is_a_usage_error(cli, text, message):
    Path("plan.toml").write_text(text, encoding="utf-8")
    assert message in cli("batch plan.toml --output out", exit_code=2).stderr


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"sampler": "mh"}, "sampler needs models"), ({"analyse": False}, "models")],
)
def test_a_table_without_models_takes_only_what_analyse_does(folder, keys, message):
    with pytest.raises(rb.InputError, match=message):
        rb.batch({"analysis": [{"data": "hare"} | keys]}, "out")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_on_windows_means_the_same(folder, encoding):
    Path("plain.toml").write_text(TEXT)
    Path("windows.toml").write_text(TEXT, encoding=encoding, newline="\r\n")
    rb.batch("plain.toml", "out")
    assert rb.batch("windows.toml", "out").reused == 1


def test_paths_start_at_the_plan(study, folder, monkeypatch):
    study(2)
    Path("surveys/~$s0.csv").write_text("Excel's lock")
    monkeypatch.chdir("surveys")
    done = rb.batch("../plan.toml", "out", jobs=1)
    assert [(row["data"], row["observed"]) for row in done.rows] == [
        ("surveys/s0.csv", 30),
        ("surveys/s1.csv", 31),
    ]


def test_a_pattern_leaves_out_only_what_the_batch_writes(study):
    study(1)
    Path("surveys").rename("analyses")
    plan = {"analysis": [GOOD | {"data": ["**/*.csv", "analyses/*"]}]}
    for _ in range(2):
        assert [row["data"] for row in rb.batch(plan, ".").rows] == ["analyses/s0.csv"]
