"""Results that users have stored keep their meaning. The stored files are never rewritten."""

import csv
import json
from pathlib import Path

import pytest

from raoblack.output.api import text as render
from raoblack.output.report.page import page

STORED = Path(__file__).with_name("stored") / "format-1"
IMPROVE = "improve hiv --model Mt --model M0 --estimator chapman --estimator mle --draws 2000"
COMMANDS = {
    "improve.json": f"{IMPROVE} --seed 1",
    "check.json": "check diabetes --model Mt --model Mth --draws 999 --seed 1",
}


def fields(value, path=""):
    """The path and the JSON type of every value that is not null."""
    if isinstance(value, dict):
        return {field for key, each in value.items() for field in fields(each, f"{path}.{key}")}
    if isinstance(value, list):
        return {field for each in value for field in fields(each, f"{path}[]")}
    return set() if value is None else {(path, float if type(value) is int else type(value))}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_stored_field_is_still_written(name, cli_json):
    stored = json.loads((STORED / name).read_text())
    assert fields(stored) <= fields(cli_json(COMMANDS[name]))
    assert stored["checks"][0]["model"] in render(stored)


def test_a_stored_result_still_makes_a_report():
    assert "7,754" in page([json.loads((STORED / "improve.json").read_text())])


def test_the_stored_columns_still_lead_the_csv(cli, folder):
    cli(f"{COMMANDS['improve.json']} --output now.csv")
    stored, now = (
        next(csv.reader(path.read_text("utf-8-sig").splitlines()))
        for path in (STORED / "improve.csv", folder / "now.csv")
    )
    assert now[: len(stored)] == stored
