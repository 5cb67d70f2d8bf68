"""Den Hertog's build-up-and-down logarithmic barrier method (Algorithm 7).

The method follows the central path of the relaxed LP that has only the working constraints. That path is made
of the minimisers of the barrier function

    f_Q(y, mu) = -b'y - mu sum over Q of log(s_i).                                     (1.67)

An iteration finds the Newton step for f_Q, and its decrement delta_Q, which measures the distance from the
path:

    p = H_Q^-1 (b / mu - A_Q S_Q^-1 e),    delta_Q = ||S_Q^-1 A_Q'p||.                 (1.74), (1.77)

- If delta_Q > 1/4, it searches along p for the minimum of f_Q. If that point violates or comes near any
  constraints outside Q, a minor cycle adds them and y stays where it is. This builds Q up.
- Otherwise y is centred. The method deletes the constraints that are far from y, which builds Q down, and
  multiplies mu by 1 - theta. In the trace this is a row of the kind "centred".

The multipliers are x_Q = mu S_Q^-1 (e + S_Q^-1 A_Q'p), which attain the minimum in (1.77). The method stops
by test (4.1).
"""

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
from solvers.dual.hessian import Hessian
from solvers.dual.line_search import LONGEST_STEP, minimise_barrier
from solvers.linalg.kernels.steps import ratio_test, subtract_keeping_positive
from solvers.registry import builtin

# The iterate is centred when its Newton decrement is at most this, as in Algorithm 7.
_CENTRED = 0.25
# The relaxed LP may be unbounded, so the line search ends at this many times the longest step that is
# feasible for the true LP.
_SEARCH_OVERSHOOT = 2


@dataclass(frozen=True)
class Options:
    """The options of `rbarrier`. The dissertation gives no values, and omits the details of deletion."""

    # The share by which mu falls at a centred point.
    theta: Fraction = 0.9
    # A constraint is added if its slack at the trial point is below this share of the least working slack.
    tau: Fraction = 0.5
    # A constraint is deleted if it is at least this far from y in the norm of H_Q, that is, in radii of the
    # Dikin ellipsoid. It stays if the rule chooses it.
    drop: Positive = 4.0
    # Whether to perturb a Hessian that rounding has made indefinite. It is not in the dissertation.
    rescue: bool = True


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 7 from the strictly feasible point (y, s)."""
    A, b = task.A, task.b
    H = Hessian(A, s, task.selector.select(s, np.ones(A.n)), options.rescue)
    mu = _first_mu(H, b, y)
    while True:
        Q = H.Q
        p = H.solve(b / mu - H.A_Q.times(1 / s[Q]))  # (1.74)
        scaled_p = H.A_Q.sweep(p) / s[Q]
        x_Q = mu / s[Q] * np.maximum(1 + scaled_p, 0)

        if norm(scaled_p) <= _CENTRED:
            measure = termcrit(task, y, x_Q, H.A_Q, task.c[Q])
            yield Step(y, x_Q, measure, len(Q), kind="centred", minor_cycles=H.minor_cycles, support=Q)
            x = mu / s
            x[Q] = x_Q
            Q = task.selector.select(s, x, measure)
            if len(Q) < A.n:
                Q = np.union1d(Q, _near_constraints(H, options.drop))
            mu *= 1 - options.theta
        else:
            minus_ds = A.sweep(p)
            if minus_ds.max() <= 0 < b @ p:
                raise Stop(Status.UNBOUNDED, "no constraint blocks the step", p)
            limit = _SEARCH_OVERSHOOT * ratio_test(s, minus_ds, LONGEST_STEP)
            t = minimise_barrier(s[Q], minus_ds[Q], float(b @ p) / mu, limit)
            too_near = _constraints_to_add(s - t * minus_ds, Q, options.tau)
            if len(too_near) and H.augment(too_near):
                task.monitor.check_limits()
                continue
            y = y + t * p
            subtract_keeping_positive(s, minus_ds, t)
            measure = termcrit(task, y, x_Q, H.A_Q, task.c[Q])
            yield Step(y, x_Q, measure, len(Q), dual_step=t, minor_cycles=H.minor_cycles, support=Q)
        H = Hessian(A, s, Q, options.rescue)


def _first_mu(H: Hessian, b: Array, y: Array) -> float:
    """Return the mu at which the objective adds at most 1 to the Newton decrement.

    A nearly singular H_Q would make that huge, so it is capped at 1 + |b'y|.
    """
    return min(float(np.sqrt(b @ H.solve(b))), 1 + abs(float(b @ y)))


def _constraints_to_add(trial_s: Array, Q: Index, tau: float) -> Index:
    """Return the constraints outside Q whose slack at the trial point is below tau times the least in Q."""
    return np.setdiff1d(np.flatnonzero(trial_s < tau * trial_s[Q].min()), Q)


def _near_constraints(H: Hessian, radius: float) -> Index:
    """Return the working constraints that are within this radius of y, in the norm of H_Q."""
    # With H_Q = LL', the distance to constraint i in that norm is s_i / ||L^-1 a_i||.
    scaled_columns = solve_triangular(H.factor.L, H.A_Q.dense(), lower=True, check_finite=False)
    return H.Q.compress(H.s[H.Q] < radius * np.linalg.norm(scaled_columns, axis=0))


@builtin("rbarrier", Options, working_set=True, max_iterations=5000)
def rbarrier(task: Task, options: Options) -> Result:
    """Den Hertog's build-up-and-down path following (Algorithm 7)."""
    return drive_feasible(task, partial(iterations, options), centres=True)
