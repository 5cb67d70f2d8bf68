"""Solve on some rows, sweep all of them, add the worst, and repeat."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from lpbase.arrays import Array, Index
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.kernels.compiled import kernel
from solvers.linalg.matrix import Matrix
from solvers.rules.state import smallest

_EVEN = 4  # rows whose lengths are within this factor are ranked as they are, which saves a pass


class Relaxation(Protocol):
    """The LP on some of its rows, in another solver."""

    rows: Index

    def add(self, rows: Index, entries: Matrix) -> None: ...

    def solve(self) -> Result:
        """x is for `rows`. If it is unbounded, the certificate is a ray."""


@kernel("out1 in1 index out_index")
def _peaks(Ay: Array, c: Array, held: Index, out: Index) -> int:
    """Turn A'y into the violations of the rows that are not held, and list their local maxima."""
    for i in range(len(Ay)):
        Ay[i] -= c[i]
    for i in held:
        Ay[i] = 0.0
    count, last = 0, len(Ay) - 1
    for i in range(len(Ay)):
        if Ay[i] > 0:
            out[count] = i
            count += (Ay[i] >= Ay[max(i - 1, 0)]) & ((i == last) | (Ay[i] > Ay[min(i + 1, last)]))
    return count


class _Sweeper:
    def __init__(self, task: Task, sample: Matrix, batch: int) -> None:
        self._task, self._batch, self._buffer = task, batch, np.empty(task.A.n, np.intp)
        is_even = sample.norms.max() <= _EVEN * sample.norms.min()
        self._lengths = None if is_even else np.where(task.A.norms > 0, task.A.norms, 1.0)

    def worst(self, y: Array, sides: Array, held: Index, tol: float) -> tuple[Index, Matrix, float]:
        """The rows to add, their entries, and the worst violation."""
        excess = self._task.A.sweep(y)
        rows = self._buffer[: _peaks(excess, sides, held, self._buffer)]
        found = self._beyond(self._ranked(rows, excess), excess, sides, tol)
        if len(rows) and not len(found[0]):  # a short row may hide behind a longer one's harmless excess
            rows = self._beyond(np.flatnonzero(excess > 0), excess, sides, tol)[0]
            found = self._beyond(self._ranked(rows, excess), excess, sides, tol)
        return found

    def _ranked(self, rows: Index, excess: Array) -> Index:
        if len(rows) <= self._batch:
            return rows.copy()
        depth = excess[rows] if self._lengths is None else excess[rows] / self._lengths[rows]
        return np.sort(rows[smallest(-depth, self._batch)])

    def _beyond(self, rows: Index, excess: Array, sides: Array, tol: float) -> tuple[Index, Matrix, float]:
        """Those that are violated by more than `Task.allowance`."""
        entries, excess = self._task.A.columns(rows), excess[rows]
        beyond = excess > tol * (np.minimum(entries.norms, 1.0) + np.abs(sides[rows]))
        worst = float(excess.max(initial=0.0))
        return (
            (rows, entries, worst)
            if beyond.all()
            else (rows[beyond], self._task.A.columns(rows[beyond]), worst)
        )


def generate(task: Task, relaxation: Relaxation, start: int, batch: int) -> Result:
    """From a grid of `start` rows. What has no optimum comes back as the relaxation gave it."""
    rows = np.arange(start) * task.A.n // start
    entries = task.A.columns(rows)
    sweeper = _Sweeper(task, entries, batch)
    while len(rows):
        relaxation.add(rows, entries)
        found = relaxation.solve()
        if found.status is Status.OPTIMAL and found.y is not None:
            rows, entries, worst = sweeper.worst(found.y, task.c, relaxation.rows, task.tol)
            step = Step(found.y, None, worst, len(relaxation.rows), kind="round")
            task.monitor.record(float(task.b @ found.y), step)
        elif found.status is Status.UNBOUNDED and found.certificate is not None:
            rows, entries, _ = sweeper.worst(found.certificate, np.zeros(task.A.n), relaxation.rows, 0.0)
        else:
            break
        if len(rows):
            try:
                task.monitor.check_limits(found.iterations)
            except Stop as stop:
                return replace(stop.result(found.y), iterations=found.iterations)
    if found.x is not None:
        x, found.x = found.x, np.zeros(task.A.n)
        found.x[relaxation.rows] = x
    return found
