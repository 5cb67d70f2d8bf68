"""The stopping test (4.1), and the test for a ray."""

import math
from contextlib import nullcontext

from lpbase.arrays import Array
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix


def norm(v: Array) -> float:
    return math.sqrt(v.dot(v))


def termcrit(task: Task, y: Array, x: Array, A: Matrix, c: Array) -> float:
    """(4.1) for multipliers x >= 0 of the columns A, c.

    The residual costs a pass over A. That is on the clock only if the method needs it: to stop, once the gap
    has passed, or for a rule that reads the measure. Otherwise it serves the trace alone.
    """
    objective = float(task.b @ y)
    gap = abs(float(c @ x) - objective) / (1 + abs(objective))
    with nullcontext() if gap < task.tol or task.selector.state.reads_termcrit else task.monitor.observing():
        return max(gap, norm(task.b - A.times(x)) / (1 + norm(x)))


def is_ray(task: Task, d: Array) -> bool:
    """Whether the objective rises along d while, within the tolerance, no constraint tightens."""
    rise = float(task.b @ d) / norm(task.b)
    return rise > 0 and bool((task.A.sweep(d) <= task.tol * rise * task.A.norms).all())
