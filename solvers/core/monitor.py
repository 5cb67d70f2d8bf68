"""The clock, the limits and the trace of one solve.

A method reports each iteration as a `Step`. The `Monitor` turns it into a row of the trace, and stops the
method at its limits. The clock counts all the time since the monitor was made, except that spent on
compiling kernels, in `off_the_clock` and in `observing`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import perf_counter

from lpbase.arrays import Array, Index
from lpbase.compiled import compilation_clock
from solvers.core.result import Result, Status, Stop, TraceRow

# The least time that `remaining` reports, so that it is always a positive time limit for another solver.
_LEAST_REMAINING_SECONDS = 1e-6

# A watcher is called with the seconds that are left whenever the clock starts, and with None when it stops.
Watcher = Callable[[float | None], None]
# The watcher of the next solve. With it, a caller can enforce the limit on a method that ignores it.
CLOCK_WATCHER: ContextVar[Watcher | None] = ContextVar("clock_watcher", default=None)


@dataclass
class Step:
    """What a method reports after an iteration.

    Attributes
    ----------
    y
        The new iterate.
    x
        Its multipliers, or None if the method has none to report.
    termcrit
        The measure that is compared with the tolerance in order to stop.
    working_set
        The number of constraints that the iteration worked with.
    primal_step, dual_step
        The step lengths for x and for y.
    kind
        The sort of iteration, such as "regular", "kernel" or "pivot".
    minor_cycles
        The inner repetitions of the iteration, such as the times that its working set was enlarged.
    support
        If given, `x` holds the multipliers of these constraints only, and all the others are 0.
    objective
        The objective at y, if that is not b'y.
    """

    y: Array
    x: Array | None
    termcrit: float
    working_set: int
    primal_step: float = math.nan
    dual_step: float = math.nan
    kind: str = "regular"
    minor_cycles: int = 0
    support: Index | None = None
    objective: float | None = None


class Monitor:
    """The clock, the limits and the trace of one solve. Making one starts the clock.

    Attributes
    ----------
    max_iterations, time_limit
        The limits that `check_limits` enforces. The time is in seconds.
    trace
        The rows that have been recorded so far.
    phase
        The phase that new rows get. A method sets it to 1 while it looks for a feasible point.
    setup_seconds
        The time spent in `off_the_clock` so far.
    """

    def __init__(self, max_iterations: int, time_limit: float, watcher: Watcher | None = None) -> None:
        self.max_iterations = max_iterations
        self.time_limit = time_limit
        self.trace: list[TraceRow] = []
        self.phase = 2
        self.setup_seconds = 0.0
        self._observing_seconds = 0.0
        self._early_notes: list[str] = []  # those from before the first row
        self._watcher = watcher
        self._tell_watcher(time_limit)
        self._seconds_compiling = compilation_clock()
        self._start = self._now()

    def seconds(self) -> float:
        """Return the time on the method's clock."""
        return self._seconds_at(self._now())

    def _now(self) -> float:
        return perf_counter() - self._seconds_compiling()

    def _seconds_at(self, now: float) -> float:
        return now - self._start - self.setup_seconds - self._observing_seconds

    def remaining(self) -> float:
        """Return the seconds that are left until the time limit, which are always positive."""
        return max(self.time_limit - self.seconds(), _LEAST_REMAINING_SECONDS)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Stop the clock while a peer is handed its native model, and count that time as `setup_seconds`.

        Use it for nothing else.
        """
        start = self._now()
        left = self._tell_watcher_of_pause(start)
        try:
            yield
        finally:
            self._tell_watcher(left)
            self.setup_seconds += self._now() - start

    @contextmanager
    def observing(self) -> Iterator[None]:
        """Stop the clock for work that only the trace or the harness needs. That time is not reported."""
        start = self._now()
        left = self._tell_watcher_of_pause(start)
        yield
        self._tell_watcher(left)
        self._observing_seconds += self._now() - start

    def set_clock(self, seconds: float) -> None:
        """Make the clock show this time, for a peer that has its own. The difference is `setup_seconds`."""
        self.setup_seconds += self.seconds() - seconds

    def _tell_watcher_of_pause(self, now: float) -> float:
        """Tell the watcher that the clock stops now, and return the seconds that will be left afterwards."""
        self._tell_watcher(None)
        return self.time_limit - self._seconds_at(now)

    def _tell_watcher(self, seconds_left: float | None) -> None:
        if self._watcher:
            self._watcher(seconds_left)

    def record(self, objective: float, step: Step) -> None:
        """Add a row for this step to the trace."""
        row = TraceRow(
            iteration=len(self.trace) + 1,
            phase=self.phase,
            objective=objective,
            termcrit=float(step.termcrit),
            working_set=step.working_set,
            primal_step=float(step.primal_step),
            dual_step=float(step.dual_step),
            kind=step.kind,
            minor_cycles=step.minor_cycles,
            seconds=self.seconds(),
        )
        self.trace.append(row)
        while self._early_notes:
            self.note(self._early_notes.pop(0))

    def note(self, text: str) -> None:
        """Add a remark to the latest row of the trace, or to the first if there is none yet."""
        if not self.trace:
            self._early_notes.append(text)
            return
        row = self.trace[-1]
        row.note = f"{row.note}; {text}" if row.note else text

    def check_limits(self, iterations: int = 0) -> None:
        """Raise `Stop` if the solve has reached its limit of iterations or of time.

        Each row of the trace counts as an iteration. A method that makes more iterations than it records
        passes its own count as `iterations`.
        """
        if max(len(self.trace), iterations) >= self.max_iterations:
            raise Stop(Status.ITERATION_LIMIT, f"stopped at the limit of {self.max_iterations} iterations")
        self.check_time()

    def check_time(self) -> None:
        """Raise `Stop` if the solve has reached its limit of time."""
        if self.seconds() > self.time_limit:
            raise Stop(Status.TIME_LIMIT, f"stopped at the limit of {self.time_limit:g} s")

    def finish(self, result: Result, *, is_ours: bool = True) -> None:
        """Write the times into the result, and the trace and iterations unless the method gave its own.

        Our own methods record every iteration. If a peer or a plug-in has no trace, that says nothing.
        """
        result.seconds = self.seconds()
        self._tell_watcher(None)
        result.setup_seconds = self.setup_seconds
        if not result.trace:
            result.trace = self.trace
        if not result.iterations and (is_ours or result.trace):
            result.iterations = len(result.trace)
