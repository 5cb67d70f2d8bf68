"""Elzinga and Moore's method: query the centre of the largest ball in the polyhedron."""

from functools import partial

import numpy as np

from lpbase.arrays import Array
from solvers.core.driver import drive_feasible
from solvers.core.result import Result
from solvers.core.task import Task
from solvers.cutting_plane.localisation import Options, Polyhedron, iterations
from solvers.registry import builtin
from solvers.simplex.revised import PrimalSimplex


class _ChebyshevCentre:
    """Maximises r subject to G y + r <= h. A cut is a new column of its primal, so the basis carries over."""

    def __init__(self, task: Task, _: Array) -> None:
        self._monitor = task.monitor
        self._lp = PrimalSimplex(np.append(np.zeros(task.A.m), 1.0))

    def __call__(self, P: Polyhedron) -> tuple[Array, Array]:
        lp = self._lp
        for _ in range(100 * len(P.h)):
            point = lp.prices(P.h)
            y, r = point[:-1], point[-1]
            s = (0.0 if lp.in_phase_one else P.h) - P.G @ y - r
            j = int(np.argmin(s))
            if s[j] >= -max(1e-3 * abs(r), 1e-14 * np.abs(y).max()):
                weights = np.zeros(len(P.h))
                rows, values = lp.solution()
                weights[rows] = values
                return y.copy(), weights
            if lp.enter(j, np.append(P.G[j], 1.0)) is not None:
                break
            self._monitor.check_limits()
        raise np.linalg.LinAlgError("the simplex method lost accuracy on the centring problem")


@builtin("elzinga-moore", Options, max_iterations=50_000)
def elzinga_moore(task: Task, options: Options) -> Result:
    """Cutting planes through Chebyshev centres, with objective cuts (1.5)."""
    return drive_feasible(task, partial(iterations, options, _ChebyshevCentre))
