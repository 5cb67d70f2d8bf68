"""Row generation around DAQP, a dense dual active-set solver for quadratic programs.

DAQP gets the dual form with dense rows and no Hessian, and solves such an LP by proximal steps. The
relaxation is adapted to it in four ways:

- The cost -b is scaled to a fixed length, because that length sets the first proximal step.
- A box |y_j| <= box gives every relaxation an optimum. If the box binds at the end, or nothing in it is
  feasible, the whole solve is repeated in a wider one.
- Each round starts from the last solution and its multipliers. If that fails, it is tried again cold.
- Every pivot scans every row, so rows that are far from the solution are dropped.

DAQP gives no certificate, so auxiliary LPs supply one if no box holds an optimum.

A quadratic program goes the same way, with its Hessian and with its cost as it is. One with soft constraints
is left to daqp_soft.py.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Positive
from lpbase.size import Size
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix
from solvers.linalg.ranking import smallest
from solvers.peers.auxiliary import find_certificate
from solvers.peers.quadratic import LINEAR_AND_QUADRATIC
from solvers.peers.rowgen.daqp_calls import failure, settings_for
from solvers.peers.rowgen.daqp_soft import solve_with_soft_rows
from solvers.peers.rowgen.loop import generate_rows
from solvers.registry import builtin

# In the sizes of `Options`, m counts as at least this.
_MIN_EFFECTIVE_M = 50
# It also counts as at least the square root of n divided by this.
_ROOT_N_DIVISOR = 6
# A box that holds no optimum is widened by this factor.
_BOX_GROWTH = 1e3
# A box of this size or more is not widened again.
_WIDEST_BOX = 1e12
# The box binds if one of its multipliers is above this share of the largest entry of the cost.
_BINDING_MULTIPLIER = 1e-12
# The objective has moved if it has fallen by more than this share of itself since the round before.
_OBJECTIVE_MOVED = 1e-9
# A round that takes over this many pivots for each of m + 10 variables is taken to be cycling.
_PIVOTS_PER_VARIABLE = 200


@dataclass(frozen=True)
class Options:
    """The options of `daqp-rowgen`. The defaults are the best of a search over the `speed` and small LPs."""

    # The number of evenly spaced rows in the first round.
    start: Size = Size(6, "m")  # noqa: RUF009  (a Size is immutable)
    # The most rows that a round adds.
    batch: Size = Size(2, "m")  # noqa: RUF009
    # The number of rows that stay once the objective has moved. It is raised to m if it is less.
    keep: Size = Size(3, "m")  # noqa: RUF009
    # The length that b is scaled to.
    cost: Positive = 100.0
    # The first bound on each |y_j|.
    box: Positive = 1e6


@builtin(
    "daqp-rowgen", Options, requires="daqp", max_iterations=2**31 - 1, peer=True, kinds=LINEAR_AND_QUADRATIC
)
def daqp_rowgen(task: Task, options: Options) -> Result:
    """DAQP's dual active-set method, warm-started on a changing set of violated rows."""
    if task.upper is not None:
        return replace(solve_with_soft_rows(task), form="dual form, dense, all rows at once")
    result = _solve_in_growing_boxes(task, options)
    if result.status is Status.INFEASIBLE and task.H is None:
        result = find_certificate(task, result, partial(_solve_in_growing_boxes, options=options))
    return replace(result, form="dual form, dense, warm starts")


def _solve_in_growing_boxes(task: Task, options: Options) -> Result:
    """Run row generation in ever wider boxes. Here `infeasible` means that none of them held an optimum."""
    start = _row_count(options.start, task)
    batch = _row_count(options.batch, task)
    box = options.box
    iterations = 0
    while True:
        relaxation = _Relaxation(task, options, box, iterations)
        result = generate_rows(task, relaxation, start, batch)
        if result.status is Status.OPTIMAL and relaxation.box_binds():
            result.status = Status.INFEASIBLE
        if result.status is not Status.INFEASIBLE or box >= _WIDEST_BOX:
            return result
        box = _BOX_GROWTH * box
        iterations = result.iterations


