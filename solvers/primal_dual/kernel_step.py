"""Kernel-step rPDAS (Algorithm 12), which is primal-dual affine scaling for a working set of any rank.

It is the limit of the regularized method as delta falls to 0 (3.2.2). An iteration takes one of two steps.

- If b is in the range of A_Q, it takes a regular step. The direction dy is the least-norm solution of

      A_Q X_Q S_Q^-1 A_Q' dy = b,                                                      (3.39)

  and the step is damped as in rMPC* (3.40).
- Otherwise it takes a kernel step. The direction dy is the projection of b on the kernel of A_Q', so the
  objective rises and no slack in Q changes. The step may be longer than 1. It ends just short of the first
  constraint i that blocks it (3.42), and leaves that one active enough to be in the next working set:

      t_d = (s_i - theta s_bar) / |ds_i|,                                              (3.44)

  where s_bar is the largest slack that a most active constraint has (3.43).

The multipliers are updated as in rMPC*, by update.py. The method stops by test (4.1).
"""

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

# A_Q is taken to have full rank, without an SVD, if the condition number of A_Q A_Q' is below this.
_FULL_RANK_CONDITION = 1e10


@dataclass(frozen=True)
class Options(Update):
    """The options of `rpdas-kernel`. The first three change the defaults of `Update`."""

    # The exponent of (3.22).
    nu: Positive = 2.0
    # The value of 4.2.1.
    xi_max: PositiveOrInf = 1e-4
    # Affine scaling jams without the floor.
    floor: NonNegative = 1e-3
    # A kernel step leaves the blocking constraint this share of s_bar as its slack (3.44). The dissertation
    # gives no value.
    theta: Fraction = 0.1
    # A singular value counts as 0 up to this share of the largest, and a projection of b up to this share
    # of ||b||.
    rank_tol: Fraction = 1e-10
    # Whether to perturb a normal matrix that rounding has made indefinite. It is not in the dissertation.
    rescue: bool = True


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 12 from the strictly feasible point (y, s)."""
    point = Iterate(np.ones(task.A.n), y, s)
    measure = np.inf
    while True:
        Q = task.selector.select(point.s, point.x, measure)
        x_Q = point.x[Q]
        weights = x_Q / point.s[Q]
        dy, is_kernel_step = _dual_direction(task.A.restrict(Q), weights, task.b, options)
        minus_ds = task.A.sweep(dy)
        if is_kernel_step:
            minus_ds[Q] = 0.0
            t_bar = t_d = _kernel_step_length(task, point.s, dy, minus_ds, options.theta)
        else:
            t_bar = ratio_test(point.s, minus_ds, 1.0)  # (3.41)
            t_d = damped(t_bar, norm(dy), options.beta)  # (3.40)

        x_tilde = weights * minus_ds[Q]  # (3.13), (3.14)
        direction = Direction(x_tilde - x_Q, dy, minus_ds, t_bar, norm(dy), x_tilde)
        t_p, _ = advance(point, Q, direction, t_d, options)
        measure = termcrit(task, point.y, point.x, task.A, task.c)
        kind = "kernel" if is_kernel_step else "regular"
        yield Step(point.y, point.x, measure, len(Q), t_p, t_d, kind)
        raise_to_floor(task, point, Q, options.floor, direction)


def _dual_direction(A_Q: Matrix, weights: Array, b: Array, options: Options) -> tuple[Array, bool]:
    """Return dy, and whether it is that of a kernel step. The weights are x_Q / s_Q."""
    # A_Q A_Q' can prove full rank cheaply, but only the SVD can tell a small singular value from zero.
    if is_well_conditioned(A_Q.gram(np.ones(A_Q.n)), _FULL_RANK_CONDITION):
        return factorize(A_Q, weights, rescue=options.rescue).solve(b), False

    # A_Q' has the same singular values and right singular vectors as the small triangle of its QR factors.
    columns = A_Q.dense()
    triangle = scipy.linalg.qr(columns.T, mode="r", check_finite=False)[0][: A_Q.m]
    _, singular_values, Vt = scipy.linalg.svd(triangle, check_finite=False)
    rank = int((singular_values > options.rank_tol * singular_values[0]).sum())
    range_basis, kernel_basis = Vt[:rank], Vt[rank:]

    projection = (kernel_basis @ b) @ kernel_basis
    if norm(projection) > options.rank_tol * norm(b):
        return projection, True
    # The solution of least norm lies in the range of A_Q, so (3.39) is solved in a basis of that range.
    factor = factorize(wrap(range_basis @ columns), weights, rescue=options.rescue)
    return factor.solve(range_basis @ b) @ range_basis, False


def _kernel_step_length(task: Task, s: Array, dy: Array, minus_ds: Array, theta: float) -> float:
    """Return the step (3.44), or end the solve as unbounded if no constraint blocks dy."""
    if is_ray(task, dy) or minus_ds.max() <= 0:
        raise Stop(Status.UNBOUNDED, "no constraint blocks a kernel step", dy)
    blocking = np.argmax(minus_ds / s)  # (3.42)
    # A rule may leave out some of the most active constraints, so the blocking slack can be below (3.43).
    s_bar = min(task.selector.activity_threshold(s), s[blocking])
    return float((s[blocking] - theta * s_bar) / minus_ds[blocking])  # (3.44)


@builtin("rpdas-kernel", Options, working_set=True)
def rpdas_kernel(task: Task, options: Options) -> Result:
    """Affine scaling that steps along the kernel of a rank-deficient working set (Algorithm 12)."""
    return drive_feasible(task, partial(iterations, options))
