"""Dantzig and Ye's build-up dual affine scaling (Algorithm 4). With all constraints in Q it is Algorithm 3.

From a strictly feasible y, the method moves along the gradient of the objective in the norm of the Hessian:

    b_y = H_Q^-1 b,    where H_Q = A_Q S_Q^-2 A_Q'.

The vector v = S^-1 A'b_y holds the share of each slack that a step of 1 along b_y would use up. The step is

    t = beta / ||v_Q||          a short step, which stays in the ellipsoid of (1.24)   (1.26)
    t = beta / max(|v_Q|)       a long step                                            (1.20)
    t = beta / max(v_Q)         a long step with `step=boundary`.

Each keeps the working constraints satisfied. If the step would violate another constraint, a minor cycle
enlarges Q and the step is found again. The multipliers are estimated as

    x_Q = S_Q^-2 A_Q'b_y,    and 0 outside Q.                                          (1.27), (1.28)

As in 4.1.4, the method stops by test (4.1), and not by Dantzig and Ye's test for an optimal basis.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import Fraction
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.dual.hessian import Hessian
from solvers.linalg.kernels.steps import subtract_keeping_positive
from solvers.registry import builtin


@dataclass(frozen=True)
class Short:
    """The options of `budas-ss`."""

    # A step uses up at most this share of any working slack. The default is that of 4.1.4.
    beta: Fraction = 0.95
    # Whether to perturb a Hessian that rounding has made indefinite. It is not in the dissertation.
    rescue: bool = True


@dataclass(frozen=True)
class Long(Short):
    """The options of `budas-ls`."""

    # The step is that of (1.20), or goes the share beta of the way to the working constraints' boundary.
    step: Literal["norm", "boundary"] = "norm"


def iterations(options: Short, task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 4 from the strictly feasible point (y, s)."""
    x_estimate = np.ones(task.A.n)
    measure = np.inf
    while True:
        Q = task.selector.select(s, x_estimate, measure)
        H = Hessian(task.A, s, Q, options.rescue)
        while True:  # The minor cycles.
            b_y = H.solve(task.b)
            minus_ds = task.A.sweep(b_y)
            v = minus_ds / s
            if v.max() <= 0:
                raise Stop(Status.UNBOUNDED, "no constraint blocks the step", b_y)
            t = _step_length(v[H.Q], options)
            is_feasible = t * v.max() < 1
            if is_feasible or not H.augment():
                break

        x_estimate = v / s  # (1.22) on every constraint, for the rules that rank by x.
        x_Q = np.maximum(x_estimate[H.Q], 0)  # (1.27). A negative part then shows in the residual.
        y = y + t * b_y
        subtract_keeping_positive(s, minus_ds, t)
        measure = termcrit(task, y, x_Q, H.A_Q, task.c[H.Q])
        yield Step(y, x_Q, measure, len(H.Q), dual_step=t, minor_cycles=H.minor_cycles, support=H.Q)


def _step_length(v_Q: Array, options: Short) -> float:
    """Return the step along b_y, given v_Q = S_Q^-1 A_Q'b_y."""
    if not isinstance(options, Long):
        return options.beta / norm(v_Q)  # (1.26)
    if options.step == "boundary" and v_Q.max() > 0:
        return options.beta / float(v_Q.max())
    return options.beta / float(np.abs(v_Q).max())  # (1.20)


@builtin("budas-ss", Short, working_set=True, max_iterations=5000)
def budas_ss(task: Task, options: Short) -> Result:
    """Build-up dual affine scaling with short steps (Algorithm 4)."""
    return drive_feasible(task, partial(iterations, options))


@builtin("budas-ls", Long, working_set=True)
def budas_ls(task: Task, options: Long) -> Result:
    """Build-up dual affine scaling with long steps (Algorithm 4)."""
    return drive_feasible(task, partial(iterations, options))
