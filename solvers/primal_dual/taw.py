"""The methods of Tits, Absil and Woessner (Algorithms 8 and 9), which reduce only the normal matrix."""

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
from solvers.linalg.kernels.steps import ratio_test, retreat
from solvers.primal_dual.remedies import Remedies, drive_with_remedy, reduced_system
from solvers.primal_dual.update import Iterate, damped, raise_to_floor
from solvers.registry import builtin


@dataclass(frozen=True)
class Mehrotra(Remedies):
    beta: Fraction = 0.95


@dataclass(frozen=True)
class Unreduced(Mehrotra):
    def idle(self) -> dict[str, str]:
        reason = "the working set holds every constraint already"
        return super().idle() | ({} if self.remedy == "bounding" else {"remedy": reason})


@dataclass(frozen=True)
class Affine(Mehrotra):
    chi_low: Positive = 1e-4
    chi: Positive = 1e9
    floor: NonNegative = 1e-3  # not printed: see Update.floor


def _affine_iterations(options: Affine, task: Task, y: Array, s: Array) -> Iterator[Step]:
    A, x, measure = task.A, np.ones(task.A.n), np.inf
    while True:
        system = reduced_system(A, task.selector.select(s, x, measure), x, s, options)
        dy = system.factor.solve(task.b)  # (1.82) with (1.83)
        fall = A.sweep(dy)
        x_tilde = x / s * fall
        t = damped(ratio_test(s, fall, 1.0), norm(dy), options.beta)  # (1.85), (1.86)
        y = y + t * dy  # (1.84)
        retreat(s, fall, t)
        phi = min(options.chi_low, norm(dy) ** 2 + norm(np.minimum(x_tilde, 0)) ** 2)  # (1.88)
        x = np.clip(x_tilde, phi, options.chi)  # (1.87)
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(system.Q), 1.0, t, minor_cycles=system.retries)
        raise_to_floor(task, Iterate(x, y, s), system.Q, options.floor)


def _mehrotra_iterations(options: Mehrotra, task: Task, y: Array, s: Array) -> Iterator[Step]:
    A, x, measure = task.A, np.ones(task.A.n), np.inf
    while True:
        system = reduced_system(A, task.selector.select(s, x, measure), x, s, options)
        dy = system.factor.solve(task.b)
        fall = A.sweep(dy)
        dx = x / s * fall - x
        t_p, t_d = ratio_test(x, -dx, 1.0), ratio_test(s, fall, 1.0)  # (1.89), (1.90)
        mu, mu_affine = x @ s / A.n, (x + t_p * dx) @ (s - t_d * fall) / A.n  # (1.91)
        target = ((mu_affine / mu) ** 3 * mu + dx * fall) / s  # (1.92), and the last block of (1.93)
        dy = dy - system.factor.solve(A.times(target))  # (1.94)
        fall = A.sweep(dy)
        dx = x / s * fall - x + target
        t_p, t_d = options.beta * ratio_test(x, -dx, 1.0), options.beta * ratio_test(s, fall, 1.0)  # (1.97)
        y = y + t_d * dy  # (1.98)
        retreat(s, fall, t_d)
        retreat(x, dx, -t_p)
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(system.Q), t_p, t_d, minor_cycles=system.retries)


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
