"""A progress bar on standard error, on a terminal only, once a run has taken a second."""

import sys
from typing import Any


class Progress:
    def __init__(self, unit: str, total: int = 0, *, show: bool = True) -> None:
        self._bar: Any = None
        if show and sys.stderr is not None and sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(total=total, unit=f" {unit}", delay=1, leave=False)

    def expect(self, count: int) -> None:
        """Add to the work that is known to lie ahead."""
        if self._bar is not None:
            self._bar.total = max(self._bar.total or 0, self._bar.n) + count

    def tick(self, count: int = 1) -> None:
        if self._bar is not None:
            self._bar.update(count)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
