"""The dual simplex method (Algorithm 2): from vertex to vertex of A'y <= c."""

from collections.abc import Iterator

import numpy as np

from lpbase.arrays import Array
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.registry import NoOptions, builtin
from solvers.simplex.basis import Basis, RatioTest
from solvers.simplex.revised import ARTIFICIAL


def iterations(task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Artificial columns first hold each y_j still; releasing them one by one leads to a vertex."""
    A, m = task.A, task.A.m
    members, basis, ratio = np.full(m, ARTIFICIAL), Basis(np.eye(m)), RatioTest(A.n)
    lengths = np.where(A.norms > 0, A.norms, 1.0)
    negligible, t = 1e-3 * task.tol * (1 + np.abs(task.b).max()), 0.0
    while True:
        x_B, real = basis.solve(task.b), members != ARTIFICIAL
        gain = np.where(real, -x_B * lengths[members], np.abs(x_B))
        held = ~real & (gain > negligible)
        j = int(np.argmax(np.where(held, gain, -np.inf) if held.any() else gain))  # the leaving column
        measure = np.inf if gain[j] > negligible else 0.0
        yield Step(y, np.maximum(x_B[real], 0), measure, m, np.nan, t, "pivot", support=members[real])
        unit = np.zeros(m)
        unit[j] = np.sign(x_B[j])
        dy = basis.solve_transposed(unit)
        fall = A.sweep(dy)  # minus ds
        fall[members[real]] = 0.0
        if real[j]:
            fall[members[j]] = -1.0
        rate = fall / lengths
        i = ratio.blocking(s / lengths, rate, 1e-12) if rate.max() > 1e-13 * np.linalg.norm(dy) else None
        if i is None:
            raise Stop(Status.UNBOUNDED, "no constraint blocks the edge", dy)
        t = max(s[i], 0.0) / fall[i]
        y, s = y + t * dy, s - t * fall
        basis.replace(j, A.columns(np.array([i])).dense()[:, 0])
        members[j] = i


@builtin("dual-simplex", max_iterations=200_000)
def dual_simplex(task: Task, _: NoOptions) -> Result:
    """The dual simplex method, releasing the most negative multiplier (Algorithm 2)."""
    return drive_feasible(task, iterations)
