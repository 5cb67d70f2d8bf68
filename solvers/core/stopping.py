"""The stopping test (4.1), and the test for a ray."""

import math

from lpbase.arrays import Array
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix


def norm(v: Array) -> float:
    return math.sqrt(v.dot(v))


def termcrit(task: Task, y: Array, x: Array, A: Matrix, c: Array, estimate: float = 0.0) -> float:
    """(4.1) for multipliers x >= 0 of the columns A, c.

    The residual costs a pass over A, so its `estimate` stands in until that and the gap have passed.
    """
    objective, size = float(task.b @ y), 1 + norm(x)
    gap = abs(float(c @ x) - objective) / (1 + abs(objective))
    cheap = max(gap, estimate / size)
    return max(gap, norm(task.b - A.times(x)) / size) if cheap < task.tol else cheap


def is_ray(task: Task, d: Array) -> bool:
    """Whether the objective rises along d while, within the tolerance, no constraint tightens."""
    rise = float(task.b @ d) / norm(task.b)
    return rise > 0 and bool((task.A.sweep(d) <= task.tol * rise * task.A.norms).all())
