"""Step 5 of Algorithm 10, the update of the iterate, which Algorithms 11 and 12 share.

Each of x_Q and (y, s) moves by its own step t, which is a damped form of its longest feasible step t_bar:

    t = max(beta t_bar, t_bar - ||dy_a||).                                             (2.30), (2.31)

The damping vanishes near a solution, where dy_a does, and that allows quadratic convergence. Then the
multipliers in Q are kept away from 0, and those outside Q are centred:

    phi = ||dy_a||^nu + ||min(x_tilde, 0)||^nu,                                        (2.34)
    x_i = max(x_i, min(xi_max, phi))  for i in Q,                                      (2.35)
    x_i = min(mu_Q / s_i, chi)        for the others, with mu_Q = x_Q's_Q / |Q|.       (2.36) to (2.38)

Here x_tilde = x_Q + dx_a is the estimate of the multipliers that a full affine-scaling step would give.

`raise_to_floor` is our own safeguard, and is not in the dissertation.
"""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Fraction, NonNegative, Positive, PositiveOrInf
from solvers.core.stopping import norm
from solvers.core.task import Task
from solvers.linalg.kernels.steps import ratio_test, subtract_keeping_positive

# The rounding error of a slack is taken to be this share of |c_i| + ||a_i|| ||y||.
_SLACK_ROUNDING = 1e-13
# The iterate y has all but stopped when ||dy_a|| is below this share of the most negative x_tilde's size.
_STOPPED = 1e-4


@dataclass(frozen=True)
class Update:
    """The options of the update. The defaults are those of 4.1.1."""

    # A step goes at least this share of the way to the boundary (2.30).
    beta: Fraction = 0.95
    # The exponent in phi (2.34).
    nu: Positive = 3.0
    # The upper bound on the multipliers outside the working set (2.38).
    chi: Positive = 1e9
    # The largest value that the lower bound on the multipliers in the working set can take (2.35).
    xi_max: PositiveOrInf = 1e-11
    # Keeps x_i >= floor mu_Q / s_i on the working set, so that affine scaling cannot jam. It is not in the
    # dissertation, and 0 switches it off.
    floor: NonNegative = 0.0


@dataclass
class Iterate:
    """The multipliers x > 0, the variables y, and their slacks s > 0. Both x and s have all n entries."""

    x: Array
    y: Array
    s: Array


@dataclass
class Direction:
    """A search direction, with what the update needs to know about it.

    Attributes
    ----------
    dx
        The direction of the multipliers in the working set.
    dy
        The direction of y.
    minus_ds
        A'dy, for all the constraints.
    t_bar
        The longest dual step, up to 1, that keeps s >= 0 (2.29).
    affine_length
        The norm of the affine-scaling direction dy_a.
    x_tilde
        The multipliers in the working set after a full affine-scaling step (2.33).
    """

    dx: Array
    dy: Array
    minus_ds: Array
    t_bar: float
    affine_length: float
    x_tilde: Array


def damped(t_bar: float, dy_length: float, beta: float) -> float:
    """Return the step (2.30) or (2.31), which stops short of the longest feasible step t_bar."""
    return max(beta * t_bar, t_bar - dy_length)


def advance(
    point: Iterate, Q: Index, direction: Direction, t_d: float, options: Update
) -> tuple[float, float]:
    """Move the iterate in place, with the dual step t_d. Return the primal step t_p, and phi."""
    x_Q = point.x[Q]
    t_bar_p = ratio_test(x_Q, -direction.dx, 1.0)  # (2.28)
    t_p = damped(t_bar_p, direction.affine_length, options.beta)  # (2.30)

    point.y = point.y + t_d * direction.dy  # (2.32)
    subtract_keeping_positive(point.s, direction.minus_ds, t_d)
    subtract_keeping_positive(x_Q, direction.dx, -t_p)

    lengths = np.array([direction.affine_length, norm(np.minimum(direction.x_tilde, 0))])
    phi = float((lengths**options.nu).sum())  # (2.34)
    np.maximum(x_Q, min(options.xi_max, phi), out=x_Q)  # (2.35)

    mu = float(x_Q @ point.s[Q]) / len(Q)  # (2.36)
    if len(Q) < len(point.x):
        np.divide(mu, point.s, out=point.x)  # (2.37)
        np.minimum(point.x, options.chi, out=point.x)  # (2.38)
    point.x[Q] = x_Q
    return t_p, phi


def raise_to_floor(task: Task, point: Iterate, Q: Index, floor: float, last: Direction | None = None) -> None:
    """Raise the smallest multipliers and slacks of the working set, in place, so that the method cannot jam.

    Affine scaling jams when slacks fall to rounding level before the multipliers have settled. So each
    multiplier is raised to floor mu_Q / s_i, though not above the largest. This disturbs Ax = b, so call it
    after the stopping test. `last` is the direction of the step that was just taken.
    """
    if floor == 0:
        return
    # A slack below its own rounding error means nothing, and would only ruin the normal matrix.
    rounding = _SLACK_ROUNDING * (np.abs(task.c[Q]) + task.A.norms[Q] * norm(point.y))
    s = np.maximum(point.s[Q], rounding)
    point.s[Q] = s

    x = point.x[Q]
    least_x = np.minimum(floor * (x @ s) / len(Q) / s, x.max())
    point.x[Q] = np.maximum(x, least_x)

    if last is not None and last.affine_length < -_STOPPED * last.x_tilde.min():
        # y has all but stopped at a wrong vertex, and the floor would pin the constraints that must leave.
        leaving = last.x_tilde < 0
        point.x[Q[leaving]] = x[leaving]
