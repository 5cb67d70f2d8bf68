"""The progress of the passes over a range of rows, on the standard error of the `solve` command."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from rich import progress
from rich.console import Console

from lpbase.bands import PASS_WATCHER

# Without a terminal, a line is printed at the end of a pass, and until then once in this many seconds.
_LINE_SECONDS = 5
# A range with fewer rows than this is read in a moment, and is not shown.
_LEAST_ROWS = 1_000_000


@contextmanager
def showing_passes() -> Iterator[None]:
    """Show each pass of the solver or the verifier: as a bar on a terminal, or else as plain lines."""
    display = _Display()
    token = PASS_WATCHER.set(display.advance)
    try:
        yield
    finally:
        PASS_WATCHER.reset(token)
        display.close()


class _Display:
    def __init__(self) -> None:
        self._passes = 0  # those that have ended
        self._bar: progress.Progress | None = None
        self._last_line_time = monotonic()

    def advance(self, done: int, total: int) -> None:
        if total < _LEAST_ROWS:
            return
        label = f"pass {self._passes + 1} over {total:,} rows"
        if sys.stderr.isatty():
            self._draw(label, done, total)
        elif done == total or monotonic() - self._last_line_time > _LINE_SECONDS:
            self._last_line_time = monotonic()
            print(f"{label}: {done / total:.0%}", file=sys.stderr, flush=True)
        if done == total:
            self._passes += 1
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _draw(self, label: str, done: int, total: int) -> None:
        if self._bar is None:
            # Drawing competes with the solve, so it is done seldom.
            self._bar = progress.Progress(console=Console(stderr=True), refresh_per_second=2)
            self._bar.add_task(label, total=total)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done)