def _row_count(size: Size, task: Task) -> int:
    """Return a size as a number of rows.

    A round costs a pass over A and some calls however few rows it adds, so a small m counts as a larger one.
    """
    effective_m = max(task.A.m, _MIN_EFFECTIVE_M, math.isqrt(task.A.n) // _ROOT_N_DIVISOR)
    return size.count(effective_m, task.A.n)


def _cost_scale(task: Task, options: Options) -> float:
    """Return the factor on b. A quadratic program has none, since its Hessian would need it too."""
    if task.H is not None:
        return 1.0
    length = math.sqrt(task.b @ task.b)
    return options.cost / length if length > 0 else options.cost


class _Attempt(NamedTuple):
    """What one call of DAQP returned."""

    flag: int
    y: Array
    multipliers: Array

    @property
    def succeeded(self) -> bool:
        return self.flag > 0


class _Relaxation:
    """The LP min cost'y subject to |y_j| <= box and G y <= c, where G holds the chosen rows of A'.

    DAQP takes the bounds of the variables and of the rows as one vector. So `_upper` and `_multipliers` have
    m entries for the box, followed by one for each row. `iterations` is the number spent in smaller boxes.
    """

    def __init__(self, task: Task, options: Options, box: float, iterations: int) -> None:
        m = task.A.m
        self._task = task
        self._m = m
        self._rows_to_keep = max(m, _row_count(options.keep, task))
        self._cost_scale = _cost_scale(task, options)
        self._cost = -self._cost_scale * task.b

        self.rows: Index = np.empty(0, np.intp)
        self._G = np.empty((0, m))
        self._upper = np.full(m, box)
        self._multipliers = np.zeros(m)
        self._y: Array | None = None  # the last optimum
        self._previous_objective = math.inf  # its value when rows were last added
        self._iterations = iterations

    def add(self, rows: Index, entries: Matrix) -> None:
        """Drop the distant rows if that is safe, and add these."""
        if self._y is not None:
            objective = self._task.smooth_objective(self._y)
            # To drop rows while the objective stands still could cycle.
            has_moved = objective < self._previous_objective - _OBJECTIVE_MOVED * abs(objective)
            self._previous_objective = objective
            if has_moved and len(self.rows) > self._rows_to_keep:
                self._drop_distant_rows(self._y)
        self.rows = np.concatenate([self.rows, rows])
        self._G = np.concatenate([self._G, entries.dense().T])
        self._upper = np.concatenate([self._upper, self._task.c[rows]])
        self._multipliers = np.concatenate([self._multipliers, np.zeros(len(rows))])

    def _drop_distant_rows(self, y: Array) -> None:
        """Keep the rows that have a multiplier, and then those of least slack, up to the number to keep."""
        m = self._m
        slack = self._upper[m:] - self._G @ y
        slack[self._multipliers[m:] != 0] = -np.inf
        kept = smallest(slack, self._rows_to_keep)
        box_and_kept = np.concatenate([np.arange(m), m + kept])
        self.rows = self.rows[kept]
        self._G = self._G[kept]
        self._upper = self._upper[box_and_kept]
        self._multipliers = self._multipliers[box_and_kept]

    def solve(self) -> Result:
        """Solve the relaxation. After a failure, the result holds the last optimum."""
        attempt = self._warm_then_cold()
        if not attempt.succeeded:
            return replace(failure(attempt.flag, self._iterations), y=self._y)
        self._y = attempt.y
        self._multipliers = attempt.multipliers
        x = np.maximum(attempt.multipliers[self._m :], 0) / self._cost_scale
        return Result(Status.OPTIMAL, attempt.y, x, iterations=self._iterations)

    def _warm_then_cold(self) -> _Attempt:
        if self._y is not None:
            warm = self._call_daqp(primal_start=self._y, dual_start=self._multipliers)
            if warm.succeeded:
                return warm
        return self._call_daqp()

    def _call_daqp(self, **warm_start: Any) -> _Attempt:
        """Call DAQP once, within the iterations and the time that the task has left."""
        import daqp

        m = self._m
        monitor = self._task.monitor
        lower = np.full(len(self._upper), -np.inf)
        lower[:m] = -self._upper[:m]
        cycling_limit = _PIVOTS_PER_VARIABLE * (m + 10)
        iterations_left = monitor.max_iterations - self._iterations
        settings = settings_for(self._task, iteration_limit=max(1, min(cycling_limit, iterations_left)))
        y, _objective, flag, info = daqp.solve(
            self._task.H, self._cost, self._G, self._upper, lower, **settings, **warm_start
        )
        self._iterations += info["iterations"]
        return _Attempt(flag, y, info["lam"])

    def box_binds(self) -> bool:
        """Return whether the last optimum depends on the box, so that it is no optimum of the LP itself."""
        largest = np.abs(self._multipliers[: self._m]).max()
        return bool(largest > _BINDING_MULTIPLIER * np.abs(self._cost).max())
