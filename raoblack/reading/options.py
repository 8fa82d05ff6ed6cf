"""The options that settle doubts, and the columns that they name."""

from collections.abc import Sequence
from dataclasses import dataclass

from raoblack.errors import InputError
from raoblack.reading.cleaning.plants import as_plants
from raoblack.reading.table import Column, Table, listed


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
    planted: int | None = None
    """With it, `strata` is the column that marks the plants."""

    def column_names(self) -> list[str]:
        if isinstance(self.columns, str):
            return [name.strip() for name in self.columns.split(",")]
        return [] if self.columns is None else [str(name) for name in self.columns]

    def forbid(self, source: str, *options: str) -> None:
        """Refuse options that would have no effect on this kind of source."""
        for option in options:
            if getattr(self, option) is not None:
                raise InputError(f"--{option} does not apply to {source}. Leave it out.")


class Choices:
    """The columns of one table that the options name, and those that are still `free`."""

    def __init__(self, table: Table, options: Options) -> None:
        self.dates = options.dates
        self.occasions = [each for name in options.column_names() for each in _span(table, name)]
        self.count = _find(table, options.count)
        self.id = _find(table, options.id)
        self.strata = _strata(table, options)
        self.planted = options.planted
        if self.strata and self.planted is not None:
            self.strata = as_plants(table, self.strata)
        self.seek_count = options.count is None
        self.seek_id = options.id is None
        if options.columns is not None and not self.occasions:
            raise InputError("--columns is empty. Name the occasions, as in --columns a,b,c.")
        named = [each for each in (*self.occasions, self.count, self.id, self.strata) if each]
        for column in named:
            if named.count(column) > 1:
                raise InputError(
                    f"The options name {column} twice. A column is only one of an occasion "
                    "(--columns), the count (--count), the id (--id) and the strata (--strata)."
                )
        self.free = [column for column in table.columns if column not in named]


def columns_option(columns: Sequence[Column]) -> str:
    """The option that takes these columns as the occasions."""
    first, last = columns[0], columns[-1]
    if len(columns) <= 8:
        text = ",".join(str(c.position) if "," in c.name else c.handle for c in columns)
    elif last.position - first.position + 1 == len(columns):
        text = f"{first.handle}:{last.handle}"
    else:
        text = listed(column.handle for column in columns).replace(", ", ",")
    return f'--columns "{text}"' if " " in text else f"--columns {text}"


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
