"""A constraint-reduced predictor-corrector for convex quadratic programs.

It is ours, after the description of the work of Jung, O'Leary and Tits in section 1.14. It has no proof of
convergence. The program is

    maximise b'y - y'Hy / 2 subject to A'y <= c.

H is positive semidefinite. The constraints are all hard, or all soft. Soft constraint i may be violated, and
each unit of its violation costs u_i > 0. The method starts from y = 0, and works with the slacks
r = c + shift - A'y. If that start does not strictly satisfy the hard constraints, the shift relaxes them all
until it does. Otherwise the shift is 0.

A hard constraint has one *pair* of a slack and a multiplier: s_i = r_i with x_i. A soft one has two:
s_i = r_i + xi_i with x_i, and its violation xi_i with v_i = u_i - x_i. For the working set Q, the code holds
the slacks as the rows of z, and their multipliers as the rows of w (pairs.py). Outside Q a multiplier is
fixed: at u_i if a soft constraint is violated, and otherwise at 0 (soft.py).

At an optimum, Hy + Ax = b, the shift is 0, and so is every product z w. Linearise the first two, and ask for
w dz + z dw = p, the change in the products. That gives, without the terms in xi and v for hard constraints,

    D = 1 / (s/x + xi/v),
    q = D (p_s/x - p_xi/v),
    (H + A_Q D A_Q') dy = b - Hy - Ax - A_Q (q + D shift),
    dr = -A'dy - shift,
    dx = -dv = q - D dr_Q,
    dz = (p - z dw) / w.

An iteration chooses Q, factors that matrix, and takes three steps. The mean of z w on Q is mu.

1. Find the predictor, with p = -z w, and the longest step t_a <= 1 along it that keeps z, w >= 0. Let mu_a
   be what mu would be after it, and sigma = min(mu_a / mu, 1)^lambda.
2. Find the direction with p = sigma mu - z w - t_a dz_a dw_a. The last term is Mehrotra's. Without the factor
   t_a, it would swamp the direction while Q is still a poor guess.
3. Go the share beta of the way to the boundary of z, w >= 0, and at most a full step. A step t multiplies the
   shift by 1 - t. The hard constraints outside Q are part of that boundary, and the soft ones are not.

While y is far from the optimum, the objective may go on rising along dy after many soft constraints outside Q
have crossed r_i = 0: more than a tenth of the size of Q. A *long step* then takes the place of step 3. It
moves y to the maximum along dy, and sets z and w up again from the new r.

The method stops when the relative gap, the relative residual of Hy + Ax = b, and the share of the shift that
is left are all below the tolerance. It does not detect that a program is infeasible or unbounded.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.kinds import Kind
from lpbase.parameters import Fraction, Positive
from solvers.convex.pairs import Pairs, next_pairs
from solvers.convex.soft import Penalties
from solvers.core.driver import drive
from solvers.core.monitor import Step
from solvers.core.result import Result
from solvers.core.stopping import clock_for_residual, norm
from solvers.core.task import Task
from solvers.linalg.damping import damped_step
from solvers.linalg.matrix import Matrix
from solvers.linalg.normal import cholesky, rescued
from solvers.registry import builtin

# The first shift is this many times the worst violation of a hard constraint.
_FIRST_SHIFT = 10.0
# A step is long if more constraints outside Q cross r_i = 0 than this share of the size of Q.
_MANY_CROSSINGS = 0.1
# Each row of w changes by dx times its sign here.
_SIGNS = np.array([[1.0], [-1.0]])


@dataclass(frozen=True)
class Options:
    """The options of `rmpc-qp`."""

    # The share of the way to the boundary that a step goes.
    beta: Fraction = 0.99
    # The exponent lambda of the centring parameter sigma.
    lam: Positive = 3.0


class _Direction(NamedTuple):
    """The direction of y, and those of -r, z and w on the working set."""

    dy: Array
    minus_dr_Q: Array
    dz: Array
    dw: Array


def iterations(options: Options, task: Task, H: Array) -> Iterator[Step]:
    """Yield the iterates from y = 0, which need not be feasible."""
    y = np.zeros(task.A.m)
    first_shift = _first_shift(task)
    r = task.c + first_shift
    share_of_shift = 1.0 if first_shift else 0.0  # how much of the first shift is left
    penalties = Penalties(task.A, task.upper, r)
    pairs = None
    measure = np.inf
    while True:
        pairs = next_pairs(task, r, pairs, measure)
        Q = pairs.Q
        A_Q = task.A.restrict(Q)
        shift = share_of_shift * first_shift
        gradient = task.b - H @ y - penalties.Ax

        # Steps 1 and 2.
        direction = _direction(H, A_Q, pairs, gradient, penalties.x[Q], shift, options.lam)
        dy = direction.dy
        is_reduced = len(Q) < task.A.n
        minus_dr = task.A.sweep(dy) + shift if is_reduced else direction.minus_dr_Q

        # Step 3, or a long step.
        t = _step_of_pairs(pairs, direction, options.beta)
        is_long = False
        if is_reduced and task.upper is None:
            t = min(t, damped_step(r, minus_dr, options.beta))
        elif is_reduced:
            slope = float(gradient @ dy)
            curvature = float(dy @ H @ dy)
            t_best, crossed = penalties.line_search(r, minus_dr, slope, curvature)
            is_long = _count_outside(crossed, Q, task.A.n) > _MANY_CROSSINGS * len(Q)
            if is_long:
                t = t_best
        y = y + t * dy
        r -= t * minus_dr
        share_of_shift *= 1 - t
        penalties.move_to(r)

        objective = task.smooth_objective(y) + float(penalties.x @ r)
        x = penalties.x.copy()
        if is_long:
            pairs = None
            measure = np.inf
            yield Step(y, x, measure, len(Q), dual_step=t, kind="long", objective=objective)
        else:
            pairs = Pairs(Q, pairs.z + t * direction.dz, pairs.w + t * direction.dw)
            x[Q] = pairs.w[0]
            measure = max(_termcrit(task, H @ y, y, objective, A_Q, pairs, penalties), share_of_shift)
            yield Step(y, x, measure, len(Q), t, t, objective=objective)


def _first_shift(task: Task) -> float:
    """Return the shift that makes the slacks of hard constraints positive at y = 0."""
    worst_violation = -float(task.c.min())
    if task.upper is not None or worst_violation < 0:
        return 0.0
    return _FIRST_SHIFT * (worst_violation or 1.0)


def _direction(
    H: Array, A_Q: Matrix, pairs: Pairs, gradient: Array, fixed_x: Array, shift: float, lam: float
) -> _Direction:
    """Return the direction of steps 1 and 2.

    `gradient` is b - Hy - Ax with every multiplier fixed as it would be outside Q. For the constraints of Q
    those values are `fixed_x`, and their own multipliers must take their place.
    """
    _, z, w = pairs
    signs = _SIGNS[: len(z)]
    D = 1 / (z / w).sum(axis=0)
    M = A_Q.gram(D) + H
    factor = cholesky(M) or rescued(M)

    def newton(p: Array) -> _Direction:
        q = D * (signs * p / w).sum(axis=0)
        dy = factor.solve(gradient - A_Q.times(w[0] - fixed_x + q + D * shift))
        minus_dr_Q = A_Q.sweep(dy) + shift
        dw = signs * (q + D * minus_dr_Q)
        return _Direction(dy, minus_dr_Q, (p - z * dw) / w, dw)

    predictor = newton(-z * w)
    t_a = _step_of_pairs(pairs, predictor, beta=1.0)
    mu_a = Pairs(pairs.Q, z + t_a * predictor.dz, w + t_a * predictor.dw).mu
    sigma = min(max(mu_a / pairs.mu, 0.0), 1.0) ** lam
    return newton(sigma * pairs.mu - z * w - t_a * predictor.dz * predictor.dw)


def _step_of_pairs(pairs: Pairs, direction: _Direction, beta: float) -> float:
    """Return the share beta of the longest step that keeps z and w nonnegative, and at most 1."""
    t_z = damped_step(pairs.z.ravel(), -direction.dz.ravel(), beta)
    t_w = damped_step(pairs.w.ravel(), -direction.dw.ravel(), beta)
    return min(t_z, t_w)


def _count_outside(constraints: Index, Q: Index, n: int) -> int:
    """Return how many of these constraints are not in Q."""
    is_outside = np.ones(n, bool)
    is_outside[Q] = False
    return int(np.count_nonzero(is_outside[constraints]))


def _termcrit(
    task: Task, Hy: Array, y: Array, objective: float, A_Q: Matrix, pairs: Pairs, penalties: Penalties
) -> float:
    """Return the larger of the relative gap and the relative residual of Hy + Ax = b, much as (4.1) does."""
    gap = float(np.vdot(pairs.z, pairs.w) / (abs(objective) + y @ Hy))
    x_Q = pairs.w[0]
    with clock_for_residual(task, gap):
        residual = task.b - Hy - penalties.Ax - A_Q.times(x_Q - penalties.x[pairs.Q])
    return max(gap, norm(residual) / (norm(task.b) + norm(Hy) + norm(x_Q)))


@builtin("rmpc-qp", Options, working_set=True, kinds=(Kind.QUADRATIC,))
def rmpc_qp(task: Task, options: Options) -> Result:
    """A reduced predictor-corrector for quadratic programs (ours, after section 1.14)."""
    assert task.H is not None
    return drive(task, iterations(options, task, task.H))
