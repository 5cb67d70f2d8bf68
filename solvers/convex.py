"""The constraint-reduced primal-dual method for geometric programs (7.5). No LP method depends on it."""

import math
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Fraction
from solvers.core.monitor import Monitor, Step
from solvers.core.result import GIVEN_START, Result, Status, Stop
from solvers.core.setup import Setup
from solvers.core.stopping import norm
from solvers.linalg.kernels.steps import ratio_test
from solvers.linalg.matrix import ByRows
from solvers.linalg.normal import cholesky, rescued
from solvers.registry import builtin
from solvers.rules.selection import Selector


@dataclass(frozen=True)
class Options:
    sigma: Fraction = 0.1  # Table 7.2
    beta: Fraction = 0.99  # the share of the longest step that is tried first
    backtrack: Fraction = 0.8


@dataclass
class Program:
    """Minimise f_0 subject to f_j <= 0, where f_j(y) = lse(C[j] y + d[j])."""

    C: Array
    d: Array
    y0: Array
    tol: float
    selector: Selector
    monitor: Monitor


def _lse(z: Array) -> tuple[Array, Array]:
    """lse of each row, and its gradient."""
    top = z.max(axis=1, keepdims=True)
    powers = np.exp(z - top)
    total = powers.sum(axis=1, keepdims=True)
    return (top + np.log(total)).ravel(), powers / total


def _normal_matrix(C: Array, p: Array, used: Index, x: Array, ratio: Array) -> Array:
    """(7.31) on the functions `used`, whose multipliers are x. `ratio` is x/s, and 0 for the objective."""
    C, p = C[used], p[used]
    gradients = np.einsum("jk,jkm->jm", p, C)
    C -= gradients[:, None, :]  # the Hessian of lse is the covariance of its terms
    curvature = ByRows(C.reshape(-1, C.shape[2])).gram((x[:, None] * p).ravel())
    return curvature + ByRows(gradients).gram(ratio)


@builtin("rpd-convex", Options, working_set=True, linear=False)
def rpd_convex(program: Program, options: Options) -> Result:
    """The constraint-reduced primal-dual method for smooth convex constraints (7.5)."""
    terms, y, monitor = ByRows(program.C.reshape(-1, len(program.y0))), program.y0, program.monitor
    z = terms.sweep(y).reshape(program.d.shape) + program.d
    f, p = _lse(z)
    x, s, measure = np.ones(len(f) - 1), -f[1:], math.inf

    def gradient(weights: Array) -> Array:
        """That of f_0 + weights'f."""
        return terms.times((np.append(1.0, weights)[:, None] * p).ravel())

    try:
        while measure >= program.tol:
            monitor.check_limits()
            Q = program.selector.select(s, x, measure)
            target = options.sigma * float(x[Q] @ s[Q]) / len(Q)
            M = _normal_matrix(
                program.C, p, np.append(0, Q + 1), np.append(1.0, x[Q]), np.append(0.0, x[Q] / s[Q])
            )
            weights = np.zeros(len(x))
            weights[Q] = target / s[Q]
            dy = (cholesky(M) or rescued(M)).solve(-gradient(weights))  # (7.32), with dx eliminated
            dz = terms.sweep(dy).reshape(z.shape)
            fall = np.einsum("jk,jk->j", p, dz)[1:]
            dx = (target + x[Q] * fall[Q]) / s[Q] - x[Q]
            t_p = min(1.0, options.beta * ratio_test(x[Q], -dx, 2.0))
            t_d = min(1.0, options.beta * ratio_test(s, fall, 2.0))
            while not (-_lse(z + t_d * dz)[0][1:] > (1 - options.beta) * s * 0.5).all():
                t_d *= options.backtrack
                if t_d < 1e-14:
                    raise Stop(Status.NUMERICAL_ERROR, "the line search stalled at the boundary")
            y, z, x_Q = y + t_d * dy, z + t_d * dz, x[Q] + t_p * dx
            f, p = _lse(z)
            s = -f[1:]
            x = float(x_Q @ s[Q]) / len(Q) / s  # as in (2.37)
            x[Q] = x_Q
            measure = max(float(x @ s) / (1 + abs(f[0])), norm(gradient(x)) / (1 + norm(x)))
            monitor.record(float(f[0]), Step(y, x, measure, len(Q), t_p, t_d))
    except Stop as stop:
        result = stop.result(y, x)
    else:
        result = Result(Status.OPTIMAL, y, x)
    result.objective, result.form = float(f[0]), GIVEN_START
    return result


def solve_geometric(
    C: Array,
    d: Array,
    y0: Array,
    *,
    method: str = "rpd-convex",
    rule: str | None = None,
    size: str | None = None,
    tol: float = 1e-8,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    threads: int = 1,
) -> Result:
    """As `solve`, for a geometric program with a strictly feasible y0."""
    setup = Setup(method, rule, size, tol, max_iterations, time_limit, threads)
    if setup.method.linear:
        return Result(Status.NOT_APPLICABLE, message="the method is for LPs; use rpd-convex")
    with setup.running() as monitor:
        selector = Selector(setup.rules, setup.size, len(y0), len(d) - 1)
        result = setup.method.run(Program(C, d, y0, setup.tol, selector, monitor), setup.options)
        monitor.finish(result)
    return result
