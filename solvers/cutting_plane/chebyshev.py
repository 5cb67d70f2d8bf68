"""Elzinga and Moore's cutting-plane method (1.5), which queries the Chebyshev centre of the polyhedron.

That is the centre of the largest ball in G y <= h. The rows of G have length 1, so it solves the LP

    maximise r subject to G y + r e <= h.

We solve that LP's dual by the primal simplex method:

    minimise h'w subject to G'w = 0, e'w = 1 and w >= 0.

A cut adds a column to it or changes a cost, so the last basis is still feasible and the next solve starts
there. The solution w gives the weights that the loop in localisation.py needs.
"""

from collections.abc import Iterator

import numpy as np

from lpbase.arrays import Array
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result
from solvers.core.task import Task
from solvers.cutting_plane import localisation
from solvers.cutting_plane.localisation import Options, Polyhedron
from solvers.registry import builtin
from solvers.simplex.revised import PrimalSimplex

# The search for one centre may make this many pivots for each row of the polyhedron.
_PIVOTS_PER_ROW = 100
# The ball may stick out of the polyhedron by this share of its radius.
_RADIUS_TOLERANCE = 1e-3
# It may always stick out by this share of the largest entry of y, which is put down to rounding.
_ROUNDING = 1e-14


class _ChebyshevCentre:
    """Finds the Chebyshev centre of a polyhedron, from the basis that gave the last one."""

    def __init__(self, task: Task) -> None:
        self._monitor = task.monitor
        self._simplex = PrimalSimplex(np.append(np.zeros(task.A.m), 1.0))

    def __call__(self, P: Polyhedron) -> tuple[Array, Array]:
        """Return the centre of P and the weights of its rows."""
        simplex = self._simplex
        for _ in range(_PIVOTS_PER_ROW * len(P.h)):
            ball = simplex.dual_solution(P.h)
            y, r = ball[:-1], ball[-1]
            costs = 0.0 if simplex.in_phase_one else P.h
            reduced_costs = costs - P.G @ y - r
            j = int(np.argmin(reduced_costs))

            tolerance = max(_RADIUS_TOLERANCE * abs(r), _ROUNDING * np.abs(y).max())
            if reduced_costs[j] >= -tolerance:
                rows, values = simplex.primal_solution()
                weights = np.zeros(len(P.h))
                weights[rows] = values
                return y.copy(), weights

            ray = simplex.enter(j, np.append(P.G[j], 1.0))
            if ray is not None:  # The weights add up to 1, so only rounding can give a ray.
                break
            self._monitor.check_limits()
        raise np.linalg.LinAlgError("the simplex method lost accuracy on the centring problem")


@builtin("elzinga-moore", Options, max_iterations=50_000)
def elzinga_moore(task: Task, options: Options) -> Result:
    """Cutting planes through Chebyshev centres, with objective cuts (1.5)."""

    def iterations(task: Task, y: Array, _s: Array) -> Iterator[Step]:
        return localisation.iterations(options, _ChebyshevCentre(task), task, y)

    return drive_feasible(task, iterations)
