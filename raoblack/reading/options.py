"""The options that settle doubts, and the columns that they name."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from raoblack._support.advice import option
from raoblack.errors import InputError, unknown
from raoblack.reading import DATE_ORDERS, MISSING_RULES, cells
from raoblack.reading.cleaning.plants import as_plants
from raoblack.reading.column import Column
from raoblack.reading.table import Table, joined, listed


class Condition(NamedTuple):
    """One --where: the rows with this value are kept, or else left out."""

    column: str
    value: str
    keeps: bool = True

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.keeps else '!='}{self.value}"


@dataclass(frozen=True)
class Options:
    """As the user gave them. `raoblack.read` describes them."""

    columns: str | Sequence[str] | None = None
    count: str | None = None
    id: str | None = None
    strata: str | None = None
    sheet: str | int | None = None
    dates: str | None = None
    groups: int | None = None
    encoding: str | None = None
    where: Sequence[Condition] = field(default=())
    missing: str | None = None
    by: str | None = None
    lost: str | None = None
    occasions: int | None = None
    sessions: str | None = None
    times_seen: str | None = None
    planted: int | None = None
    """With it, `strata` is the column that marks the plants."""

    def __post_init__(self) -> None:
        if self.dates is not None and self.dates not in DATE_ORDERS:
            raise unknown("order of dates", self.dates, DATE_ORDERS)
        if self.missing is not None and self.missing not in MISSING_RULES:
            raise unknown("rule for --missing", self.missing, MISSING_RULES)

    def column_names(self) -> list[str]:
        if isinstance(self.columns, str):
            return [name.strip() for name in self.columns.split(",")]
        return [] if self.columns is None else [str(name) for name in self.columns]

    def names(self) -> list[str]:
        """Every name of a column that the options use."""
        single = (self.count, self.id, self.strata, self.lost, self.sessions, self.times_seen)
        filtered = [*(each.column for each in self.where), *(self.by or "").split(",")]
        return [*self.column_names(), *(str(name) for name in single if name), *filtered]

    def forbid(self, source: str, *options: str) -> None:
        """Refuse options that would have no effect on this kind of source."""
        for name in options:
            if getattr(self, name) is not None and (name != "where" or self.where):
                raise InputError(
                    f"--{name.replace('_', '-')} does not apply to {source}. Leave it out."
                )


def conditions(where: Any) -> tuple[Condition, ...]:
    """The conditions in "a=1" or "a!=1", a list of such, or {"a": 1, "b": [2, 3]}."""
    if where is None:
        return ()
    if isinstance(where, Mapping):
        values = {str(column): _several(each) for column, each in where.items()}
        if all(values.values()):
            return tuple(Condition(k, cells.as_text(x)) for k, each in values.items() for x in each)
    parts = [str(each).partition("=") for each in _several(where)]
    if isinstance(where, Mapping) or not all(name.strip(" !") and sign for name, sign, _ in parts):
        raise InputError(
            f"--where takes COLUMN=VALUE or COLUMN!=VALUE, such as site=North, and not {where!r}."
        )
    return tuple(
        Condition(name.removesuffix("!").strip(), value.removeprefix("=").strip(), name[-1] != "!")
        for name, _, value in parts
    )


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


class Choices:
    """The columns of one table that the options name, and those that are still `free`."""

    def __init__(self, table: Table, options: Options) -> None:
        self.options = options
        self.occasions = [each for name in options.column_names() for each in _span(table, name)]
        self.count = _find(table, options.count)
        self.id = _find(table, options.id)
        self.lost = _find(table, options.lost)
        self.strata = _strata(table, options)
        if self.strata and options.planted is not None:
            self.strata = as_plants(table, self.strata)
        self.sessions = _find(table, options.sessions)
        self.times_seen = _find(table, options.times_seen)
        self.by_columns = [] if options.by is None else table.find_each(options.by)
        self.by = joined(self.by_columns) if self.by_columns else None
        # To leave one season out is no consent to merge the others.
        self.selected = [
            c for each in options.where if each.keeps for c in table.find_each(each.column)
        ]
        self.seek_count = options.count is None
        self.seek_id = options.id is None
        if options.columns is not None and not self.occasions:
            raise InputError("--columns is empty. Name the occasions, as in --columns a,b,c.")
        single = (self.count, self.id, self.lost, self.sessions, self.times_seen)
        named = [c for c in (*self.occasions, *single, *self.groupings) if c]
        for column in named:
            if named.count(column) > 1:
                raise InputError(
                    f"The options name {column} twice. A column is only one of an occasion "
                    "(--columns), the count (--count), the id (--id), the losses (--lost) and "
                    "the groups (--strata or --by)."
                )
        # --where adult=1 leaves a column of 1s, which is no occasion unless it is one of a series.
        series = [column.series for column in table.columns if column.series]
        filtered = [c for each in options.where for c in table.find_each(each.column)]
        named += [c for c in filtered if len(c.labels) == 1 and series.count(c.series) < 2]
        self.free = [column for column in table.columns if column not in named]

    @property
    def groupings(self) -> list[Column]:
        """The columns in which every unit needs a value. The strata come first."""
        return list(dict.fromkeys(column for column in (self.strata, *self.by_columns) if column))

    def within(self, table: Table) -> "Choices":
        """The same choices, for a table that has some of the rows."""
        same = copy.copy(self)
        for name in ("count", "id", "lost", "strata", "sessions", "times_seen"):
            if column := getattr(self, name):
                setattr(same, name, table.at(column.position))
        for name in ("occasions", "selected", "free", "by_columns"):
            setattr(same, name, [table.at(column.position) for column in getattr(self, name)])
        same.by = joined(same.by_columns) if same.by_columns else None
        return same


def columns_option(columns: Sequence[Column]) -> str:
    """The option that takes these columns as the occasions."""
    first, last = columns[0], columns[-1]
    if len(columns) <= 8:
        text = ",".join(str(c.position) if "," in c.name else c.handle for c in columns)
    elif last.position - first.position + 1 == len(columns):
        text = f"{first.handle}:{last.handle}"
    else:
        text = listed(column.handle for column in columns).replace(", ", ",")
    return option("columns", text)


def groups_advice(column: Column, by: Column | None) -> str:
    """How to keep the groups of a column apart."""
    keep = f"{option('where', f'{column.handle}={column[0]}')} to keep one"
    both = f"{by.handle},{column.handle}" if by else column.handle
    return f"Give {option('by', both)} to analyse each apart, or {keep}."


def seasons_advice(column: Column, by: Column | None) -> str:
    """As `groups_advice`, for a file with a row for each capture."""
    return (
        f"{groups_advice(column, by)} For a robust design, in which a unit keeps one history, "
        f"give --sessions {column.argument}."
    )


def _find(table: Table, name: str | None) -> Column | None:
    if name is None or (name == "none" and all(each.name != name for each in table.columns)):
        return None
    return table.find(name)


def _strata(table: Table, options: Options) -> Column | None:
    try:
        return None if options.strata is None else table.find(options.strata)
    except InputError as error:
        if options.planted is None:
            raise
        raise InputError(f"{error} Name the column that marks the plants with --plants.") from None


def _span(table: Table, name: str) -> list[Column]:
    """One column, or all from first to last for first:last."""
    if name.count(":") != 1 or any(column.name == name for column in table.columns):
        return [table.find(name)]
    first, last = (table.columns.index(table.find(end)) for end in name.split(":"))
    if first > last:
        raise InputError(f"The range {name!r} in --columns runs backwards. Swap its ends.")
    return table.columns[first : last + 1]
