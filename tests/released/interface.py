"""Describe the public interface of the installed raoblack.

Run on a release, this writes the record that `test_interface.py` holds later code to:

    python tests/released/interface.py > tests/released/COMMIT.json
"""

import contextlib
import dataclasses
import functools
import inspect
import json
import tempfile
from importlib import metadata
from pathlib import Path

import click
from click.testing import CliRunner

import raoblack as rb
from raoblack.cli import commands

ESTIMATES = "chain,draw,estimate,variance\n0,0,10,9\n1,1,9,5\n1,2,11,5\n"
COMMANDS = (
    "improve hare --model Mt --model Mth --estimator chapman --estimator mle --draws 200 --seed 1",
    "improve dipper --model M0 --strata sex --estimator chao --draws 200 --seed 1",
    "check diabetes --model Mt --model Mb --draws 199 --seed 1",
    "combine estimates.csv --observed 5",
    "simulate --size 200 --p 0.3,0.2,0.3 --model Mt --estimator chapman --runs 3 --seed 1",
    "plant --planted 20 --frequencies 20,7,3 --plant-frequencies 9,5 --occasions 5 --seed 1"
    " --estimator plant-petersen --draws 100",
    "plant-design --size 10 --planted 5 --p 0.05 --occasions 5",
    "resight --marked 40 --seen 52,61,47 --marked-seen 9,12,7",
    "list",
    "analyse hare --estimator chapman --draws 200 --seed 1",
    "analyse diabetes --seed 1",
    "analyse dipper --by sex --draws 100 --seed 1",
    "improve dipper --model open --by sex --draws 100 --seed 1",
    "check dipper --by sex --model open --draws 199 --seed 1",
    "describe dipper --by sex",
    "simulate --size 200 --p 0.4 --occasions 4 --survival 0.8 --recruits 40 --model open"
    " --estimator jolly-seber --runs 2 --draws 100 --seed 1",
)


def arguments(function):
    """The name, kind and default of each argument, in order."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if each.kind is not each.VAR_KEYWORD and not each.name.startswith("_")
    ]


def fields(value, path=""):
    """The path and the JSON type of every value that is not null."""
    if isinstance(value, dict):
        return {field for key, each in value.items() for field in fields(each, f"{path}.{key}")}
    if isinstance(value, list):
        return {field for each in value for field in fields(each, f"{path}[]")}
    kind = "float" if type(value) is int else type(value).__name__
    return set() if value is None else {f"{path}: {kind}"}


def returned_objects():
    """An instance of each type that users get back."""
    data = rb.load("hiv")
    found = rb.compare(data, "chapman", models="M0", draws=100, rng=1)
    checks = rb.check(rb.load("diabetes"), model=["Mt"], draws=199, rng=1)
    study = rb.simulate(size=200, p=[0.3, 0.3], model="M0", estimators="chapman", runs=2, rng=1)
    with tempfile.TemporaryDirectory() as folder:
        plan = {"analysis": [{"data": "hiv", "models": "Mt", "estimators": "chao", "draws": 50}]}
        batch = rb.batch(plan, folder, jobs=1)
    result, analysis = found[0], rb.analyse("hare", rng=1)
    grouped = rb.describe("dipper", by="sex")
    return [
        *(analysis, analysis.answer, analysis.candidates[0], grouped, grouped.groups[0]),
        *(data, rb.Tables.of(data), next(rb.reorderings(data, model="Mt", rng=1))),
        *(rb.Estimate(1.0), rb.estimator(len), batch),
        *(found, found.data, result, result.improved, result.decomposition, result.diagnostics),
        *(result.warnings[0], checks, checks[0], checks[0].pairs[0]),
        *(study, study.results[0], study.results[0].improved),
        rb.plant_design(size=10, planted=5, p=0.05, occasions=5),
    ]


def python_interface():
    """Where each public name is defined, what it takes, and what its instances have."""
    objects = returned_objects()
    public = {name: getattr(rb, name) for name in rb.__all__}
    public |= {type(each).__name__: type(each) for each in objects}
    calls = {
        name: each
        for name, each in public.items()
        if inspect.isfunction(each) or dataclasses.is_dataclass(each) or name in rb.__all__
        if not (inspect.isclass(each) and issubclass(each, Exception))
    }
    attributes = {}
    for each in objects:
        kind = type(each).__name__
        attributes[kind] = [name for name in dir(each) if not name.startswith("_")]
        for name in attributes[kind]:
            if inspect.ismethod(member := getattr(each, name)):
                calls[f"{kind}.{name}"] = member
    return {
        "names": sorted(rb.__all__),
        "modules": {name: each.__module__ for name, each in public.items()},
        "arguments": {name: arguments(each) for name, each in calls.items()},
        "attributes": attributes,
    }


def flags():
    return {
        name: {
            flag: list(getattr(each.type, "choices", ()))
            for each in command.params
            if isinstance(each, click.Option)
            for flag in each.opts + each.secondary_opts
        }
        for name, command in commands.commands.items()
    }


@functools.cache
def json_fields(command):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("estimates.csv").write_text(ESTIMATES)
        printed = CliRunner().invoke(commands, f"{command} --json", catch_exceptions=False)
    return sorted(fields(json.loads(printed.stdout)))


if __name__ == "__main__":
    entries = metadata.distribution("raoblack").entry_points
    record = python_interface() | {
        "entry_points": {each.name: each.value for each in entries},
        "flags": flags(),
        "json": {command: json_fields(command) for command in COMMANDS},
    }
    sections = (
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(each)}" for key, each in section.items())
        + "\n}"
        if isinstance(section, dict)
        else f"{json.dumps(name)}: {json.dumps(section)}"
        for name, section in record.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
