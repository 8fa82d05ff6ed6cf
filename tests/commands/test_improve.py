"""improve, check and list on the command line."""

import csv
import html
import json
import os
import signal
import subprocess

import pytest

import raoblack as rb
from raoblack.cli import commands

QUICK = "--draws 2000 --seed 1"


def test_the_main_job_in_a_process_of_its_own(start):
    arguments = ("improve", "hiv", "--model", "Mt", "--estimator", "chapman", "--seed", "1")
    process = start(*arguments, env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0"})
    printed, _ = process.communicate()
    assert process.returncode == 0
    rows = {line.split()[0]: line.replace(",", "").split() for line in printed.splitlines() if line}
    assert rows["preliminary"][1:3] == ["7754", "1154"]
    assert float(rows["improved"][1]) == pytest.approx(11_053, abs=4 * 1_893 / 100_000**0.5)
    assert "WARNING" not in printed
    assert max(map(len, printed.splitlines())) <= 80


def test_json_has_the_fields_of_the_design_and_the_numbers_of_python(cli_json):
    found = cli_json(
        f"improve hiv --model Mt --model mh --estimator chapman:lists=1+3 --estimator chao {QUICK}"
    )
    assert (found["format"], found["seed"], found["data"]["sizes"]) == (1, 1, [466, 630, 693, 236])
    assert [(each["model"], each["estimator"]) for each in found["results"]] == [
        (model, estimator) for model in ("Mt", "Mh") for estimator in ("chapman:lists=1+3", "chao")
    ]
    assert [each["model"] for each in found["checks"]] == ["Mt", "Mh"]
    assert found["results"][2]["warnings"][0]["code"] == "model-rejected"
    result = rb.improve(rb.load("hiv"), "chapman:lists=1+3", model="Mt", draws=2000, rng=1)
    fields = {
        "preliminary": "estimate variance interval",
        "improved": "estimate variance interval variance_method",
        "decomposition": "mean_variance reordering_variance negative",
        "diagnostics": "sampler chains draws acceptance gelman_rubin rhat ess mcse failed",
    }
    for part, names in fields.items():
        for name in names.split():
            value = getattr(getattr(result, part), name)
            assert found["results"][0][part][name] == json.loads(json.dumps(value))


def test_several_models_begin_with_one_table(cli):
    lines = cli(f"improve hiv --model Mt --model M0 --estimator chapman {QUICK}").stdout.split("\n")
    heading = next(at for at, line in enumerate(lines) if line.split()[:2] == ["Model", "p-value"])
    assert [line.split()[0] for line in lines[heading + 1 :][:3]] == ["preliminary", "Mt", "M0"]
    assert "rejected" in lines[heading + 3]


def test_files_hold_what_was_printed(cli, cli_json, folder):
    found = cli_json(f"improve hare --model Mt {QUICK} --output out.json")
    assert json.loads((folder / "out.json").read_text()) == found
    cli(f"improve hare --model Mt {QUICK} --output out.csv")
    rows = list(csv.DictReader((folder / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["estimator"], float(row["estimate"])) for row in rows] == [
        (each["estimator"], each["improved"]["estimate"]) for each in found["results"]
    ]


def test_a_plugin_file_may_print_and_fail_without_spoiling_the_json(cli, folder):
    (folder / "mine.py").write_text(
        "def loud(sample, add=0.0):\n    print('hello')\n    return sample.n + add\n"
        "def broken(sample):\n    raise ValueError('no good')\n"
    )
    estimators = "--estimator mine.py:loud:add=5 --estimator mine.py:broken"
    run = cli(f"improve hare --model Mt {estimators} --draws 20 --json", exit_code=1)
    loud, broken = json.loads(run.stdout)["results"]
    assert (loud["improved"]["estimate"], broken["improved"]["estimate"]) == (73, None)
    assert "ValueError: no good" in run.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("improve hiv", "raoblack check hiv"),
        ("improve hvi --model Mt", "hiv"),
        ("improve missing.csv --model Mt", "missing.csv"),
        ("improve hiv --model Mt --estimator chapmann", "chapman"),
        ("improve hiv --model Mt --estimator chapman:list=1+2", "lists"),
        ("improve hiv --model Mt --estimator jackknife:order=9", "sequential"),
        ("improve hiv --model Mt --estimator none.py:f", "none.py"),
        ("improve hiv --model Mt --output out.txt", ".csv"),
        ("improve hiv --model Mt --output nowhere/out.csv", "nowhere"),
        ("improve hiv --model Mt --seed -3", "seed"),
        ("improve hiv --model Mbh --sampler mh", "exact and enumerate"),
        ("improve hiv --model M0,Mt", "repeat the option"),
        ("improve hiv --model Mt --estimator chao,chapman", "repeat the option"),
        ("improve hiv --model Mht", "Did you mean 'Mth'"),
        ("improve hiv --model Mt --estimator mine.R:chao", "Cannot read the plug-in file"),
        ("check hiv --model Mx", "Mt"),
        ("check", "Give DATA"),
    ],
)
def test_bad_input_is_named_and_exits_with_2(cli, line, message):
    run = cli(line, exit_code=2)
    assert run.stdout == ""
    assert message in run.stderr


