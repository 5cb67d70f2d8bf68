"""Dantzig and Ye's build-up dual affine scaling (Algorithm 4). Unreduced, it is Algorithm 3."""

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
from solvers.linalg.kernels.steps import retreat
from solvers.registry import builtin


@dataclass(frozen=True)
class Short:
    beta: Fraction = 0.95
    rescue: bool = True


@dataclass(frozen=True)
class Long(Short):
    step: Literal["norm", "boundary"] = "norm"  # (1.20), or to the boundary of the working constraints


def _reach(scaled: Array, options: Short) -> float:
    """The length of S_Q^-1 A_Q' b_y that the step divides by."""
    if not isinstance(options, Long):
        return norm(scaled)  # (1.26)
    return float(scaled.max() if options.step == "boundary" and scaled.max() > 0 else np.abs(scaled).max())


def iterations(options: Short, task: Task, y: Array, s: Array) -> Iterator[Step]:
    estimate, measure = np.ones(task.A.n), np.inf
    while True:
        H = Hessian(task.A, s, task.selector.select(s, estimate, measure), options.rescue)
        while True:
            b_y = H.solve(task.b)
            fall = task.A.sweep(b_y)
            scaled = fall / s
            if scaled.max() <= 0:
                raise Stop(Status.UNBOUNDED, "no constraint blocks the step", b_y)
            t = options.beta / _reach(scaled[H.Q], options)
            if t * scaled.max() < 1 or not H.augment():
                break
        estimate = scaled / s  # (1.22) on every constraint, for the rules that rank by x
        x = np.maximum(estimate[H.Q], 0)  # (1.27); a negative part then shows in the residual
        y = y + t * b_y
        retreat(s, fall, t)
        measure = termcrit(task, y, x, H.A_Q, task.c[H.Q])
        yield Step(y, x, measure, len(H.Q), dual_step=t, minor_cycles=H.cycles, support=H.Q)


@builtin("budas-ss", Short, working_set=True, max_iterations=5000)
def budas_ss(task: Task, options: Short) -> Result:
    """Build-up dual affine scaling with short steps (Algorithm 4)."""
    return drive_feasible(task, partial(iterations, options))


@builtin("budas-ls", Long, working_set=True)
def budas_ls(task: Task, options: Long) -> Result:
    """Build-up dual affine scaling with long steps (Algorithm 4)."""
    return drive_feasible(task, partial(iterations, options))
