"""`batch`: run what is missing of a plan, and summarise all of it."""

import dataclasses
import importlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from raoblack._support.numbers import counted
from raoblack._support.progress import Progress
from raoblack.batching.folder import Folder, rows
from raoblack.batching.plan import read_plan
from raoblack.batching.task import Task, run
from raoblack.errors import notify
from raoblack.output.rows import Row
from raoblack.parallel.workers import Crashed, Workers
from raoblack.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


@dataclasses.dataclass(frozen=True, repr=False)
class Batch:
    """What a batch did. `rows` are those of its results.csv."""

    folder: Path
    rows: Sequence[Row]
    ran: int
    reused: int

    @property
    def errors(self) -> list[str]:
        """Each distinct reason for a row without an estimate, after the name of its data."""
        return list(
            dict.fromkeys(f"{row['data']}: {row['error']}" for row in self.rows if row["error"])
        )

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows)

    def __repr__(self) -> str:
        failed, warned = (sum(bool(row[key]) for row in self.rows) for key in ("error", "warnings"))
        return (
            f"Analyses: {self.ran:,} run, {self.reused:,} already done.\n"
            f"{counted(len(self.rows), 'result')}: {failed:,} failed, {warned:,} with warnings.\n"
            f"See results.csv and report.html in {self.folder}"
        )


def batch(
    plan: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Batch:
    """Run the analyses of a plan into the folder `output`, skipping those that are done.

    Parameters
    ----------
    plan
        The path of a TOML file, or a mapping with the same content.
    jobs
        How many processes to use on this machine. By default, one for each core.
    scheduler
        The address of a Dask scheduler to use in their place.

    Raises
    ------
    InputError
        If the plan, the folder or the scheduler cannot be used. No work has then been done.
        An analysis that fails raises nothing: see `errors` of the result.
    """
    folder, jobs = Folder(Path(output).expanduser()), Settings(jobs=jobs).jobs
    tasks = [Task.of(analysis) for analysis in read_plan(plan, folder.holds)]
    with Workers(jobs, scheduler) as workers:
        folder.claim()
        documents = {
            index: found for index, task in enumerate(tasks) if (found := folder.finished(task))
        }
        missing = {index: task for index, task in enumerate(tasks) if index not in documents}
        places, to_do = list(missing), list(missing.values())
        if len(to_do) == 1:
            to_do = [to_do[0].on_threads(jobs)]
        has_plugins = any(task.analysis.plugins.files for task in to_do)
        with Progress("analyses", len(to_do)) as progress:
            for place, found in workers.map(run, to_do, may_crash=has_plugins):
                task = to_do[place]
                document = task.failure(found.reason) if isinstance(found, Crashed) else found
                folder.store(document)
                documents[places[place]] = document
                for notice in document["notices"]:
                    notify(f"{task.analysis.label}: {notice}")
                progress.tick()
                # It is slow to import, and at the end every worker would be waiting for it.
                importlib.import_module("raoblack.output.report.page")
    ordered = [documents[index] for index in range(len(tasks))]
    table = [row for document in ordered for row in rows(document)]
    folder.summarise(ordered, table)
    return Batch(folder.path, table, len(missing), len(tasks) - len(missing))
