"""Step 5 of Algorithm 10, which Algorithms 11 and 12 share."""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Fraction, NonNegative, Positive, PositiveOrInf
from solvers.core.stopping import norm
from solvers.core.task import Task
from solvers.linalg.kernels.steps import ratio_test, retreat


@dataclass(frozen=True)
class Update:
    beta: Fraction = 0.95
    nu: Positive = 3.0
    chi: Positive = 1e9
    xi_max: PositiveOrInf = 1e-11
    floor: NonNegative = 0.0  # not printed: keeps x_i >= floor mu_Q / s_i, so that affine scaling cannot jam


@dataclass
class Iterate:
    x: Array
    y: Array
    s: Array


@dataclass
class Direction:
    dx: Array  # on Q
    dy: Array
    fall: Array  # A'dy, which is -ds
    t_bar: float  # the longest dual step up to 1, (2.29)
    affine_length: float  # of dy^a
    x_tilde: Array  # (2.33), on Q


def damped(t_bar: float, dy_length: float, beta: float) -> float:
    """(2.30), (2.31)."""
    return max(beta * t_bar, t_bar - dy_length)


def advance(
    point: Iterate, Q: Index, direction: Direction, t_d: float, options: Update
) -> tuple[float, float]:
    """Move the iterate with dual step t_d. Returns the primal step and phi."""
    x_Q = point.x[Q]
    t_p = damped(ratio_test(x_Q, -direction.dx, 1.0), direction.affine_length, options.beta)
    point.y = point.y + t_d * direction.dy  # (2.32)
    retreat(point.s, direction.fall, t_d)
    retreat(x_Q, direction.dx, -t_p)
    lengths = np.array([direction.affine_length, norm(np.minimum(direction.x_tilde, 0))])
    phi = float((lengths**options.nu).sum())  # (2.34)
    np.maximum(x_Q, min(options.xi_max, phi), out=x_Q)  # (2.35)
    mu = float(x_Q @ point.s[Q]) / len(Q)  # (2.36)
    if len(Q) < len(point.x):
        np.minimum(np.divide(mu, point.s, out=point.x), options.chi, out=point.x)  # (2.37), (2.38)
    point.x[Q] = x_Q
    return t_p, phi


def raise_to_floor(task: Task, point: Iterate, Q: Index, floor: float, last: Direction | None = None) -> None:
    """The safeguard against jamming. It follows the stopping test, since it disturbs Ax = b."""
    if floor:
        # A slack below its own rounding error means nothing, and would only ruin the normal matrix.
        s = np.maximum(point.s[Q], 1e-13 * (np.abs(task.c[Q]) + task.A.norms[Q] * norm(point.y)))
        x = point.x[Q]
        point.x[Q], point.s[Q] = np.maximum(x, np.minimum(floor * (x @ s) / len(Q) / s, x.max())), s
        if last and last.affine_length < -1e-4 * last.x_tilde.min():
            # y has all but stopped at a wrong vertex, and the floor would pin the rows that must leave.
            point.x[Q[last.x_tilde < 0]] = x[last.x_tilde < 0]
