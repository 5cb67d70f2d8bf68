"""Kernel-step rPDAS (Algorithm 12)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.linalg

from lpbase.arrays import Array
from lpbase.parameters import Fraction, NonNegative, Positive, PositiveOrInf
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import is_ray, norm, termcrit
from solvers.core.task import Task
from solvers.linalg.kernels.steps import ratio_test
from solvers.linalg.matrix import Matrix, wrap
from solvers.linalg.normal import factorize, is_well_conditioned
from solvers.primal_dual.update import Direction, Iterate, Update, advance, damped, raise_to_floor
from solvers.registry import builtin


@dataclass(frozen=True)
class Options(Update):
    nu: Positive = 2.0  # (3.22)
    xi_max: PositiveOrInf = 1e-4  # 4.2.1
    floor: NonNegative = 1e-3
    theta: Fraction = 0.1  # of (3.44); no value is printed
    rank_tol: Fraction = 1e-10  # the share of the largest singular value, and of b, that counts as zero
    rescue: bool = True


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    point, measure = Iterate(np.ones(task.A.n), y, s), np.inf
    while True:
        Q = task.selector.select(point.s, point.x, measure)
        A_Q, x, d = task.A.restrict(Q), point.x[Q], point.x[Q] / point.s[Q]
        dy, kernel = _direction(A_Q, d, task.b, options)
        fall = task.A.sweep(dy)
        if kernel:
            fall[Q] = 0.0
            t_bar = t_d = _kernel_step_length(task, point.s, dy, fall, options.theta)
        else:
            t_bar = ratio_test(point.s, fall, 1.0)  # (3.41)
            t_d = damped(t_bar, norm(dy), options.beta)
        x_tilde = d * fall[Q]  # (3.13), (3.14)
        direction = Direction(x_tilde - x, dy, fall, t_bar, norm(dy), x_tilde)
        t_p, _ = advance(point, Q, direction, t_d, options)
        measure = termcrit(task, point.y, point.x, task.A, task.c)
        yield Step(point.y, point.x, measure, len(Q), t_p, t_d, "kernel" if kernel else "regular")
        raise_to_floor(task, point, Q, options.floor, direction)


def _direction(A_Q: Matrix, d: Array, b: Array, options: Options) -> tuple[Array, bool]:
    """The projection of b on the kernel of A_Q' if there is one, else the least-norm solution of (3.39)."""
    # A_Q A_Q' can prove full rank cheaply, but only the SVD can tell a small singular value from zero.
    if is_well_conditioned(A_Q.gram(np.ones(A_Q.n)), 1e10):
        return factorize(A_Q, d, rescue=options.rescue).solve(b), False
    columns = A_Q.dense()
    triangle = scipy.linalg.qr(columns.T, mode="r", check_finite=False)[0][: A_Q.m]
    _, sigma, Vt = scipy.linalg.svd(triangle, check_finite=False)
    rank = int((sigma > options.rank_tol * sigma[0]).sum())
    projection = (Vt[rank:] @ b) @ Vt[rank:]
    if norm(projection) > options.rank_tol * norm(b):
        return projection, True
    V = Vt[:rank]
    return factorize(wrap(V @ columns), d, rescue=options.rescue).solve(V @ b) @ V, False


def _kernel_step_length(task: Task, s: Array, dy: Array, fall: Array, theta: float) -> float:
    if is_ray(task, dy) or fall.max() <= 0:
        raise Stop(Status.UNBOUNDED, "no constraint blocks a kernel step", dy)
    blocking = np.argmax(fall / s)  # (3.42)
    s_bar = min(task.selector.activity_threshold(s), s[blocking])  # (3.43); a rule may omit active rows
    return float((s[blocking] - theta * s_bar) / fall[blocking])  # (3.44)


@builtin("rpdas-kernel", Options, working_set=True)
def rpdas_kernel(task: Task, options: Options) -> Result:
    """Affine scaling that steps along the kernel of a rank-deficient working set (Algorithm 12)."""
    return drive_feasible(task, partial(iterations, options))
