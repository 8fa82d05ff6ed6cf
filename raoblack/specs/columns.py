"""Which columns of the data a model names, and whether each is a factor or a measurement."""

from collections.abc import Iterable, Sequence

import numpy as np

from raoblack.data.captures import Captures
from raoblack.data.groups import group_name, is_measurement
from raoblack.data.occasions import Value
from raoblack.errors import InputError
from raoblack.specs.names import PERIOD, Name, as_column, read_name
from raoblack.specs.spec import Spec


def columns_of(data: Captures) -> tuple[str, ...]:
    """The covariates of occasions, and then those of units."""
    return (*data.occasion_table.covariates, *data.covariate_names)


def column_name(column: str, data: Captures) -> str:
    """Write the name of a covariate so that a model reads it as that, whatever it is called.

    Parameters
    ----------
    column : str
        A covariate of units or of occasions.
    data : Captures
        The data.

    Returns
    -------
    str
        A name for a term of a `Spec` or of a `Formula`.
    """
    return as_column(column, column in data.study.factors, is_taken=_is_taken(column, data))


def variable_name(variable: str, data: Captures) -> str:
    """Write the name of a design variable so that a model does not read it as a covariate.

    Parameters
    ----------
    variable : str
        A design variable, such as "time" or "new".
    data : Captures
        The data.

    Returns
    -------
    str
        A name for a term of a `Spec` or of a `Formula`.
    """
    return variable + "()" * (variable.casefold() in map(str.casefold, columns_of(data)))


def column_in(written: str, data: Captures) -> str | None:
    """The column that a name in a parsed model stands for. A design variable gives None."""
    name = read_name(written)
    is_bare = written == as_column(written, is_taken=_is_taken(written, data))
    return name.text if name.is_column or (is_bare and written in columns_of(data)) else None


def _is_taken(column: str, data: Captures) -> bool:
    return column == PERIOD and bool(data.occasion_table.periods)


def occasion_values(spec: Spec, data: Captures) -> dict[str, Sequence[Value]]:
    """The model's covariates of occasions as it writes them. A factor's values are labels."""
    named = (name for term in spec.terms for name in term.of_occasions)
    found: dict[str, Sequence[Value]] = {}
    for name in named:
        if (column := column_in(name, data)) is not None:
            values = data.occasion_table.covariates[column]
            found[name] = tuple(map(group_name, values)) if column in spec.factors else values
    return found


def measurements(spec: Spec, data: Captures) -> set[str]:
    """Find the covariates to which a model gives one slope, where a factor would fit otherwise.

    Parameters
    ----------
    spec : Spec
        The model, parsed with the data.
    data : Captures
        The data.

    Returns
    -------
    set of str
        The names of those of units, and of those of occasions as the model writes them.
    """
    columns = {x: data.records.covariates[x] for x in spec.covariates if x not in spec.factors}
    columns |= {name: np.array(values) for name, values in occasion_values(spec, data).items()}
    return {name for name, values in columns.items() if is_measurement(values)}


def factors_among(used: Iterable[Name], known: Iterable[str]) -> tuple[str, ...]:
    """The columns that are taken as labels. `known` are those that the data declare to be."""
    uses = {(each.text, each.is_factor or each.text in known) for each in used}
    for column in (name for name, is_factor in uses if is_factor and (name, False) in uses):
        raise InputError(
            f"The model has {column} both as a number and as a factor. Write "
            f"{as_column(column, True)} in all its terms, or in none."
        )
    return tuple(sorted(name for name, is_factor in uses if is_factor))
