"""Short-step path following with an inexact barrier (Algorithm 13), for LP.

With the cone of (7.16) and t = 1, system (7.14) reduces to mu F_2 du = b - mu F_1 in the variables u = y.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.linalg import eigvalsh

from lpbase.arrays import AnyMatrix, Array
from lpbase.parameters import Fraction, Positive
from solvers.core.driver import drive_feasible
from solvers.core.monitor import Step
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import norm, termcrit
from solvers.core.task import Task
from solvers.dual.hessian import Hessian, minimise_barrier
from solvers.linalg.kernels.steps import retreat
from solvers.linalg.matrix import wrap
from solvers.registry import builtin
from solvers.rules.selection import next_most_active
from solvers.rules.state import smallest


@dataclass(frozen=True)
class Options:
    theta: Fraction = 0.9  # the neighbourhood, as a bound on the Newton decrement
    rate: Fraction = 0.5  # tau = 1 - rate / sqrt(n)
    eps1: Positive = 0.08
    eps2: Positive = 0.08  # section 7.4
    gradient: Literal["partial", "exact"] = "partial"  # `exact` is not printed: F_1 = F', so e_1 = 0
    rescue: bool = True

    def idle(self) -> dict[str, str]:
        return {"eps1": "the exact gradient has no error"} if self.gradient == "exact" else {}


def hessian_error(M_Q: Array, left_out: Array) -> float:
    """The estimate (7.20) of the terms left out, times the norm of M_Q^-1. Columns have norm 1."""
    if not len(left_out):
        return 0.0
    least = eigvalsh(M_Q, lower=True, subset_by_index=(0, 0), check_finite=False)[0]
    return float(left_out.sum() / math.sqrt(len(left_out)) / least) if least > 0 else math.inf


def hessian_errors(A: AnyMatrix, weights: Array, points: int = 40) -> dict[str, list[float]]:
    """Figure 7.1, for working sets of the largest weights: the true error e_2, its bound b_2, and (7.20)."""
    matrix = wrap(A)
    scaled = weights * matrix.norms**2
    order, M = np.argsort(-scaled), matrix.gram(weights)
    curves: dict[str, list[float]] = {"size": [], "true": [], "bound": [], "estimate": []}
    for size in np.unique(np.geomspace(min(1.1 * matrix.m, matrix.n), 0.999 * matrix.n, points).astype(int)):
        M_Q, rest = (matrix.columns(Q).gram(weights[Q]) for Q in map(np.sort, np.split(order, [size])))
        bound = eigvalsh(rest)[-1] / eigvalsh(M_Q)[0]
        values = size, eigvalsh(rest, M)[-1], bound, hessian_error(M_Q, scaled[order[size:]])
        for curve, value in zip(curves.values(), values, strict=True):
            curve.append(float(value))
    return curves


def _select(task: Task, s: Array, count: int, options: Options) -> tuple[Hessian, Array]:
    """F_2 and F_1 on the nearest constraints: `count` of them, doubled until both errors are small."""
    distance = s / task.A.norms
    H = Hessian(task.A, s, np.sort(smallest(distance, count)), options.rescue)
    exact = task.A.times(1 / s)  # (7.17)
    while len(H.Q) < task.A.n:
        F_1 = exact if options.gradient == "exact" else H.A_Q.times(1 / s[H.Q])
        e_1 = math.sqrt(abs((exact - F_1) @ H.solve(exact - F_1)))  # a bound, since F_2 <= F''
        if e_1 <= options.eps1 and hessian_error(H.H, np.delete(distance, H.Q) ** -2.0) <= options.eps2:
            return H, F_1
        H.augment(next_most_active(distance, H.Q, len(H.Q)))
    return H, exact


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    A, b = task.A, task.b
    tau = 1 - options.rate / math.sqrt(A.n)
    mu, count = (1 + abs(float(b @ y))) / math.sqrt(A.n), A.n
    while True:
        H, F_1 = _select(task, s, count, options)
        du = H.solve(b / mu - F_1)  # (7.14)
        fall = A.sweep(du)
        scaled = fall / s
        if scaled.max() <= 0 < b @ du:
            raise Stop(Status.UNBOUNDED, "no constraint blocks the step", du)
        x = mu / s if options.gradient == "exact" else np.zeros(A.n)
        x[H.Q] = mu / s[H.Q] * np.maximum(1 + scaled[H.Q], 0)
        # The algorithm starts inside the neighbourhood; damped steps take it there.
        inside, rise = norm(scaled) < options.theta, float(b @ du) / mu
        t = 1.0 if inside else minimise_barrier(s, fall, rise, 1e6)
        y = y + t * du
        retreat(s, fall, t)
        mu *= tau if inside else 1.0
        count = len(H.Q) if H.cycles else max(2 * A.m, int(0.98 * len(H.Q)))
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(H.Q), t, t, "regular" if inside else "centring", H.cycles)


@builtin("inexact-conic", Options, max_iterations=100_000)
def inexact_conic(task: Task, options: Options) -> Result:
    """Short-step path following whose working set is chosen by the Hessian-error estimate (Algorithm 13)."""
    return drive_feasible(task, partial(iterations, options), centres=True)
