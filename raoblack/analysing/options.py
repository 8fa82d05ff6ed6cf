"""The options that only `analyse` has, checked before any work starts."""

import dataclasses
from collections.abc import Iterable

from raoblack.data.captures import Captures
from raoblack.errors import unknown
from raoblack.settings import as_list


@dataclasses.dataclass(frozen=True)
class Options:
    """The docstring of `analyse` explains them."""

    covariates: tuple[str, ...] = ()


def covariates_of(data: Captures, given: str | Iterable[str] | None) -> tuple[str, ...]:
    """The names as the data spell them. One text can hold several, with commas between them."""
    known = {name.casefold(): name for name in _known(data)} | {x: x for x in _known(data)}
    texts = [] if given is None else [str(each) for each in as_list(given)]
    names = [x.strip() for text in texts for x in ([text] if text in known else text.split(","))]
    for name in (each for each in names if each not in known and each.casefold() not in known):
        raise unknown("covariate", name, _known(data))
    return tuple(dict.fromkeys(known.get(name) or known[name.casefold()] for name in names))


def _known(data: Captures) -> list[str]:
    return [*data.covariate_names, *data.occasion_table.covariates]
