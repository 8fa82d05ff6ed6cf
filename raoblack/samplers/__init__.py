"""The models: a file each, and a line in `MODELS`."""

from raoblack.data.captures import Captures
from raoblack.errors import InputError
from raoblack.samplers.base import Model
from raoblack.samplers.counts import for_counts
from raoblack.samplers.interactions import with_interactions
from raoblack.samplers.m0 import M0, STRATIFIED
from raoblack.samplers.mb import MB, MTB
from raoblack.samplers.mb_minimal import MB_MINIMAL
from raoblack.samplers.mbh import MBH
from raoblack.samplers.mh import MH
from raoblack.samplers.mt import MT
from raoblack.samplers.mth import MTH
from raoblack.samplers.open_population import OPEN
from raoblack.samplers.plants import PLANTS
from raoblack.specs import ONE_INFLATED, parse

MODELS = {
    model.name: model for model in (M0, MT, MH, MB_MINIMAL, MB, MTB, MBH, MTH, STRATIFIED, OPEN)
}
"""In the order in which `check` and `list` show them."""

_SUMMARIES = {"frequencies": "Frequencies alone serve", "schnabel": "A Schnabel table serves"}


def named_model(name: str) -> Model:
    """The model that a name starts with, which stands in for it where the data are not known."""
    spec = parse(name)
    if spec.base not in MODELS or (spec.written and spec.base != "Mt"):
        raise InputError(f"Only Mt takes interactions, as in Mt+1:2, so {name!r} has no sampler.")
    return MODELS[spec.base]


def check_name(name: str, sampler: str) -> None:
    """Refuse what is wrong with a model and its sampler whatever the data are."""
    model = named_model(name)
    (Model(name, "", "", model.prepare) if parse(name).written else model).check_sampler(sampler)


def find_model(name: str, data: Captures) -> Model:
    """The model of that name, for these data."""
    if data.kind == "counts":
        return for_counts(parse(name, data))
    if ONE_INFLATED in parse(name).forms:
        raise InputError(f"{name} is a model for counts with no occasions. Drop {ONE_INFLATED}.")
    model, summary = named_model(name), data.summary
    if summary and (parse(name).written or summary not in model.summaries):
        *others, last = (key for key, each in MODELS.items() if summary in each.summaries)
        raise InputError(
            f"{_SUMMARIES[summary]} the models {', '.join(others)} and {last}. "
            f"{name} needs histories."
        )
    if data.planted:
        if model is not M0:
            raise InputError(f"Data with plants can be reordered under M0 only, not under {name}.")
        return PLANTS
    spec = parse(name, data)
    if spec.has_covariates:
        raise InputError(f"The model {spec.name} has no sampler.")
    return with_interactions(spec, data.occasions) if spec.terms else model
