"""rMPC* (Algorithm 10), the constraint-reduced version of Mehrotra's predictor-corrector, and its variants.

The iterate is a strictly feasible y, its slacks s, and multipliers x > 0 that start at 1 and need not satisfy
Ax = b. Each iteration chooses a working set Q, factors the normal matrix M = A_Q X_Q S_Q^-1 A_Q' + delta I,
and takes five steps. In the code, the suffixes _a and _c mark the affine-scaling and corrector directions.

1. Find the affine-scaling direction, and the longest step t_a <= 1 along it that keeps x_Q, s >= 0:

       M dy_a = b,    ds_a = -A'dy_a,    dx_a = -x_Q - X_Q S_Q^-1 ds_a.                 (2.49)

2. Set the centring parameter sigma = (1 - t_a)^lambda.                                (2.26)
3. Find the corrector. With mu = x_Q's_Q / |Q| and r = sigma mu e - dX_a ds_a on Q:

       M dy_c = -A_Q S_Q^-1 r,    ds_c = -A'dy_c,    dx_c = S_Q^-1 (r - X_Q ds_c).      (2.51)

4. Add gamma times the corrector to the affine-scaling direction (2.27). The weight gamma is 1, unless the
   corrector would undo the ascent (2.6), be too long (2.8), or shorten the dual step too much (2.10).
5. Move most of the way to the boundary, and centre the multipliers outside Q. This is in update.py.

The method stops by test (4.1).

With psi = 0 the weight gamma is 0, which leaves primal-dual affine scaling, rPDAS. With delta > 0, M is
regularized as in (3.12), so A_Q need not have full rank. The two together give Algorithm 11.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import Fraction, NonNegative, Positive, PositiveOrInf
from solvers.core.monitor import Step
from solvers.core.result import Result
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.linalg.kernels.steps import combine3, ratio_test
from solvers.primal_dual.remedies import Remedies, System, drive_with_remedy, reduced_system
from solvers.primal_dual.update import Direction, Iterate, Update, advance, damped, raise_to_floor
from solvers.registry import builtin

# A regularized step counts as kernel-like if ||dy_a|| is above this many times ||b|| / delta (4.4).
_KERNEL_LIKE = 0.05


@dataclass(frozen=True)
class Options(Remedies, Update):
    """The options of `rmpc`. The defaults are those of 4.1.1."""

    # The direction keeps at least this share of the affine-scaling direction's ascent (2.5).
    theta: Fraction = 0.1
    # The corrector may be at most this many times as long as the affine-scaling direction (2.7).
    psi: NonNegative = 1e9
    # The dual step is at least this share of the affine-scaling one (2.9).
    zeta: Fraction = 0.3
    # The exponent lambda of the centring parameter (2.26).
    lam: Positive = 3.0
    # The first and largest regularization, delta-bar of (3.23). It falls to 0 near a solution.
    delta: NonNegative = 0.0

    def idle(self) -> dict[str, str]:
        """Return the options that can have no effect, each with the reason."""
        reasons = super().idle()
        if self.psi == 0:
            reasons |= dict.fromkeys(("theta", "zeta", "lam"), "with psi = 0 there is no corrector")
        return reasons


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 10 from the strictly feasible point (y, s)."""
    point = Iterate(np.ones(task.A.n), y, s)
    delta = options.delta
    measure = np.inf
    while True:
        Q = task.selector.select(point.s, point.x, measure)
        system = reduced_system(task.A, Q, point.x, point.s, options, delta)
        if options.psi > 0:
            direction = _mixed_direction(task, system, point, options)
        else:
            direction = _affine_direction(task, system, point)
        is_kernel_like = direction.affine_length * delta > _KERNEL_LIKE * norm(task.b)  # (4.4)
        t_d = damped(direction.t_bar, direction.affine_length, options.beta)  # (2.31)
        t_p, phi = advance(point, system.Q, direction, t_d, options)
        delta = min(phi, options.delta)  # (3.23)
        measure = termcrit(task, point.y, point.x, task.A, task.c)
        kind = "kernel" if is_kernel_like else "regular"
        yield Step(point.y, point.x, measure, len(system.Q), t_p, t_d, kind, system.enlargements)
        raise_to_floor(task, point, system.Q, options.floor, direction)


def _affine_direction(task: Task, system: System, point: Iterate) -> Direction:
    """Return the affine-scaling direction (2.49), which with regularization is (3.12) and (3.13)."""
    x, s = point.x[system.Q], point.s[system.Q]
    dy = system.factor.solve(task.b)
    minus_ds = task.A.sweep(dy)
    x_tilde = x / s * minus_ds[system.Q]
    t_bar = ratio_test(point.s, minus_ds, 1.0)
    return Direction(x_tilde - x, dy, minus_ds, t_bar, norm(dy), x_tilde)


