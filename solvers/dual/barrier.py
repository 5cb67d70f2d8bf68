"""Den Hertog's build-up-and-down logarithmic barrier method (Algorithm 7)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from lpbase.arrays import Array, Index
from lpbase.parameters import Fraction, Positive
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.dual.hessian import Hessian, minimise_barrier
from solvers.linalg.kernels.steps import ratio_test, retreat
from solvers.registry import builtin

_CENTRED = 0.25


@dataclass(frozen=True)
class Options:
    """The dissertation gives no values, and omits the details of deletion."""

    theta: Fraction = 0.9
    tau: Fraction = 0.5  # as a share of the least working slack at the trial point
    drop: Positive = 4.0  # delete a constraint this many Dikin radii away
    rescue: bool = True


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    A, b = task.A, task.b
    H = Hessian(A, s, task.selector.select(s, np.ones(A.n)), options.rescue)
    mu = float(np.sqrt(b @ H.solve(b)))  # the objective then adds at most 1 to the Newton decrement
    mu = min(mu, 1 + abs(float(b @ y)))  # a nearly singular H_Q would make it huge
    while True:
        p = H.solve(b / mu - H.A_Q.times(1 / s[H.Q]))  # (1.74)
        scaled = H.A_Q.sweep(p) / s[H.Q]
        x, Q, cycles = mu / s[H.Q] * np.maximum(1 + scaled, 0), H.Q, H.cycles  # the minimiser in (1.77)
        if norm(scaled) <= _CENTRED:
            measure = termcrit(task, y, x, H.A_Q, task.c[Q])
            yield Step(y, x, measure, len(Q), kind="centred", minor_cycles=cycles, support=Q)
            estimate = mu / s
            estimate[Q] = x
            chosen = task.selector.select(s, estimate, measure)
            Q = chosen if len(chosen) == A.n else np.union1d(chosen, _near(H, options.drop))
            mu *= 1 - options.theta
        else:
            fall = A.sweep(p)
            if fall.max() <= 0 < b @ p:
                raise Stop(Status.UNBOUNDED, "no constraint blocks the step", p)
            # The relaxed problem may be unbounded, so the search ends soon after leaving the true one.
            t = minimise_barrier(s[Q], fall[Q], float(b @ p) / mu, 2 * ratio_test(s, fall, 1e6))
            trial = s - t * fall
            disrupting = np.setdiff1d(np.flatnonzero(trial < options.tau * trial[Q].min()), Q)
            if len(disrupting) and H.augment(disrupting):
                task.monitor.check_limits()
                continue
            y = y + t * p
            retreat(s, fall, t)
            measure = termcrit(task, y, x, H.A_Q, task.c[Q])
            yield Step(y, x, measure, len(Q), dual_step=t, minor_cycles=cycles, support=Q)
        H = Hessian(A, s, Q, options.rescue)


def _near(H: Hessian, radii: float) -> Index:
    """The working constraints within `radii` of y, measured in the norm of H_Q."""
    scaled = solve_triangular(H.factor.L, H.A_Q.dense(), lower=True, check_finite=False)
    return H.Q.compress(H.s[H.Q] < radii * np.linalg.norm(scaled, axis=0))


@builtin("rbarrier", Options, working_set=True, max_iterations=5000)
def rbarrier(task: Task, options: Options) -> Result:
    """Den Hertog's build-up-and-down path following (Algorithm 7)."""
    return drive_feasible(task, partial(iterations, options), centres=True)
