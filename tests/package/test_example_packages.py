"""An estimator and a family from packages of their own, installed as a stranger's would be."""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import raoblack as rb

EXAMPLES = Path(__file__).parents[2] / "examples"


def installed(name, folder):
    """The environment in which a process finds that example."""
    source = shutil.copytree(EXAMPLES / name, folder / "source")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    pip = [sys.executable, "-m", "pip", "install", "--quiet", *offline]
    subprocess.run([*pip, "--target", folder / "site", source], check=True)
    return os.environ | {"PYTHONPATH": str(folder / "site")}


def test_an_installed_estimator_is_listed_and_improved(folder, start):
    environment = installed("plugin", folder)
    own = "raoblack-zelterman/zelterman"  # A built-in estimator has the bare name.
    assert own in start("list", env=environment).communicate()[0]
    arguments = ("improve", "hare", "--model", "Mh", "--estimator", "zelterman", "--estimator", own)
    printed, notices = start(*arguments, "--json", env=environment).communicate()
    results = json.loads(printed)["results"]
    assert own in notices
    assert [x["preliminary"]["variance_method"] for x in results] == ["formula", "bootstrap"]
    for result in results:
        assert result["improved"]["estimate"] == pytest.approx(68 / (1 - math.exp(-2 * 22 / 25)))


def test_an_installed_family_is_fitted_ranked_and_averaged(folder, start):
    environment = installed("family", folder)

    def run(*words):
        return json.loads(start(*words, "--json", env=environment).communicate()[0])

    beta, simplest = run("fit", "hare", "--model", "M0", "--model", "Mh (beta)")["fits"]
    assert beta["model"] == "Mh (beta)" and beta["weight"] > simplest["weight"]
    # The beta law is close to the normal one in its fit to the units seen.
    assert beta["aic"] == pytest.approx(rb.fit("hare", "Mh (normal)").aic, abs=0.5)
    (own,) = (each for each in run("analyse", "hare")["candidates"] if "beta" in each["label"])
    assert own["weight"] > 0 and own["estimate"] == beta["quantities"][0]["estimate"]
    assert own["estimator"] == "fit:model=Mh (beta)"