def _mixed_direction(task: Task, system: System, point: Iterate, options: Options) -> Direction:
    """Return the direction of steps 1 to 4.

    Sigma depends on A'dy_a, and the corrector depends on sigma, which would seem to need two passes over A.
    But the corrector is linear in sigma: dy_c = sigma mu Y[1] + Y[2]. So we solve for its two parts and for
    Y[0] = dy_a first, and one pass gives P[k] = A'Y[k] for all three.
    """
    Q, A_Q, solve = system.Q, system.A_Q, system.factor.solve
    x, s = point.x[Q], point.s[Q]

    # Step 1, and the two parts of (2.51a).
    dy_a = solve(task.b)  # (2.49)
    ds_a = -A_Q.sweep(dy_a)
    dx_a = -x - x / s * ds_a
    second_order = dx_a * ds_a / s
    centring, correction = A_Q.times2(np.array([-1 / s, second_order]))
    Y = np.array([dy_a, solve(centring), solve(correction)])
    P = task.A.sweep3(Y)
    t_p_a = ratio_test(x, -dx_a, 1.0)  # (2.23)
    t_d_a = ratio_test(point.s, P[0], 1.0)  # (2.24)

    # Steps 2 and 3.
    sigma = (1 - min(t_p_a, t_d_a)) ** options.lam  # (2.26)
    sigma_mu = sigma * float(x @ s) / len(Q)
    dy_c = sigma_mu * Y[1] + Y[2]
    dx_c = (x * (sigma_mu * P[1][Q] + P[2][Q]) + sigma_mu) / s - second_order  # (2.51c)

    # Step 4.
    minus_ds = np.empty(task.A.n)

    def longest_step(gamma: float) -> float:
        """Set `minus_ds` for the weight gamma, and return the longest dual step along it."""
        combine3(P, np.array([1.0, gamma * sigma_mu, gamma]), minus_ds)
        return ratio_test(point.s, minus_ds, 1.0)

    ascent = task.b @ dy_a
    loss = -(task.b @ dy_c)
    gamma = min(1.0, (1 - options.theta) * ascent / loss) if loss > 0 else 1.0  # (2.6)
    length = norm(dy_a)
    x_tilde = x + dx_a  # (2.33)
    for allowed, size in ((length, norm(dy_c)), (norm(x_tilde), norm(dx_c)), (length, sigma_mu)):
        if gamma * size > options.psi * allowed:
            gamma = options.psi * allowed / size  # (2.8)
    t_bar = longest_step(gamma)  # (2.11)
    zeta = options.zeta
    if t_bar < zeta * t_d_a:
        gamma *= (1 - zeta) * t_bar / ((1 - zeta) * t_bar + zeta * t_d_a - t_bar)  # (2.10)
        t_bar = longest_step(gamma)
    return Direction(dx_a + gamma * dx_c, dy_a + gamma * dy_c, minus_ds, t_bar, length, x_tilde)  # (2.27)


@dataclass(frozen=True)
class Regularized(Options):
    """The defaults of `rmpc-reg`, where they differ from those of `rmpc`."""

    # Regularization takes the place of a remedy.
    remedy: Literal["doubling", "bounding", "pivoted", "none"] = "none"
    # The value of Figure 4.4.
    delta: NonNegative = 1e-6


@dataclass(frozen=True)
class Affine(Options):
    """The defaults of `rpdas`, where they differ from those of `rmpc`."""

    # Affine scaling jams without the floor.
    floor: NonNegative = 1e-3
    # There is no corrector.
    psi: NonNegative = 0.0


@dataclass(frozen=True)
class RegularizedAffine(Regularized):
    """The defaults of `rpdas-reg`, where they differ from those of `rmpc-reg`."""

    # The exponent of (3.22).
    nu: Positive = 2.0
    # The value of 4.2.1.
    xi_max: PositiveOrInf = 1e-4
    # Affine scaling jams without the floor.
    floor: NonNegative = 1e-3
    # There is no corrector.
    psi: NonNegative = 0.0


@builtin("rmpc", Options, working_set=True)
def rmpc(task: Task, options: Options) -> Result:
    """rMPC*, the constraint-reduced predictor-corrector (Algorithm 10)."""
    return drive_with_remedy(task, partial(iterations, options), options)


@builtin("rmpc-reg", Regularized, working_set=True)
def rmpc_reg(task: Task, options: Options) -> Result:
    """rMPC* with the regularization (3.12), which needs no rank condition."""
    return rmpc(task, options)


@builtin("rpdas", Affine, working_set=True)
def rpdas(task: Task, options: Options) -> Result:
    """Primal-dual affine scaling: Algorithm 10 with psi = 0."""
    return rmpc(task, options)


@builtin("rpdas-reg", RegularizedAffine, working_set=True)
def rpdas_reg(task: Task, options: Options) -> Result:
    """Regularized primal-dual affine scaling (Algorithm 11)."""
    return rmpc(task, options)
