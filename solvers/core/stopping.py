"""The stopping test (4.1), and the test for a ray.

A method whose y is always feasible has converged when

    termcrit = max(||b - Ax|| / (1 + ||x||), |c'x - b'y| / (1 + |b'y|)) < tol.        (4.1)

The first term is the relative residual and the second is the relative gap.
"""

import math
from contextlib import AbstractContextManager, nullcontext

from lpbase.arrays import Array
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix


def norm(v: Array) -> float:
    """Return the Euclidean norm of a vector."""
    return math.sqrt(v.dot(v))


def termcrit(task: Task, y: Array, x: Array, A: Matrix, c: Array) -> float:
    """Return the stopping measure (4.1) at y and the multipliers x >= 0.

    A and c are those of the constraints that x belongs to: all of the task's, or a working set outside which
    the multipliers are 0.
    """
    objective = float(task.b @ y)
    gap = abs(float(c @ x) - objective) / (1 + abs(objective))
    with clock_for_residual(task, gap):
        residual = norm(task.b - A.times(x)) / (1 + norm(x))
    return max(gap, residual)


def clock_for_residual(task: Task, gap: float) -> AbstractContextManager[None]:
    """Return the context in which to compute the residual of a stopping measure with this gap.

    The residual costs a pass over A. That is on the clock only if the method needs it: to stop, once the gap
    has passed, or for a rule that reads the measure. Otherwise it serves the trace alone.
    """
    is_needed = gap < task.tol or task.selector.state.reads_termcrit
    return nullcontext() if is_needed else task.monitor.observing()


def is_ray(task: Task, d: Array) -> bool:
    """Return whether the objective rises along d while, within the tolerance, no slack falls."""
    rise = float(task.b @ d) / norm(task.b)
    return rise > 0 and bool((task.A.sweep(d) <= task.tol * rise * task.A.norms).all())
