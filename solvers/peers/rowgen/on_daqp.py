"""Row generation around DAQP, a dense dual active-set solver, which takes an LP by proximal steps."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Positive
from lpbase.size import Size
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix
from solvers.peers.auxiliary import certified
from solvers.peers.rowgen.loop import generate
from solvers.registry import builtin
from solvers.rules.state import smallest

_LEAST_ORDER = 50
_WIDER, _WIDEST = 1e3, 1e12  # a box that binds at the end grows by this factor, up to this size
_PIVOTS = 200  # for each variable, past which a round is cycling
_INFEASIBLE, _ITERATION_LIMIT, _TIME_LIMIT = -1, -4, -7


@dataclass(frozen=True)
class Options:
    start: Size = Size(6, "m")  # noqa: RUF009  (rows of the first grid)
    batch: Size = Size(2, "m")  # noqa: RUF009  (rows added in a round, at most)
    keep: Size = Size(3, "m")  # noqa: RUF009  (rows that stay once the objective has moved)
    cost: Positive = 100.0  # the length that b is given, which sets the first proximal step
    box: Positive = 1e6  # on each variable, so that every relaxation has an optimum


def _count(size: Size, task: Task) -> int:
    """A round costs a sweep and some calls, so a small m counts as a larger one."""
    return size.count(max(task.A.m, _LEAST_ORDER, math.isqrt(task.A.n) // 6), task.A.n)


class _Relaxation:
    def __init__(self, task: Task, options: Options, box: float, iterations: int) -> None:
        m = task.A.m
        self._task, self._keep = task, max(m, _count(options.keep, task))
        self._scale = options.cost / (math.sqrt(task.b @ task.b) or 1.0)
        self._cost = -self._scale * task.b
        self.rows: Index = np.empty(0, np.intp)
        # The box comes first in the sides and the multipliers.
        self._G, self._sides, self._multipliers = np.empty((0, m)), np.full(m, box), np.zeros(m)
        self._y: Array | None = None
        self._objective, self._iterations = math.inf, iterations

    def presses_on_box(self) -> bool:
        return bool(np.abs(self._multipliers[: self._task.A.m]).max() > 1e-12 * np.abs(self._cost).max())

    def add(self, rows: Index, entries: Matrix) -> None:
        self._drop()
        self.rows, self._G = np.concatenate([self.rows, rows]), np.concatenate([self._G, entries.dense().T])
        self._sides = np.concatenate([self._sides, self._task.c[rows]])
        self._multipliers = np.concatenate([self._multipliers, np.zeros(len(rows))])

    def _drop(self) -> None:
        """Every pivot scans every row, so the far ones go. While the objective rests, that could cycle."""
        if self._y is None:
            return
        m, before, self._objective = self._task.A.m, self._objective, float(self._task.b @ self._y)
        if len(self.rows) <= self._keep or not self._objective < before - 1e-9 * abs(self._objective):
            return
        slack = self._sides[m:] - self._G @ self._y
        slack[self._multipliers[m:] != 0] = -np.inf
        kept = smallest(slack, self._keep)
        with_box = np.concatenate([np.arange(m), m + kept])
        self.rows, self._G = self.rows[kept], self._G[kept]
        self._sides, self._multipliers = self._sides[with_box], self._multipliers[with_box]

    def _call(self, **start: Any) -> tuple[Array, int, Array]:
        import daqp

        m, monitor = self._task.A.m, self._task.monitor
        lower = np.full(len(self._sides), -np.inf)
        lower[:m] = -self._sides[:m]
        y, _, flag, info = daqp.solve(
            None,
            self._cost,
            self._G,
            self._sides,
            lower,
            primal_tol=self._task.tol / 10,
            iter_limit=max(1, min(_PIVOTS * (m + 10), monitor.max_iterations - self._iterations)),
            time_limit=min(monitor.remaining(), 1e9),
            **start,
        )
        self._iterations += info["iterations"]
        return y, flag, info["lam"]

    def solve(self) -> Result:
        flag = 0
        if self._y is not None:
            y, flag, multipliers = self._call(primal_start=self._y, dual_start=self._multipliers)
        if flag <= 0:
            y, flag, multipliers = self._call()
        if flag > 0:
            self._y, self._multipliers = y, multipliers
            x = np.maximum(multipliers[self._task.A.m :], 0) / self._scale
            return Result(Status.OPTIMAL, y, x, iterations=self._iterations)
        statuses = {
            _INFEASIBLE: Status.INFEASIBLE,
            _ITERATION_LIMIT: Status.ITERATION_LIMIT,
            _TIME_LIMIT: Status.TIME_LIMIT,
        }
        status, message = statuses.get(flag, Status.NUMERICAL_ERROR), f"DAQP ended with the flag {flag}"
        return Result(status, self._y, iterations=self._iterations, message=message)


def _in_growing_boxes(task: Task, options: Options) -> Result:
    """`infeasible` here means that no box held an optimum."""
    box, iterations = options.box, 0
    sizes = _count(options.start, task), _count(options.batch, task)
    while True:
        relaxation = _Relaxation(task, options, box, iterations)
        result = generate(task, relaxation, *sizes)
        if result.status is Status.OPTIMAL and relaxation.presses_on_box():
            result.status = Status.INFEASIBLE
        if result.status is not Status.INFEASIBLE or box >= _WIDEST:
            return result
        box, iterations = _WIDER * box, result.iterations


@builtin("daqp-rowgen", Options, requires="daqp", max_iterations=2**31 - 1, peer=True)
def daqp_rowgen(task: Task, options: Options) -> Result:
    """DAQP's dual active-set method, warm-started on a changing set of violated rows."""
    result = _in_growing_boxes(task, options)
    if result.status is Status.INFEASIBLE:
        result = certified(task, result, lambda other: _in_growing_boxes(other, options))
    return replace(result, form="dual form, dense, warm starts")
