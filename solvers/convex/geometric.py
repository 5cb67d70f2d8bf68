"""The constraint-reduced primal-dual method for geometric programs (7.5). No LP method depends on it.

The problem is

    minimise f_0(y) subject to f_j(y) <= 0 for j = 1, ..., n,                          (7.21)

where f_j(y) = lse(C_j y + d_j), and lse(z) = log(sum(exp(z))). The iterate is a strictly feasible y with
slacks s_j = -f_j(y) and multipliers x > 0. Let g_j be the gradient of f_j, H_j its Hessian, and
mu_Q = x_Q's_Q / |Q|. An iteration takes a Newton step towards x_j s_j = sigma mu_Q on the working set Q.
That is system (7.32), which with dx eliminated reads

    M dy = -g_0 - sum over Q of (sigma mu_Q / s_j) g_j,
    M = H_0 + sum over Q of (x_j H_j + (x_j / s_j) g_j g_j'),                          (7.31)
    dx_j = (sigma mu_Q + x_j g_j'dy) / s_j - x_j  for j in Q.

A ratio test keeps x_Q positive, and a backtracking line search keeps y strictly feasible for all the
constraints. The dissertation leaves the multipliers outside Q open. We centre them, as (2.37) does for an LP.

The method stops when both x's / (1 + |f_0|) and the gradient of the Lagrangian, in norm and over 1 + ||x||,
are below the tolerance.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.kinds import Kind
from lpbase.parameters import Fraction
from solvers.core.monitor import Monitor, Step
from solvers.core.result import GIVEN_START, Result, Status, Stop
from solvers.core.stopping import norm
from solvers.linalg.damping import damped_step
from solvers.linalg.matrix import ByRows
from solvers.linalg.normal import cholesky, rescued
from solvers.registry import builtin
from solvers.rules.selection import Selector

# The line search accepts a step that leaves each slack above this share of (1 - beta) times its old value.
_SLACK_KEPT = 0.5
# The line search has stalled when its step is shorter than this.
_SHORTEST_STEP = 1e-14


@dataclass(frozen=True)
class Options:
    """The options of `rpd-convex`."""

    # The centring parameter. The default is that of Table 7.2.
    sigma: Fraction = 0.1
    # The share of the longest step that is tried first.
    beta: Fraction = 0.99
    # The factor by which the line search shortens a step that it rejects.
    backtrack: Fraction = 0.8


@dataclass
class GeometricTask:
    """A geometric program, with all else that the method is given. It takes the place of an LP's `Task`.

    Attributes
    ----------
    C, d
        The data, of shapes (n + 1, k, m) and (n + 1, k). Index 0 is the objective, so constraint i of the
        working set is the function f_(i+1).
    y0
        A strictly feasible point.
    tol, selector, monitor
        As in a `Task`.
    """

    C: Array
    d: Array
    y0: Array
    tol: float
    selector: Selector
    monitor: Monitor


class _Values(NamedTuple):
    """The functions at one point. Each array has a row or an entry for each function, the objective first."""

    z: Array  # The arguments of lse, C_j y + d_j.
    f: Array  # The values f_j = lse(z_j).
    p: Array  # The gradients of lse at z_j, so that g_j = C_j'p_j.

    @property
    def slacks(self) -> Array:
        """The slacks of the n constraints."""
        return -self.f[1:]


def _evaluate(z: Array) -> _Values:
    """Return lse of each row of z, and its gradient."""
    largest = z.max(axis=1, keepdims=True)  # Taking it out keeps exp from overflowing.
    powers = np.exp(z - largest)
    total = powers.sum(axis=1, keepdims=True)
    return _Values(z, (largest + np.log(total)).ravel(), powers / total)


@builtin("rpd-convex", Options, working_set=True, kinds=(Kind.GEOMETRIC,))
def rpd_convex(task: GeometricTask, options: Options) -> Result:
    """The constraint-reduced primal-dual method for smooth convex constraints (7.5)."""
    y = task.y0
    stacked_C = ByRows(task.C.reshape(-1, len(y)))
    values = _evaluate(stacked_C.sweep(y).reshape(task.d.shape) + task.d)
    s = values.slacks
    x = np.ones(len(s))
    measure = math.inf
    try:
        while measure >= task.tol:
            task.monitor.check_limits()
            Q = task.selector.select(s, x, measure)

            # The Newton direction (7.32).
            sigma_mu = options.sigma * float(x[Q] @ s[Q]) / len(Q)
            M = _normal_matrix(task.C, values.p, Q, x, s)
            centred_x = np.zeros(len(x))
            centred_x[Q] = sigma_mu / s[Q]
            factor = cholesky(M) or rescued(M)
            dy = factor.solve(-_lagrangian_gradient(stacked_C, values, centred_x))
            dz = stacked_C.sweep(dy).reshape(values.z.shape)
            minus_ds = np.einsum("jk,jk->j", values.p, dz)[1:]  # g_j'dy
            dx = (sigma_mu + x[Q] * minus_ds[Q]) / s[Q] - x[Q]

            # The step.
            t_p = damped_step(x[Q], -dx, options.beta)
            t_d, values = _line_search(values, dz, minus_ds, options)
            y = y + t_d * dy
            s = values.slacks
            x_Q = x[Q] + t_p * dx
            x = float(x_Q @ s[Q]) / len(Q) / s  # as in (2.37)
            x[Q] = x_Q

            gap = float(x @ s) / (1 + abs(values.f[0]))
            residual = norm(_lagrangian_gradient(stacked_C, values, x)) / (1 + norm(x))
            measure = max(gap, residual)
            step = Step(y, x, measure, len(Q), primal_step=t_p, dual_step=t_d)
            task.monitor.record(float(values.f[0]), step)
    except Stop as stop:
        result = stop.result(y, x)
    else:
        result = Result(Status.OPTIMAL, y, x)
    result.form = GIVEN_START
    return result


def _lagrangian_gradient(stacked_C: ByRows, values: _Values, x: Array) -> Array:
    """Return the gradient of f_0 + x'f. The rows of all the C_j are the columns of `stacked_C`."""
    return stacked_C.times((np.append(1.0, x)[:, None] * values.p).ravel())


