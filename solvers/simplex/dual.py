"""The dual simplex method (Algorithm 2), which moves from vertex to vertex of A'y <= c.

The basis B lists m constraints that are active at y. Each pivot has three steps:

1. Solve A_B x_B = b for their multipliers. If none is negative, y is optimal.
2. Release the constraint j whose multiplier is most negative. Along the edge dy = -A_B'^-1 e_j, its slack
   grows, the other basic constraints stay active, and the objective rises.
3. Follow the edge to the first constraint that blocks it, which takes the place of j. If none does, the LP is
   unbounded.

The printed algorithm starts at a vertex, but we start from a strictly feasible point. So the first basis is
made of artificial columns, those of the identity, each of which holds one entry of y still. These are
released first, in whichever direction raises the objective, and that leads to a vertex.

Multipliers and slacks are compared as they would be if every column of A had length 1.
"""

from collections.abc import Iterator

import numpy as np

from lpbase.arrays import Array, Mask
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.matrix import as_divisors
from solvers.registry import NoOptions, builtin
from solvers.simplex.basis import ARTIFICIAL, Basis, RatioTest

# A constraint is released only for a gain above this many times tol (1 + max|b|).
_LEAST_GAIN = 1e-3
# The tolerance of the ratio test, as a distance from a constraint.
_DISTANCE_TOLERANCE = 1e-12
# An edge is a ray if it approaches no constraint at more than this share of its own length.
_RAY_TOLERANCE = 1e-13


def iterations(task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 2 from the strictly feasible point (y, s)."""
    A, m = task.A, task.A.m
    basic = np.full(m, ARTIFICIAL)  # The constraint at each position of the basis.
    basis = Basis(np.eye(m))
    ratio_test = RatioTest(A.n)
    lengths = as_divisors(A.norms)
    least_gain = _LEAST_GAIN * task.tol * (1 + np.abs(task.b).max())
    t = 0.0
    while True:
        x_B = basis.solve(task.b)
        is_real = basic != ARTIFICIAL
        B = basic[is_real]
        # The gain is the rise of the objective for each unit of distance from the released constraint.
        gains = np.where(is_real, -x_B * lengths[basic], np.abs(x_B))
        j = _leaving_position(gains, is_real, least_gain)
        measure = np.inf if gains[j] > least_gain else 0.0
        yield Step(y, np.maximum(x_B[is_real], 0), measure, m, dual_step=t, kind="pivot", support=B)

        # The edge. The rates of the basic slacks are known exactly, so they are set and not computed.
        signed_unit = np.zeros(m)
        signed_unit[j] = np.sign(x_B[j])
        dy = basis.solve_transposed(signed_unit)
        minus_ds = A.sweep(dy)
        minus_ds[B] = 0.0
        if is_real[j]:
            minus_ds[basic[j]] = -1.0

        rates = minus_ds / lengths
        entering = None
        if rates.max() > _RAY_TOLERANCE * np.linalg.norm(dy):
            entering = ratio_test.blocking(s / lengths, rates, _DISTANCE_TOLERANCE)
        if entering is None:
            raise Stop(Status.UNBOUNDED, "no constraint blocks the edge", dy)

        t = max(s[entering], 0.0) / minus_ds[entering]
        y = y + t * dy
        s = s - t * minus_ds
        basis.replace(j, A.columns(np.array([entering])).dense()[:, 0])
        basic[j] = entering


def _leaving_position(gains: Array, is_real: Mask, least_gain: float) -> int:
    """Return the position in the basis with the largest gain. Artificial columns go first, if they gain."""
    gaining_artificials = ~is_real & (gains > least_gain)
    if gaining_artificials.any():
        gains = np.where(gaining_artificials, gains, -np.inf)
    return int(np.argmax(gains))


@builtin("dual-simplex", max_iterations=200_000)
def dual_simplex(task: Task, _: NoOptions) -> Result:
    """The dual simplex method, releasing the most negative multiplier (Algorithm 2)."""
    return drive_feasible(task, iterations)
