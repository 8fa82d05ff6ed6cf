"""What the reader of a shape returns, and the account of it that the user gets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raoblack.data.captures import Captures
from raoblack.data.counts import Counts
from raoblack.data.groups import cells_of
from raoblack.data.occasions import OccasionTable
from raoblack.data.records import Records
from raoblack.data.study import ColumnUse, Grouping, Reading, Summary
from raoblack.errors import notify
from raoblack.reading.table import Table, listed

PER_UNIT = "a row for each unit"


class Parsed(NamedTuple):
    """The records of a table, and how they were got from it."""

    records: Records
    shape: str
    """A phrase, such as "a row for each capture"."""
    table: Table
    """The rows that were read."""
    uses: Mapping[int, ColumnUse]
    """By the position of the column. Any other column was left out."""
    design: str | None = None
    grouping: Grouping | None = None
    summary: Summary | None = None
    id_columns: str = ""
    """Where the ids were, if that differs from file to file."""
    is_removal: bool = False
    occasions: OccasionTable | None = None
    imputes: bool = False

    def captures(self, name: str) -> Captures:
        matrix, counts, occasions, covariates, lost = self.records
        if self.summary == "counts":
            data: Captures = Counts(matrix[:, 0], counts, covariates=covariates, name=name)
        else:
            data = Captures(
                matrix, counts, occasions=occasions, covariates=covariates, name=name, lost=lost
            )
        if self.grouping and len(data.records.counts) < len(counts):
            by = self.grouping.column
            every, seen = (cells_of(each, by) for each in (covariates, data.records.covariates))
            if empty := [x for x in np.setdiff1d(every, seen).tolist() if x == x and x != ""]:
                notify(f"No unit was seen where {by} is {listed(empty)}, so that is no group.")
        return data.replace(
            design=self.design,
            grouping=self.grouping,
            summary=self.summary,
            is_removal=self.is_removal,
            occasion_table=self.occasions,
            imputes=self.imputes,
            reading=Reading(self._line(), self._columns()),
        )

    def with_omitted(self, what: str) -> "Parsed":
        return self._replace(table=replace(self.table, omitted=(*self.table.omitted, what)))

    def _columns(self) -> tuple[ColumnUse, ...]:
        """Empty columns count too, since options give a column by its position in the file."""
        unused = {
            column.position: ColumnUse(column.handle, "left out", "empty" * column.is_blank)
            for column in self.table.columns
        }
        known = unused | dict(self.uses)
        return tuple(
            known.get(position, ColumnUse(str(position), "left out", "empty"))
            for position in range(1, max(known, default=0) + 1)
        )

    def _line(self) -> str | None:
        named = [
            f"the {role} in {(role == 'id' and self.id_columns) or repr(use.name)}"
            for role in ("id", "count", "losses")
            for use in self.uses.values()
            if use.role == role
        ]
        unused = [c for c in self.table.columns if c.position not in self.uses and c.name]
        omitted = list(self.table.omitted)
        if unused:
            omitted.append(f"the column{'s' * (len(unused) > 1)} {listed(c.name for c in unused)}")
        passed_over = self._passed_over()
        if self.shape == PER_UNIT and not (omitted or passed_over or self.records.lost is not None):
            return None
        line = f"Read as {self.shape}" + (f", with {' and '.join(named)}." if named else ".")
        if passed_over:
            line += f" Neither an occasion nor the count: {listed(passed_over)}."
        return line + (f" Left out: {'; '.join(omitted)}." if omitted else "")

    def _passed_over(self) -> list[str]:
        """The covariates that look like occasions, or are named like a count."""
        if not any(use.role in ("occasion", "histories") for use in self.uses.values()):
            return []
        covariates = [at for at, use in self.uses.items() if use.role == "covariate"]
        columns = map(self.table.at, covariates)
        return [column.handle for column in columns if column.is_binary or column.role == "count"]