def test_the_data_are_never_overwritten(cli, folder):
    (folder / "mine.csv").write_text(text := "a,b\n1,1\n1,0\n0,1\n")
    cli("improve mine.csv --model Mt --output mine.csv", exit_code=2)
    assert (folder / "mine.csv").read_text() == text


def test_check_as_json(cli_json):
    found = cli_json("check dipper --model Mt --model stratified --draws 99 --seed 1")
    assert found["data"]["observed"] == 294
    assert [(each["model"], each["strata"]) for each in found["checks"]] == [
        ("Mt", None),
        ("stratified", "sex"),
    ]


def test_list_names_everything_within_80_columns(cli):
    from raoblack.plugins.lookup import registered
    from raoblack.samplers import MODELS

    lines = cli("list").stdout.splitlines()
    assert {line.split()[0] for line in lines if line} >= {"hiv", *MODELS, *registered()}
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("command", commands.commands)
def test_help(cli, command):
    assert cli(f"{command} --help").stdout.startswith("Usage:")


def test_help_needs_no_heavy_import(start):
    _, imports = start("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).communicate()
    assert "click" in imports
    assert "numpy" not in imports


def test_ctrl_c_stops_even_a_plugin_that_swallows_it(start, folder):
    (folder / "stuck.py").write_text(
        "import time\ndef f(sample):\n    print('ready', flush=True)\n    while True:\n"
        "        try: time.sleep(9)\n        except BaseException: pass\n"
    )
    process = start("improve", "hiv", "--model", "Mt", "--estimator", "stuck.py:f")
    assert "ready\n" in iter(process.stderr.readline, "")
    process.send_signal(signal.SIGINT)
    assert process.communicate() == ("", "\nInterrupted.\n")
    assert process.returncode == 130


def test_a_closed_pipe_shows_no_traceback(start):
    reader, writer = os.pipe()
    os.close(reader)
    process = start("list", stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert process.communicate()[1] == ""


def test_the_report_keeps_the_notices(cli, folder):
    (folder / "a.csv").write_text("c1,c2,c3\n1,0,1\n0,1,1\n1,1,0\n0,0,0\n")
    run = cli(f"improve a.csv --model Mt --estimator chao {QUICK} --output a.html")
    notice = next(x for x in run.stderr.splitlines() if x.startswith("Notice: "))[8:]
    assert notice in html.unescape((folder / "a.html").read_text())
    cli(f"improve hare --model Mt --estimator chao {QUICK} --output b.html")
    assert notice not in html.unescape((folder / "b.html").read_text())


def test_a_slip_in_a_plugin_is_found_by_its_line(cli, folder):
    (folder / "slip.py").write_text("def f(sample):\n    n = sample.n\n    return sample.freq\n")
    run = cli(f"improve hare --model Mt --estimator slip.py:f {QUICK}", exit_code=1)
    assert "'freq' (slip.py, line 3)" in run.stderr


def test_an_interval_wholly_below_the_units_seen_is_not_shown_as_a_point(cli, folder):
    (folder / "low.csv").write_text("c1,c2,c3,count\n1,1,0,30\n1,0,0,5\n0,1,0,5\n0,0,1,90\n")
    run = cli(f"improve low.csv --model Mt --estimator chapman {QUICK}")
    assert next(x for x in run.stdout.splitlines() if "  preliminary" in x).endswith("none")


def test_two_lists_are_not_said_to_fit_no_model(cli, folder):
    (folder / "two.csv").write_text("hosp,police,n\n1,0,120\n0,1,80\n1,1,30\n")
    text = " ".join(cli("check two.csv --seed 1").stdout.split())
    assert "--model Mt --estimator chapman" in text
    assert "None of these" not in text
