"""Auxiliary LPs, by which a peer proves that an LP has no optimum when its own answer does not.

An LP is proved infeasible by an x >= 0 with Ax = 0 and c'x < 0. It is proved unbounded by a feasible y
together with a ray, which is a direction d with A'd <= 0 and b'd > 0. The peer itself solves the auxiliary
LPs, on the clock, and their iterations are added to those of its first solve.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lpbase.arrays import Array
from solvers.core.result import Result, Status, total_iterations
from solvers.core.task import Task
from solvers.linalg.matrix import as_divisors, wrap

Solve = Callable[[Task], Result]

# An LP counts as infeasible if its least violation is above this many times the tolerance.
_INFEASIBLE_TOLERANCES = 10
_NO_PROOF = "it found no optimum, and no proof of why"


def with_feasible_point(task: Task, first: Result, solve: Solve) -> Result:
    """Return the outcome of an LP for which the peer has found a ray, which is `first.y`.

    A ray proves only that the primal is infeasible. The LP is unbounded if it also has a feasible point,
    which `solve` looks for with b = 0. If that ends without one, its result is returned as it is.
    """
    feasibility = solve(replace(task, b=np.zeros(task.A.m)))
    feasibility.iterations = total_iterations(first, feasibility)
    if feasibility.status is Status.OPTIMAL:
        return replace(feasibility, status=Status.UNBOUNDED, certificate=first.y)
    return feasibility


def find_certificate(task: Task, first: Result, solve: Solve) -> Result:
    """Return `infeasible` or `unbounded` with its proof, for a peer whose `first` solve gave no proof.

    The proof comes from two LPs that always have an optimum, in which each constraint is scaled to length 1.
    The first finds the least violation. If that is positive, its multipliers prove infeasibility. Otherwise
    its y is feasible, and the second LP finds a ray.
    """
    lengths = as_divisors(task.A.norms)
    A = task.A.dense()

    least = solve(_least_violation_lp(task, A, lengths))
    result = replace(least, y=None, x=None, iterations=total_iterations(first, least))
    if least.status is Status.TIME_LIMIT:
        return result
    if least.status is not Status.OPTIMAL or least.y is None:
        return replace(result, status=Status.NUMERICAL_ERROR, message=_NO_PROOF)
    violation = least.y[-1]
    if violation > _INFEASIBLE_TOLERANCES * task.tol:
        if least.x is None:
            message = "it found the LP infeasible, but gives no multipliers that could prove it"
            return replace(result, status=Status.NUMERICAL_ERROR, message=message)
        return replace(result, status=Status.INFEASIBLE, certificate=least.x[:-1] / lengths)

    ray = solve(_ray_lp(task, A, lengths))
    result.iterations = total_iterations(result, ray)
    if ray.status is Status.TIME_LIMIT:
        return replace(result, status=ray.status, message=ray.message)
    if ray.y is None or not task.b @ ray.y > 0:
        return replace(result, status=Status.NUMERICAL_ERROR, message=_NO_PROOF)
    return replace(result, status=Status.UNBOUNDED, y=least.y[:-1], certificate=ray.y)


def _least_violation_lp(task: Task, A: Array, lengths: Array) -> Task:
    """Return the LP in (y, t): minimise t subject to (A'y - c) / lengths <= t, and then t >= -1."""
    m, n = A.shape
    minus_t = -np.eye(m + 1)[m]
    relaxed = np.column_stack([np.vstack([A / lengths, np.full(n, -1.0)]), minus_t])
    return replace(task, A=wrap(relaxed), b=minus_t, c=np.append(task.c / lengths, 1.0))


def _ray_lp(task: Task, A: Array, lengths: Array) -> Task:
    """Return the LP in d: maximise b'd subject to A'd / lengths <= 0, and then |d_j| <= 1."""
    m, n = A.shape
    cone_in_box = np.hstack([A / lengths, np.eye(m), -np.eye(m)])
    return replace(task, A=wrap(cone_in_box), c=np.append(np.zeros(n), np.ones(2 * m)))
