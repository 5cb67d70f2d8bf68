"""The revised primal simplex method, pricing all columns, a random few, or generated ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.size import Size
from solvers.core.driver import check_order, drive
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.kernels.compiled import kernel
from solvers.registry import NoOptions, builtin
from solvers.rules.state import smallest
from solvers.simplex.revised import ARTIFICIAL, PrimalSimplex

# From prices y and costs raised by their tolerance: an entering column, or None at the optimum.
Pricing = Callable[[Array, Array], int | None]


def _most_negative(task: Task, y: Array, cost: Array, among: Index | None = None) -> int | None:
    s = cost - task.A.sweep(y) if among is None else cost[among] - task.A.sweep_at(among, y)
    j = int(np.argmin(s))
    return None if s[j] >= 0 else j if among is None else int(among[j])


@kernel("out_index int in1")
def _draw(order: Index, start: int, uniform: Array) -> None:
    """Some steps of Fisher and Yates's shuffle: they fill the places from `start` with a random sample."""
    for i in range(start, start + len(uniform)):
        j = i + int(uniform[i - start] * (len(order) - i))
        order[i], order[j] = order[j], order[i]


class _PartialPricing:
    """Columns drawn at random, a batch at a time, until one has a negative reduced cost (5.6)."""

    def __init__(self, task: Task, batch: int) -> None:
        self._task, self._batch = task, batch
        self._order, self._rng = np.arange(task.A.n), np.random.default_rng(0)

    def __call__(self, y: Array, cost: Array) -> int | None:
        n = len(self._order)
        for start in range(0, n, self._batch):
            _draw(self._order, start, self._rng.random(min(self._batch, n - start)))
            drawn = np.sort(self._order[start : start + self._batch])
            if (j := _most_negative(self._task, y, cost, drawn)) is not None:
                return j
        return None


class _Generation:
    """Prices the restricted master (1.10), and all columns only once that is solved."""

    def __init__(self, task: Task, cuts: int) -> None:
        self._task, self._cuts = task, cuts
        self.W: Index = np.empty(0, np.intp)
        self.solved = False  # whether the last call found the master solved

    def __call__(self, y: Array, cost: Array) -> int | None:
        j = _most_negative(self._task, y, cost, self.W) if len(self.W) else None
        self.solved = j is None
        if j is not None:
            return j
        s = cost - self._task.A.sweep(y)
        worst = smallest(s, self._cuts)
        self.W = np.union1d(self.W, worst[s[worst] < 0])
        return int(np.argmin(s)) if s.min() < 0 else None


def iterations(task: Task, price: Pricing) -> Iterator[Step]:
    lp, pivots = PrimalSimplex(task.b), 0
    costs = {True: 0.1 * task.tol * task.A.norms, False: task.c + task.allowance}
    while True:
        task.monitor.phase = 1 if lp.in_phase_one else 2
        y = lp.prices(task.c)
        j = price(y, costs[lp.in_phase_one])
        if j is None and lp.in_phase_one:
            if lp.infeasibility() > task.tol * (1 + np.abs(task.b).max()):
                raise Stop(Status.UNBOUNDED, "phase one ended with Ax != b", y)
            lp.in_phase_one = False
            continue
        generating = isinstance(price, _Generation)
        if not isinstance(price, _Generation) or price.solved:  # an iteration of Kelley's is a whole master
            B, x_B = lp.solution()
            size = len(price.W) if isinstance(price, _Generation) else task.A.m
            yield Step(y, x_B, np.inf if j is not None else 0.0, size, lp.step, np.nan, "pivot", pivots, B)
            pivots = 0
        assert j is not None
        task.monitor.check_limits()
        pivots += generating
        rise = lp.enter(j, task.A.columns(np.array([j])).dense()[:, 0])
        if rise is not None:
            if lp.in_phase_one:
                raise np.linalg.LinAlgError("the basis became singular")
            ray, real = np.zeros(task.A.n), lp.members != ARTIFICIAL
            ray[lp.members[real]], ray[j] = np.maximum(rise[real], 0), 1.0
            raise Stop(Status.INFEASIBLE, "the primal is unbounded", ray)


def _solve(task: Task, pricing: Callable[[Task], Pricing]) -> Result:
    check_order(task.A.m)
    result = drive(task, iterations(task, pricing(task)))
    if result.status is not Status.UNBOUNDED:
        return result
    # A ray proves unboundedness only with a feasible y, which any right-hand side that has a solution gives.
    solvable = replace(task, b=task.A.times(np.ones(task.A.n)))
    point = drive(solvable, iterations(solvable, pricing(solvable)))
    return replace(result, y=point.y) if point.status is Status.OPTIMAL else point


@dataclass(frozen=True)
class Partial:
    batch: Size = Size(3, "m")  # noqa: RUF009


@dataclass(frozen=True)
class Kelley:
    cuts: Size = Size(1, "")  # noqa: RUF009


@builtin("rps", max_iterations=200_000)
def rps(task: Task, _: NoOptions) -> Result:
    """The revised primal simplex method, entering the most negative reduced cost (Algorithm 1)."""
    return _solve(task, lambda t: partial(_most_negative, t))


@builtin("rps-pp", Partial, max_iterations=200_000)
def rps_pp(task: Task, options: Partial) -> Result:
    """The revised primal simplex method, pricing random batches of columns (5.6)."""
    return _solve(task, lambda t: _PartialPricing(t, options.batch.count(t.A.m, t.A.n)))


@builtin("kelley", Kelley, max_iterations=200_000)
def kelley(task: Task, options: Kelley) -> Result:
    """Column generation, which is Kelley's cutting-plane method, reoptimised by our simplex (1.4)."""
    return _solve(task, lambda t: _Generation(t, options.cuts.count(t.A.m, t.A.n)))
