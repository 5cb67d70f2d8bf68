"""What every solve shares: the checks of its settings, compilation, threads, the clock and the call."""

import importlib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from lpbase.compiled import prepare
from lpbase.errors import InputError
from lpbase.kinds import Kind
from lpbase.size import Size
from solvers.core.monitor import CLOCK_WATCHER, Monitor
from solvers.core.result import Result, Status, Stop
from solvers.linalg import deadline
from solvers.linalg.threads import serial_blas, use_threads
from solvers.registry import METHODS, checked_options, idle_options
from solvers.rules.registry import DEFAULT_RULE, DEFAULT_SIZE, choose_rules


class Setup:
    """The settings of one solve, checked. The arguments are those of `solve`; a bad one raises InputError.

    Attributes
    ----------
    method
        The registered method.
    options
        Its options, with the values that the spec gave.
    notices
        One notice for each option of the spec that can have no effect.
    rules, size
        How the working set is chosen.
    tol, threads
        The tolerance and the number of threads.
    """

    def __init__(
        self,
        method: str,
        rule: str | None = None,
        size: str | int | None = None,
        tol: object = 1e-8,
        max_iterations: object = None,
        time_limit: object = None,
        threads: object = 1,
    ) -> None:
        choice = METHODS.choose(method)
        self.method = choice.entry.item
        if self.method.missing():
            raise InputError(f"method {choice.entry.name} is {self.method.missing()}")
        self.options = checked_options(choice)
        self.notices = idle_options(choice)

        self.rules = choose_rules(DEFAULT_RULE if rule is None else rule)
        self.size = Size.parse(DEFAULT_SIZE if size is None else size)

        self.tol = _checked_tolerance(tol)
        self._time_limit = _checked_time_limit(time_limit)
        if max_iterations is None:
            max_iterations = self.method.max_iterations
        self._max_iterations = _checked_count("max_iterations", max_iterations)
        self.threads = _checked_count("threads", threads)

    @contextmanager
    def running(self) -> Iterator[Monitor]:
        """Yield the monitor of the solve, with the threads limited and NumPy's warnings silenced.

        The monitor's clock starts last, so that imports are not timed.
        """
        if self.method.requires:
            importlib.import_module(self.method.requires)
        watcher = CLOCK_WATCHER.get()
        if watcher is not None:
            prepare()  # a watcher has a clock of its own, which would not stop for compilation
        token = CLOCK_WATCHER.set(None)  # so that a solve within this one, as a plug-in may make, has none
        try:
            with use_threads(self.threads, self.method.requires), np.errstate(all="ignore"):
                yield Monitor(self._max_iterations, self._time_limit, watcher)
        finally:
            CLOCK_WATCHER.reset(token)

    def not_applicable(self, kind: Kind) -> Result:
        """Return the result for a problem of a kind that the method does not solve."""
        own_kinds = " and ".join(self.method.kinds)
        message = f"the method is for {own_kinds}, not for {kind}"
        if kind is not Kind.LINEAR:
            suitable = [entry.name for entry in METHODS if kind in entry.item.kinds]
            message += f"; those are solved by {', '.join(suitable)}"
        return Result(Status.NOT_APPLICABLE, message=message)

    def run(self, task: Any, m: int) -> Result:
        """Call the method on a task with m variables. Return its result, or that of the `Stop` it raises."""
        try:
            if self.method.is_external:
                return self.method.run(task, self.options)
            with serial_blas(m), deadline.enforced_by(task.monitor.check_time):
                return self.method.run(task, self.options)
        except Stop as stop:
            return stop.result()

    def finished(self, result: Result, monitor: Monitor) -> Result:
        """Stop the clock, and return the result with its times, its trace and the notices on the options."""
        monitor.finish(result, is_ours=not self.method.is_external)
        if self.method.is_external:
            result = _timed_out_if_late(result, monitor.time_limit)
        result.notices = [*self.notices, *result.notices]
        return result


def _timed_out_if_late(result: Result, time_limit: float) -> Result:
    """Return a result that came after the limit as a time-out, which keeps its y and x.

    A peer or a plug-in may not watch the clock, and cannot be stopped from within this process.
    """
    if result.seconds <= time_limit or result.status is Status.TIME_LIMIT:
        return result
    message = f"ended as {result.status} after the limit of {time_limit:g} s"
    return replace(result, status=Status.TIME_LIMIT, certificate=None, message=message)


def _checked_tolerance(tol: object) -> float:
    if not (isinstance(tol, Real) and 0 < float(tol) < 1):
        raise InputError(f"tol must lie strictly between 0 and 1, not {tol!r}")
    return float(tol)


def _checked_time_limit(time_limit: object) -> float:
    if time_limit is None:
        return math.inf
    if not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"time_limit must be positive, not {time_limit!r}")
    return float(time_limit)


def _checked_count(name: str, count: object) -> int:
    if not (isinstance(count, Integral) and int(count) >= 1):
        raise InputError(f"{name} must be a whole number of at least 1, not {count!r}")
    return int(count)
