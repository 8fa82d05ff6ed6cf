"""The periods of an open study, and the time between them.

Outside a robust design, each occasion is a period of its own.
"""

import numpy as np

import raoblack as rb

_UNITS = (("year", 365.25, 180), ("month of 30 days", 30, 20), ("week", 7, 4), ("day", 1, 0))
"""For dates: each unit of time, its days, and the least usual interval for which it is taken."""


class Timeline:
    def __init__(self, data: rb.Captures) -> None:
        table = self.table = data.occasion_table
        self.is_robust = table.periods is not None
        self.names = table.period_names
        self.period_of, self.starts = np.array(table.period_of), np.array(table.period_starts)
        self.spans = list(map(slice, self.starts, [*self.starts[1:], len(table.names)]))
        """The occasions of each period."""
        times = np.array(table.period_times)
        if len(times) < 2 or np.diff(times).min() <= 0:
            raise rb.InputError(
                "An open population needs occasions at two or more times, and no two at the same "
                "time. Give --intervals, or join occasions with --periods."
            )
        self.unit = "unit of time"
        if table.is_dated:
            usual = np.median(np.diff(times))
            self.unit, days, _ = next(each for each in _UNITS if usual >= each[2])
            times = times / days
        self.times, self.gaps = times - times[0], np.diff(times)
        self.usual_gap = float(np.median(self.gaps))

    def __len__(self) -> int:
        return len(self.names)

    @property
    def note(self) -> str | None:
        """What a survival is for, where that is not simply the interval."""
        if np.all(self.gaps == 1) and not self.table.is_dated:
            return None
        lengths = dict.fromkeys(f"{each:.3g}" for each in (self.gaps.min(), self.gaps.max()))
        return (
            f"Survival is for one {self.unit}. Over an interval it is raised to the power of the "
            f"interval's length, which is {' to '.join(lengths)}."
        )
