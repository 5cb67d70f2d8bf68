"""Auxiliary LPs, by which a peer proves a verdict that it gave without a certificate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.linalg.matrix import wrap

Solve = Callable[[Task], Result]


def with_feasible_point(task: Task, first: Result, solve: Solve) -> Result:
    """These codes prove only that the primal is infeasible; unboundedness also needs a feasible y."""
    point = solve(replace(task, b=np.zeros(task.A.m)))
    point.iterations += first.iterations
    return (
        replace(point, status=Status.UNBOUNDED, certificate=first.y)
        if point.status is Status.OPTIMAL
        else point
    )


def certified(task: Task, first: Result, solve: Solve) -> Result:
    """A code that only sees its iterates diverge finds the proof from two LPs that have an optimum."""
    A, m = task.A.dense(), task.A.m
    lengths = np.where(task.A.norms > 0, task.A.norms, 1.0)
    # Minimise t >= -1 subject to A'y - t <= c, on unit rows. If t > 0, the multipliers are a certificate.
    down = -np.eye(m + 1)[m]
    relaxed = np.column_stack([np.vstack([A / lengths, np.full(task.A.n, -1.0)]), down])
    point = solve(replace(task, A=wrap(relaxed), b=down, c=np.append(task.c / lengths, 1.0)))
    result = replace(point, y=None, x=None, iterations=first.iterations + point.iterations)
    if point.status is not Status.OPTIMAL or point.y is None or point.x is None:
        return replace(result, status=Status.NUMERICAL_ERROR, message="it diverged, and gave no proof of why")
    if point.y[-1] > 10 * task.tol:
        return replace(result, status=Status.INFEASIBLE, certificate=point.x[:-1] / lengths)
    # Maximise b'd subject to A'd <= 0, within the unit box.
    cone, sides = np.hstack([A / lengths, np.eye(m), -np.eye(m)]), np.append(0 * lengths, np.ones(2 * m))
    ray = solve(replace(task, A=wrap(cone), c=sides))
    result.iterations += ray.iterations
    return replace(result, status=Status.UNBOUNDED, y=point.y[:-1], certificate=ray.y)
