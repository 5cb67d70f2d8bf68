"""The soft constraints of a quadratic program, as `rmpc-qp` sees those outside its working set.

With r = c - A'y, soft constraint i takes u_i max(-r_i, 0) from the objective. That penalty is linear on each
side of its *kink*, where r_i = 0. Away from the kink its multiplier is known: u_i if the constraint is
violated, and otherwise 0. So a constraint that is far from its kink need not be in the working set.
"""

import math

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.matrix import Matrix

# The kinks that a step passes outside Q are many if they are more than this share of the size of Q.
_MANY_KINKS = 0.1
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

    def line_search(
        self, r: Array, minus_dr: Array, slope: float, curvature: float, Q: Index
    ) -> tuple[float, float]:
        """Return two steps of at most 1: to the objective's peak, and past many kinks outside Q.

        At the step t, the objective has the derivative `slope` - t `curvature`, less u_i |dr_i| for each kink
        that has been passed. The first kink past which that is not positive stands for the peak.
        """
        assert self._u is not None
        crossing = np.flatnonzero((r < 0) != (r < minus_dr))
        kinks = r[crossing] / minus_dr[crossing]
        order = np.argsort(kinks)
        crossing = crossing[order]
        kinks = kinks[order]

        losses = np.cumsum(self._u[crossing] * np.abs(minus_dr[crossing]))
        kinks_past_peak = kinks[slope - kinks * curvature <= losses]
        is_outside = np.ones(len(r), bool)
        is_outside[Q] = False
        kinks_past_many = kinks[is_outside[crossing]][math.ceil(_MANY_KINKS * len(Q)) :]
        return float(kinks_past_peak.min(initial=1.0)), float(kinks_past_many.min(initial=1.0))
