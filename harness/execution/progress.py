"""The progress of a run, on the standard error: a bar on a terminal, and plain lines anywhere else."""

import sys
from datetime import timedelta
from time import monotonic
from typing import NamedTuple, Self

from rich import progress
from rich.console import Console
from rich.table import Column

from harness.store.schema import Row

# Without a terminal, a line is printed at the end, and until then at most once in this many seconds.
_LINE_SECONDS = 5
# The time left is not estimated from fewer solves than this.
_ESTIMATE_MIN_SOLVES = 10
# Those solves must also be this share of all the solves, unless they took long.
_ESTIMATE_MIN_SHARE = 0.2
# They took long if they took more seconds than this.
_ESTIMATE_LONG_SECONDS = 300


class _Moment(NamedTuple):
    """A time, and the number of solves that were done by then."""

    time: float
    done: int


class Progress:
    """Shows how many of `total` solves are done, for as long as its `with` block lasts."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0
        self._not_verified = 0
        self._last_line_time = monotonic()
        self._first_row: _Moment | None = None
        self._on_terminal = sys.stderr.isatty()
        label = Column(ratio=1, no_wrap=True, overflow="ellipsis")
        self._bar = progress.Progress(
            progress.BarColumn(20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=label),
            console=Console(stderr=True),
            refresh_per_second=2,  # drawing competes with the solves
            expand=True,
            disable=not self._on_terminal,
        )
        self._task = self._bar.add_task("starting; the first run compiles the kernels", total=total)

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        else:
            print(f"{self._total} solves to do", file=sys.stderr, flush=True)
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self._bar.stop()

    def advance(self, count: int, row: Row | None = None) -> None:
        """Count more solves as done, or fewer if `count` is negative. `row` is that of the latest, if any."""
        self._done += count
        if row and not row["verified"]:
            self._not_verified += 1
        if self._first_row is None:
            self._first_row = _Moment(monotonic(), self._done)
        if self._on_terminal:
            self._update_bar(count, row)
        elif self._line_is_due():
            self._print_line()

    def _update_bar(self, count: int, row: Row | None) -> None:
        latest = f"{row['problem']} {row['method']}" if row else ""
        description = "  ".join(part for part in (self._time_left(), latest) if part)
        self._bar.update(self._task, advance=count, description=description)

    def _line_is_due(self) -> bool:
        if self._done == self._total:
            return True
        return self._done != 0 and monotonic() - self._last_line_time > _LINE_SECONDS

    def _print_line(self) -> None:
        self._last_line_time = monotonic()
        line = f"[{self._done}/{self._total}] {self._not_verified} not verified"
        time_left = self._time_left()
        if time_left:
            line += f", {time_left}"
        print(line, file=sys.stderr, flush=True)

    def _time_left(self) -> str:
        """Return an estimate of the time left, or nothing if it is too early to tell or all is done.

        The rate is measured from the first row on, since that one also paid for starting and compiling.
        """
        assert self._first_row is not None
        seconds = monotonic() - self._first_row.time
        solves = self._done - self._first_row.done
        remaining = self._total - self._done
        if remaining == 0 or solves < _ESTIMATE_MIN_SOLVES:
            return ""
        if solves < _ESTIMATE_MIN_SHARE * self._total and seconds <= _ESTIMATE_LONG_SECONDS:
            return ""
        return f"about {timedelta(seconds=round(seconds * remaining / solves))} left"
