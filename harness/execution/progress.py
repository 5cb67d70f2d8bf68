"""A bar with the time remaining on a terminal, and plain lines anywhere else."""

import sys
from datetime import timedelta
from time import monotonic
from typing import Self

from rich import progress
from rich.console import Console
from rich.table import Column

from harness.store.schema import Row


class Progress:
    def __init__(self, total: int) -> None:
        self._total, self._done, self._failed = total, 0, 0
        self._start = self._printed = monotonic()
        label = Column(ratio=1, no_wrap=True, overflow="ellipsis")
        self._bar = progress.Progress(
            progress.BarColumn(20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left  {task.description}", markup=False, table_column=label),
            console=Console(stderr=True),
            refresh_per_second=2,  # drawing competes with the solves
            speed_estimate_period=3600,
            expand=True,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("starting; the first run compiles the kernels", total=total)

    def __enter__(self) -> Self:
        if self._bar.disable:
            print(f"{self._total} solves to do", file=sys.stderr, flush=True)
        else:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def advance(self, count: int, row: Row | None = None) -> None:
        self._done += count
        self._failed += bool(row and not row["verified"])
        if not self._bar.disable:
            self._bar.update(
                self._task, advance=count, description=f"{row['problem']} {row['method']}" if row else None
            )
        elif self._done == self._total or (self._done and monotonic() - self._printed > 5):
            self._printed = monotonic()
            left = timedelta(seconds=round((self._printed - self._start) * (self._total / self._done - 1)))
            line = f"[{self._done}/{self._total}] {self._failed} not verified, about {left} left"
            print(line, file=sys.stderr, flush=True)
