"""The analytic-centre cutting-plane method (1.5).

The analytic centre of G y <= h minimises the logarithmic barrier (1.13). We count row i in it q_i times, so
that the objective cut can count for more than the others:

    minimise -sum(q_i log(s_i)),    where s = h - G y.

The centre and the weights w of its rows then satisfy

    G'w = 0,    G y + s = h,    w_i s_i = q_i.

Newton's method solves these equations, from the last centre. That point has just been cut off, so its slacks
are made positive at first, and G y + s = h holds only after the first full step. With the residual
r = h - G y - s, the Newton step is

    G' W S^-1 G dy = G' S^-1 (W r - q),    ds = r - G dy,    dw = S^-1 (q - W ds) - w,

where W is the diagonal matrix of w. The loop that makes the cuts is in localisation.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import NonNegative
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result
from solvers.core.task import Task
from solvers.cutting_plane import localisation
from solvers.linalg.damping import damped_step
from solvers.linalg.matrix import ByRows
from solvers.linalg.normal import factorize
from solvers.registry import builtin

# The search for one centre may take this many Newton steps.
_MOST_NEWTON_STEPS = 200
# A Newton step goes at most this share of the way to the boundary.
_DAMPING = 0.9
# A point is taken as the centre after a full step that leaves each w_i s_i within this share of q_i.
_CENTRED = 0.1


@dataclass(frozen=True)
class Options(localisation.Options):
    """The options of `accpm`, beyond those of `elzinga-moore`."""

    # The objective cut counts 1 + weight x (the number of rows) times in the barrier. This is not in the
    # dissertation, and 0 gives the plain analytic centre.
    weight: NonNegative = 1.0


class _AnalyticCentre:
    """Finds the analytic centre of a polyhedron, from the last centre or, the first time, from `start`."""

    def __init__(self, objective_weight: float, start: Array) -> None:
        self._objective_weight = objective_weight
        self._last_y = start
        self._last_s = np.empty(0)

    def __call__(self, P: localisation.Polyhedron) -> tuple[Array, Array]:
        """Return the centre of P and the weights of its rows."""
        rows = ByRows(P.G)  # Its `sweep` multiplies by G, and its `times` by G'.
        q = np.ones(rows.n)
        q[0] += self._objective_weight * rows.n

        y = self._last_y
        s = self._made_positive(P.h - rows.sweep(y))
        w = q / s
        is_inside = False
        for _ in range(_MOST_NEWTON_STEPS):
            r = np.zeros(rows.n) if is_inside else P.h - rows.sweep(y) - s
            dy = factorize(rows, w / s).solve(rows.times((w * r - q) / s))
            ds = r - rows.sweep(dy)
            dw = (q - w * ds) / s - w

            t_p = damped_step(w, -dw, _DAMPING)
            t_d = damped_step(s, -ds, _DAMPING)
            w = w + t_p * dw
            y = y + t_d * dy
            s = s + t_d * ds
            if t_d == 1:
                is_inside = True
            if t_p == t_d == 1 and np.abs(w * s / q - 1).max() < _CENTRED:
                self._last_y = y
                self._last_s = s
                return y, w
        raise np.linalg.LinAlgError("Newton's method did not reach the analytic centre")

    def _made_positive(self, s: Array) -> Array:
        """Return positive slacks to start from, given the true slacks s of the last centre.

        An old row gets at least the slack that it had before the cut. A new row that is violated gets the
        size of its violation, and at least the least of the old slacks.
        """
        old_count = len(self._last_s)
        old, new = s[:old_count], s[old_count:]
        least = self._last_s.min() if old_count else 1.0
        old = np.maximum(old, self._last_s)
        new = np.where(new > 0, new, np.maximum(-new, least))
        return np.concatenate([old, new])


@builtin("accpm", Options, max_iterations=50_000)
def accpm(task: Task, options: Options) -> Result:
    """Cutting planes through analytic centres, with objective cuts (1.5)."""

    def iterations(task: Task, y: Array, _s: Array) -> Iterator[Step]:
        return localisation.iterations(options, _AnalyticCentre(options.weight, y), task, y)

    return drive_feasible(task, iterations)
