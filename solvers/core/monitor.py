"""The clock, the limits and the trace of one solve."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

from lpbase.arrays import Array, Index
from solvers.core.result import Result, Status, Stop, TraceRow


@dataclass
class Step:
    """What a method reports after an iteration. With `support`, x holds only those entries."""

    y: Array
    x: Array | None
    termcrit: float
    working_set: int
    primal_step: float = math.nan
    dual_step: float = math.nan
    kind: str = "regular"
    minor_cycles: int = 0
    support: Index | None = None


class Monitor:
    def __init__(self, max_iterations: int, time_limit: float) -> None:
        self.max_iterations, self.time_limit = max_iterations, time_limit
        self.trace: list[TraceRow] = []
        self.phase = 2
        self.setup_seconds = self._observed = 0.0
        self._start = perf_counter()

    def seconds(self) -> float:
        return perf_counter() - self._start - self.setup_seconds - self._observed

    def remaining(self) -> float:
        return max(self.time_limit - self.seconds(), 1e-6)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For handing a peer its native model, and nothing else."""
        start = perf_counter()
        yield
        self.setup_seconds += perf_counter() - start

    @contextmanager
    def observing(self) -> Iterator[None]:
        """For what only the trace or the harness needs, which is off the clock too."""
        start = perf_counter()
        yield
        self._observed += perf_counter() - start

    def record(self, objective: float, step: Step) -> None:
        self.trace.append(
            TraceRow(
                len(self.trace) + 1,
                self.phase,
                objective,
                float(step.termcrit),
                step.working_set,
                float(step.primal_step),
                float(step.dual_step),
                step.kind,
                step.minor_cycles,
                self.seconds(),
            )
        )

    def check_limits(self, iterations: int = 0) -> None:
        """`iterations` is for a method whose trace has fewer rows than that."""
        if max(len(self.trace), iterations) >= self.max_iterations:
            raise Stop(Status.ITERATION_LIMIT, f"stopped at the limit of {self.max_iterations} iterations")
        if self.seconds() > self.time_limit:
            raise Stop(Status.TIME_LIMIT, f"stopped at the limit of {self.time_limit:g} s")

    def finish(self, result: Result) -> None:
        """Stop the clock and complete the result."""
        result.seconds, result.setup_seconds = self.seconds(), self.setup_seconds
        result.trace = result.trace or self.trace
        result.iterations = result.iterations or len(result.trace)
