"""The working set of `rmpc-qp`, with the slacks and multipliers of its constraints. See quadratic.py.

A constraint that stays in the working set keeps its own. One that joins starts *centred*: each of its slacks
times that slack's multiplier is mu, the mean of those products on the last working set.
"""

from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from solvers.core.task import Task

# When all pairs are set up again, mu is this many times the mean of the 2m least u_i |r_i| on the working
# set. For a hard constraint, u_i counts as 1.
_FRESH_MU = 2.0
# A rule is told that |r_i| is at least this, since it may divide by that.
_LEAST_DISTANCE = 1e-100


class Pairs(NamedTuple):
    """A working set Q. Row 0 of z and w has its s and x. With soft constraints, row 1 has its xi and v."""

    Q: Index
    z: Array
    w: Array

    @property
    def mu(self) -> float:
        """The mean of the products z w."""
        return float(np.vdot(self.z, self.w)) / self.z.size


def next_pairs(task: Task, r: Array, last: Pairs | None, measure: float) -> Pairs:
    """Return the pairs of the working set that the rule chooses next. Without a `last`, all are set up again.

    A soft constraint matters where r_i is near 0, on either side. So the rule is given |r_i| as its slack,
    and the lesser of x_i and v_i as its multiplier.
    """
    distances = np.maximum(np.abs(r), _LEAST_DISTANCE)
    if last is None:
        Q = task.selector.select(distances, np.ones(len(r)), measure)
        u = 1.0 if task.upper is None else task.upper[Q]
        # A rule may add distant constraints, which say nothing about how far y has to go.
        least_products = np.sort(u * distances[Q])[: 2 * task.A.m]
        return _centred(task, r, Q, mu=_FRESH_MU * float(least_products.mean()))

    x = last.mu / distances  # as in (2.37)
    x[last.Q] = last.w.min(axis=0)
    Q = task.selector.select(distances, x, measure)
    if np.array_equal(Q, last.Q):
        return last
    pairs = _centred(task, r, Q, last.mu)
    _, places, last_places = np.intersect1d(Q, last.Q, assume_unique=True, return_indices=True)
    pairs.z[:, places] = last.z[:, last_places]
    pairs.w[:, places] = last.w[:, last_places]
    return pairs


def _centred(task: Task, r: Array, Q: Index, mu: float) -> Pairs:
    """Return the pairs of Q whose products are all mu."""
    z = np.array([r[Q]]) if task.upper is None else _soft_slacks(r[Q], task.upper[Q], mu)
    return Pairs(Q, z, mu / z)


def _soft_slacks(r: Array, u: Array, mu: float) -> Array:
    """Return the rows s and xi with s - xi = r, whose multipliers mu / s and mu / xi add up to u."""
    h = mu / u
    # The lesser of the two is h - |r|/2 + sqrt(h^2 + r^2/4), here in a form that does not cancel.
    lesser = h + h**2 / (np.hypot(h, r / 2) + np.abs(r) / 2)
    return np.asarray(lesser + np.maximum([r, -r], 0))
