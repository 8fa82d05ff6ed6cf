"""The models: a file each, and a line in `MODELS`."""

from raoblack.data.captures import Captures
from raoblack.errors import InputError, unknown
from raoblack.samplers.base import Model
from raoblack.samplers.cliques import split_terms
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

MODELS = {
    model.name: model for model in (M0, MT, MH, MB_MINIMAL, MB, MTB, MBH, MTH, STRATIFIED, OPEN)
}
"""In the order in which `check` and `list` show them."""

_SUMMARIES = {"frequencies": "Frequencies alone serve", "schnabel": "A Schnabel table serves"}


def named_model(name: str) -> Model:
    """The model of that name in any letter case. Mt stands in for one with interactions."""
    if not isinstance(name, str):
        raise InputError(f"A model is given by its name, such as 'Mt', not as {name!r}.")
    base, plus, _ = name.partition("+")
    found = [model for key, model in MODELS.items() if key.lower() == base.strip().lower()]
    if not found:
        raise unknown("model", name, [*MODELS, "Mt+1:2"])
    if plus and found[0] is not MT:
        raise InputError(f"Only Mt takes interactions, as in Mt+1:2, so {name!r} is no model.")
    return found[0]


def check_name(name: str, sampler: str) -> None:
    """Refuse what is wrong with a model and its sampler whatever the data are."""
    model = named_model(name)
    if "+" in name:
        split_terms(name.partition("+")[2])
        model = Model(name, "", "", model.prepare)
    model.check_sampler(sampler)


def find_model(name: str, data: Captures) -> Model:
    """The model of that name, for these data."""
    model = named_model(name)
    summary = data.summary
    if summary and ("+" in name or summary not in model.summaries):
        *others, last = (key for key, each in MODELS.items() if summary in each.summaries)
        raise InputError(
            f"{_SUMMARIES[summary]} the models {', '.join(others)} and {last}. "
            f"{name} needs histories."
        )
    if data.planted:
        if model is not M0:
            raise InputError(f"Data with plants can be reordered under M0 only, not under {name}.")
        return PLANTS
    return with_interactions(name.partition("+")[2], data.occasions) if "+" in name else model
