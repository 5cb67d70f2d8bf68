"""The methods of Tits, Absil and Woessner (Algorithms 8 and 9), which reduce only the normal matrix.

They are the usual primal-dual methods on all n constraints, except that the normal matrix is the partial sum

    M = A_Q X_Q S_Q^-1 A_Q'.                                                           (1.83)

So, unlike in rMPC*, every multiplier moves along a Newton direction. Both methods keep y strictly feasible,
start from x = e, stop by test (4.1), and begin each iteration with the affine-scaling direction

    M dy = b,    ds = -A'dy,    dx = -x - X S^-1 ds.                                   (1.82)

Algorithm 8 takes a damped step along dy (1.85), and clips the full step x + dx from both sides (1.87).

Algorithm 9 is Mehrotra's predictor-corrector. It measures mu = x's / n before and after the longest
affine-scaling step, and sets sigma to the cube of their ratio (1.92). It adds the corrector that aims at
x_i s_i = sigma mu (1.93), and goes the share beta of the way to the boundary (1.97). It has no guarantee of
convergence. With every constraint in Q, it is the method `mpc`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lpbase.arrays import Array
from lpbase.parameters import Fraction, NonNegative, Positive
from solvers.core.monitor import Step
from solvers.core.result import Result
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.linalg.kernels.steps import ratio_test, subtract_keeping_positive
from solvers.primal_dual.remedies import Remedies, drive_with_remedy, reduced_system
from solvers.primal_dual.update import Iterate, damped, raise_to_floor
from solvers.registry import builtin


@dataclass(frozen=True)
class Mehrotra(Remedies):
    """The options of `rmpc-taw`."""

    # The share of the way to the boundary that a step goes, in (1.85) and (1.97).
    beta: Fraction = 0.95


@dataclass(frozen=True)
class Unreduced(Mehrotra):
    """The options of `mpc`, which are those of `rmpc-taw`."""

    def idle(self) -> dict[str, str]:
        """Return the options that can have no effect, each with the reason."""
        reasons = super().idle()
        if self.remedy != "bounding":
            reasons["remedy"] = "the working set holds every constraint already"
        return reasons


@dataclass(frozen=True)
class Affine(Mehrotra):
    """The options of `rpdas-taw`."""

    # The largest value that the lower bound on the multipliers can take (1.88).
    chi_low: Positive = 1e-4
    # The upper bound on the multipliers (1.87).
    chi: Positive = 1e9
    # The safeguard against jamming, as in `Update`. It is not in the dissertation, and 0 switches it off.
    floor: NonNegative = 1e-3


def _affine_iterations(options: Affine, task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 8 from the strictly feasible point (y, s)."""
    A = task.A
    x = np.ones(A.n)
    measure = np.inf
    while True:
        Q = task.selector.select(s, x, measure)
        system = reduced_system(A, Q, x, s, options)
        dy = system.factor.solve(task.b)  # (1.82) with (1.83)
        minus_ds = A.sweep(dy)
        x_tilde = x / s * minus_ds  # x + dx

        t_bar = ratio_test(s, minus_ds, 1.0)  # (1.86)
        t = damped(t_bar, norm(dy), options.beta)  # (1.85)
        y = y + t * dy  # (1.84)
        subtract_keeping_positive(s, minus_ds, t)

        phi = min(options.chi_low, norm(dy) ** 2 + norm(np.minimum(x_tilde, 0)) ** 2)  # (1.88)
        x = np.clip(x_tilde, phi, options.chi)  # (1.87)
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(system.Q), 1.0, t, minor_cycles=system.enlargements)
        raise_to_floor(task, Iterate(x, y, s), system.Q, options.floor)


def _mehrotra_iterations(options: Mehrotra, task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 9 from the strictly feasible point (y, s)."""
    A = task.A
    x = np.ones(A.n)
    measure = np.inf
    while True:
        Q = task.selector.select(s, x, measure)
        system = reduced_system(A, Q, x, s, options)

        # The predictor, which is the affine-scaling direction, and the centring parameter.
        dy_a = system.factor.solve(task.b)  # (1.82) with (1.83)
        minus_ds_a = A.sweep(dy_a)
        dx_a = x / s * minus_ds_a - x
        t_p_a = ratio_test(x, -dx_a, 1.0)  # (1.89)
        t_d_a = ratio_test(s, minus_ds_a, 1.0)  # (1.90)
        mu = x @ s / A.n
        mu_a = (x + t_p_a * dx_a) @ (s - t_d_a * minus_ds_a) / A.n  # (1.91)
        sigma = (mu_a / mu) ** 3  # (1.92)

        # The predictor plus the corrector (1.94).
        correction = (sigma * mu + dx_a * minus_ds_a) / s  # The last block of (1.93), divided by s.
        dy = dy_a - system.factor.solve(A.times(correction))
        minus_ds = A.sweep(dy)
        dx = x / s * minus_ds - x + correction

        t_p = options.beta * ratio_test(x, -dx, 1.0)  # (1.95), (1.97)
        t_d = options.beta * ratio_test(s, minus_ds, 1.0)  # (1.96), (1.97)
        y = y + t_d * dy  # (1.98)
        subtract_keeping_positive(s, minus_ds, t_d)
        subtract_keeping_positive(x, dx, -t_p)
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(system.Q), t_p, t_d, minor_cycles=system.enlargements)


@builtin("rpdas-taw", Affine, working_set=True)
def rpdas_taw(task: Task, options: Affine) -> Result:
    """The affine scaling of Tits, Absil and Woessner (Algorithm 8)."""
    return drive_with_remedy(task, partial(_affine_iterations, options), options)


@builtin("rmpc-taw", Mehrotra, working_set=True)
def rmpc_taw(task: Task, options: Mehrotra) -> Result:
    """The predictor-corrector of Tits, Absil and Woessner (Algorithm 9)."""
    return drive_with_remedy(task, partial(_mehrotra_iterations, options), options)


@builtin("mpc", Unreduced)
def mpc(task: Task, options: Mehrotra) -> Result:
    """Mehrotra's predictor-corrector on all constraints (Algorithm 9, unreduced)."""
    return rmpc_taw(replace(task, selector=task.selector.unreduced()), options)
