"""How one name is written in a model, so that any column can be named and none is misread.

A name between backticks is always a column, and one with empty parentheses, such as `new()`, is
always the design variable. A `Spec` keeps these marks only where the bare name would be ambiguous.
"""

import re
from functools import lru_cache
from typing import NamedTuple

TIME, RESPONSE = "time", "response"
"""In a term, the occasion as a factor, and whether the unit has been caught before."""

HETEROGENEITY = "heterogeneity"
"""In the formula for p, a term that lets the units differ within each period."""

PERIOD = "period"

Written = tuple[str, ...]
"""The names in one term, such as ("sex", "1") for sex:1."""

_FACTOR = re.compile(r"(?:as\.)?factor\((.*)\)", re.DOTALL)
_VARIABLE = re.compile(r"(\w+)\(\)")
_AMBIGUOUS = re.compile(
    rf"#?\d*|{TIME}|{RESPONSE}|{HETEROGENEITY}|intercept|.*`.*|\s.*|.*\s", re.DOTALL | re.IGNORECASE
)


class Name(NamedTuple):
    """A written name without its marks."""

    text: str
    is_column: bool = False
    is_variable: bool = False
    is_factor: bool = False


def read_name(written: str) -> Name:
    if found := _FACTOR.fullmatch(written):
        return Name(read_name(found[1].strip()).text, is_column=True, is_factor=True)
    if found := _VARIABLE.fullmatch(written):
        return Name(found[1], is_variable=True)
    if len(written) > 1 and written[0] == written[-1] == "`":
        return Name(written[1:-1].replace("``", "`"), is_column=True)
    return Name(written)


def tidy(typed: str) -> str:
    """A name as a user typed it, with only the marks that it needs."""
    name = read_name(typed := typed.strip())
    if not (name.is_column and name.text):
        return name.text and typed
    return as_column(name.text, name.is_factor, is_taken=name.text == PERIOD)


def as_column(column: str, is_factor: bool = False, *, is_taken: bool = False) -> str:
    """The name of a column in a term. `is_taken` says that its bare name means something else."""
    if is_taken or _AMBIGUOUS.fullmatch(column) or read_name(column) != Name(column):
        column = f"`{column.replace('`', '``')}`"
    return f"factor({spelled((column,))})" if is_factor else column


@lru_cache(maxsize=1024)
def spelled(term: Written) -> str:
    """A name that holds a sign of the language stands between backticks."""

    def needs_backticks(name: str) -> bool:
        return read_name(name) == Name(name) and bool(re.search(r"[+:*()~,]|^-", name))

    return ":".join(f"`{name}`" if needs_backticks(name) else name for name in term)
