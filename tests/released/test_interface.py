"""A program written against 139be21 keeps working. Its record is never rewritten."""

import json
import pickle
import pkgutil
from pathlib import Path

import pytest
from released import interface

import raoblack as rb

RELEASED = json.loads(Path(__file__).with_name("139be21.json").read_text())
STORED = Path(__file__).parents[1] / "stored" / "format-1"


@pytest.fixture(scope="module")
def now():
    return interface.python_interface()


def test_every_public_name_is_still_exported(now):
    assert set(RELEASED["names"]) <= set(now["names"])


@pytest.mark.parametrize(("name", "module"), RELEASED["modules"].items())
def test_every_name_imports_from_the_module_that_defined_it(name, module, now):
    found = pkgutil.resolve_name(f"{module}:{name}")
    assert found is pkgutil.resolve_name(f"{now['modules'][name]}:{name}")


@pytest.mark.parametrize("path", RELEASED["entry_points"].values())
def test_every_entry_point_imports_from_its_released_path(path):
    assert callable(pkgutil.resolve_name(path))


@pytest.mark.parametrize(("name", "released"), RELEASED["arguments"].items())
def test_released_arguments_keep_their_places_and_defaults(name, released, now):
    current = now["arguments"][name]
    by_name = {each[0]: each for each in current}
    for place, (argument, kind, default) in enumerate(released):
        assert by_name[argument][1] == kind
        assert kind == "KEYWORD_ONLY" or current[place][0] == argument
        # A dataclass used as a default shows its later fields too.
        assert default is None or by_name[argument][2].startswith(default.removesuffix(")"))
    added = set(by_name).difference(each[0] for each in released)
    assert all(by_name[argument][2] is not None for argument in added)


def test_returned_objects_keep_their_attributes(now):
    for kind, attributes in RELEASED["attributes"].items():
        assert set(attributes) <= set(now["attributes"][kind]), kind


def test_commands_keep_their_flags_and_choices():
    current = interface.flags()
    for command, flags in RELEASED["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(current[command][flag]), (command, flag)


@pytest.mark.parametrize(("command", "fields"), RELEASED["json"].items(), ids=lambda x: x[0][:20])
def test_commands_keep_their_json_fields(command, fields):
    assert set(fields) <= set(interface.json_fields(command))


def test_pickles_from_the_release_still_open():
    """They hold the objects named here, as `pickle.dumps` wrote them at 139be21."""
    stored = pickle.loads((STORED / "objects.pickle").read_bytes())
    dipper, frequencies, plants = (stored[key] for key in ("dipper", "frequencies", "plants"))
    assert dipper.matrix.tolist() == rb.load("dipper").matrix.tolist()
    assert rb.improve(dipper, "chao", model="M0", strata="sex", draws=50, rng=1).estimate > 294
    assert (frequencies.frequencies_only, frequencies.n) == (True, 30)
    with pytest.raises(rb.InputError, match="frequencies alone"):
        _ = frequencies.histories
    assert plants.planted == 20
    result = stored["result"]
    assert round(result.preliminary.estimate) == 7754 and len(result.values) == 100
    assert result.warnings[0].code == "model-rejected" and result.check.model == "M0"
    for name in ("result", "comparison", "checks", "simulation", "plant design"):
        assert str(stored[name]) and json.loads(stored[name].to_json())["format"] == 1
    assert stored["comparison"].to_frame()["estimator"].tolist() == ["chapman"]