def _normal_matrix(C: Array, p: Array, Q: Index, x: Array, s: Array) -> Array:
    """Return the lower triangle of M in (7.31)."""
    # The objective comes first. Its Hessian has the weight 1, and it has no term g g'.
    functions = np.append(0, Q + 1)
    hessian_weights = np.append(1.0, x[Q])
    gradient_weights = np.append(0.0, x[Q] / s[Q])

    C_Q = C[functions]
    p_Q = p[functions]
    gradients = np.einsum("jk,jkm->jm", p_Q, C_Q)
    # H_j is the covariance of the rows of C_j under the probabilities p_j, and g_j is their mean.
    C_Q -= gradients[:, None, :]
    hessians = ByRows(C_Q.reshape(-1, C.shape[2])).gram((hessian_weights[:, None] * p_Q).ravel())
    return hessians + ByRows(gradients).gram(gradient_weights)


def _line_search(values: _Values, dz: Array, minus_ds: Array, options: Options) -> tuple[float, _Values]:
    """Return a step that keeps every slack well above 0, and the values of the functions after it.

    The first trial is the damped step to the boundary of the linearised constraints.
    """
    s = values.slacks
    least_slacks = (1 - options.beta) * s * _SLACK_KEPT
    t = damped_step(s, minus_ds, options.beta)
    while True:
        trial = _evaluate(values.z + t * dz)
        if (trial.slacks > least_slacks).all():
            return t, trial
        t *= options.backtrack
        if t < _SHORTEST_STEP:
            raise Stop(Status.NUMERICAL_ERROR, "the line search stalled at the boundary")
