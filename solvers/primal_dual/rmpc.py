"""rMPC* (Algorithm 10), and its special cases: psi = 0 is rPDAS, and delta > 0 regularizes (Algorithm 11)."""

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


@dataclass(frozen=True)
class Options(Remedies, Update):
    """The defaults are those of 4.1.1."""

    theta: Fraction = 0.1
    psi: NonNegative = 1e9
    zeta: Fraction = 0.3
    lam: Positive = 3.0
    delta: NonNegative = 0.0  # delta-bar of (3.23)

    def idle(self) -> dict[str, str]:
        of_the_corrector = () if self.psi else ("theta", "zeta", "lam")
        return super().idle() | dict.fromkeys(of_the_corrector, "with psi = 0 there is no corrector")


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    point = Iterate(np.ones(task.A.n), y, s)
    delta, measure = options.delta, np.inf
    while True:
        Q = task.selector.select(point.s, point.x, measure)
        system = reduced_system(task.A, Q, point.x, point.s, options, delta)
        find = _mixed_direction if options.psi else _affine_direction
        direction = find(task, system, point, options)
        kernel_like = direction.affine_length * delta > 0.05 * norm(task.b)  # (4.4)
        t_d = damped(direction.t_bar, direction.affine_length, options.beta)
        t_p, phi = advance(point, system.Q, direction, t_d, options)
        delta = min(phi, options.delta)  # (3.23)
        measure = termcrit(task, point.y, point.x, task.A, task.c)
        kind = "kernel" if kernel_like else "regular"
        yield Step(point.y, point.x, measure, len(system.Q), t_p, t_d, kind, system.retries)
        raise_to_floor(task, point, system.Q, options.floor, direction)


def _affine_direction(task: Task, system: System, point: Iterate, _: Options) -> Direction:
    """(2.49), or (3.12) and (3.13)."""
    x, s = point.x[system.Q], point.s[system.Q]
    dy = system.factor.solve(task.b)
    fall = task.A.sweep(dy)
    x_tilde = x / s * fall[system.Q]
    return Direction(x_tilde - x, dy, fall, ratio_test(point.s, fall, 1.0), norm(dy), x_tilde)


def _mixed_direction(task: Task, system: System, point: Iterate, options: Options) -> Direction:
    """Steps 1 to 4. The corrector is linear in sigma, so one sweep serves all that sigma depends on."""
    Q, A_Q, solve = system.Q, system.A_Q, system.factor.solve
    x, s = point.x[Q], point.s[Q]
    dy_a = solve(task.b)  # (2.49)
    ds_a = -A_Q.sweep(dy_a)
    dx_a = -x - x / s * ds_a
    second_order = dx_a * ds_a / s
    centring, correction = A_Q.times2(np.array([-1 / s, second_order]))
    Y = np.array([dy_a, solve(centring), solve(correction)])  # (2.51a), in two parts
    P = task.A.sweep3(Y)

    t_d_a = ratio_test(point.s, P[0], 1.0)  # (2.24)
    sigma = (1 - min(ratio_test(x, -dx_a, 1.0), t_d_a)) ** options.lam  # (2.26)
    sigma_mu = sigma * float(x @ s) / len(Q)
    dy_c = sigma_mu * Y[1] + Y[2]
    dx_c = (x * (sigma_mu * P[1][Q] + P[2][Q]) + sigma_mu) / s - second_order  # (2.51c)

    fall = np.empty(task.A.n)

    def longest_step(gamma: float) -> float:
        combine3(P, np.array([1.0, gamma * sigma_mu, gamma]), fall)
        return ratio_test(point.s, fall, 1.0)

    ascent, loss = task.b @ dy_a, -(task.b @ dy_c)
    gamma = min(1.0, (1 - options.theta) * ascent / loss) if loss > 0 else 1.0  # (2.6)
    length = norm(dy_a)
    for allowed, size in ((length, norm(dy_c)), (norm(x + dx_a), norm(dx_c)), (length, sigma_mu)):
        if gamma * size > options.psi * allowed:
            gamma = options.psi * allowed / size  # (2.8)
    t_bar, zeta = longest_step(gamma), options.zeta  # (2.11)
    if t_bar < zeta * t_d_a:
        gamma *= (1 - zeta) * t_bar / ((1 - zeta) * t_bar + zeta * t_d_a - t_bar)  # (2.10)
        t_bar = longest_step(gamma)
    return Direction(dx_a + gamma * dx_c, dy_a + gamma * dy_c, fall, t_bar, length, x + dx_a)  # (2.27)


@dataclass(frozen=True)
class Regularized(Options):
    remedy: Literal["doubling", "bounding", "pivoted", "none"] = "none"
    delta: NonNegative = 1e-6


@dataclass(frozen=True)
class Affine(Options):
    floor: NonNegative = 1e-3
    psi: NonNegative = 0.0


@dataclass(frozen=True)
class RegularizedAffine(Regularized):
    nu: Positive = 2.0  # (3.22)
    xi_max: PositiveOrInf = 1e-4  # 4.2.1
    floor: NonNegative = 1e-3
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
