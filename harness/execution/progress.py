"""A bar with the time remaining on a terminal, and plain lines anywhere else."""

import sys
from datetime import timedelta
from time import monotonic
from typing import Self

from rich import progress
from rich.console import Console
from rich.table import Column

from harness.store.schema import Row

_TELLING_COUNT, _TELLING_SHARE, _TELLING_SECONDS = 10, 0.2, 300  # solves; and a share of all, or a time


class Progress:
    def __init__(self, total: int) -> None:
        self._total, self._done, self._failed = total, 0, 0
        self._printed = monotonic()
        self._first: tuple[float, int] | None = None  # the time and the count when the first row came
        label = Column(ratio=1, no_wrap=True, overflow="ellipsis")
        self._bar = progress.Progress(
            progress.BarColumn(20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=label),
            console=Console(stderr=True),
            refresh_per_second=2,  # drawing competes with the solves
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
        self._first = self._first or (monotonic(), self._done)
        if not self._bar.disable:
            now = f"{row['problem']} {row['method']}" if row else ""
            self._bar.update(
                self._task, advance=count, description="  ".join(filter(None, [self._left(), now]))
            )
        elif self._done == self._total or (self._done and monotonic() - self._printed > 5):
            self._printed = monotonic()
            line = f"[{self._done}/{self._total}] {self._failed} not verified"
            print(", ".join(filter(None, [line, self._left()])), file=sys.stderr, flush=True)

    def _left(self) -> str:
        """From the first row on, which also paid for starting and compiling. Empty until it can be told."""
        assert self._first
        seconds, done = monotonic() - self._first[0], self._done - self._first[1]
        enough = done >= _TELLING_COUNT and (
            done >= _TELLING_SHARE * self._total or seconds > _TELLING_SECONDS
        )
        if not enough or self._done == self._total:
            return ""
        return f"about {timedelta(seconds=round(seconds * (self._total - self._done) / done))} left"
