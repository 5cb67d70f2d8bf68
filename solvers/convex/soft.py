"""The soft constraints of a quadratic program, as `rmpc-qp` sees those outside its working set.

With r = c - A'y, soft constraint i takes u_i max(-r_i, 0) from the objective. That penalty is linear on each
side of its *kink*, where r_i = 0. Away from the kink its multiplier is known: u_i if the constraint is
violated, and otherwise 0. So a constraint that is far from its kink need not be in the working set.
"""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.matrix import Matrix

# If more than this share of the constraints change sides, a pass over A is cheaper than a copy of theirs.
_MANY_CHANGES = 0.25


class Penalties:
    """The multipliers that the constraints have at the current point if they are outside the working set.

    `u` is None for hard constraints, whose multipliers there are always 0.

    Attributes
    ----------
    x
        The multipliers: u_i for a violated constraint, and 0 for any other.
    Ax
        A times them, which is the gradient of the sum of the penalties.
    """

    def __init__(self, A: Matrix, u: Array | None, r: Array) -> None:
        self._A = A
        self._u = u
        self.x = np.zeros(A.n)
        self.Ax = np.zeros(A.m)
        self.move_to(r)

    def move_to(self, r: Array) -> None:
        """Update both for new slacks r. Only the constraints that have changed sides are read."""
        if self._u is None:
            return
        changed = np.flatnonzero((r < 0) != (self.x > 0))
        change = np.where(r[changed] < 0, self._u[changed], -self._u[changed])
        self.x[changed] += change
        if len(changed) > _MANY_CHANGES * self._A.n:
            self.Ax = self._A.times(self.x)
        else:
            self.Ax += self._A.columns(changed).times(change)

    def line_search(self, r: Array, minus_dr: Array, slope: float, curvature: float) -> tuple[float, Index]:
        """Return the step t <= 1 that maximises the objective, and the constraints whose kinks it reaches.

        At the step t, the objective has the derivative `slope` - t `curvature`, less u_i |dr_i| for each kink
        that has been passed. So it peaks at a kink, or where that is 0 between two of them.
        """
        assert self._u is not None
        crossing = np.flatnonzero((r < 0) != (r < minus_dr))
        kinks = r[crossing] / minus_dr[crossing]
        order = np.argsort(kinks)
        crossing = crossing[order]
        kinks = kinks[order]

        # Segment k ends at kink k, or at 1. Within it the derivative is slopes[k] - t curvature.
        ends = np.append(kinks, 1.0)
        slopes = slope - np.cumsum(np.append(0.0, self._u[crossing] * np.abs(minus_dr[crossing])))
        k = np.count_nonzero(slopes - ends * curvature > 0)  # the first segment at whose end it is not rising
        if k == len(ends):
            return 1.0, crossing
        start = ends[k - 1] if k > 0 else 0.0
        t = slopes[k] / curvature if slopes[k] > start * curvature else start
        return float(t), crossing[:k]
