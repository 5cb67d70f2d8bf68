"""Short-step path following with an inexact barrier (Algorithm 13), for LP.

The barrier F(y) = -sum(log(s_i)) has the gradient F' = A S^-1 e (7.17) and the Hessian F'' = A S^-2 A'
(7.18). The method replaces them by F_1 and F_2, the same sums over the working set Q alone. With the cone of
(7.16) and t = 1, the Newton system (7.14) reduces to

    mu F_2 dy = b - mu F_1.

The method takes no rule. Q holds the constraints that are nearest to y, and is doubled until both the error
e_1 of the gradient and the error e_2 of the Hessian are within their limits:

    e_1 <= ||F' - F_1||, in the norm of F_2^-1,
    e_2 is about ||F'' - F_2|| ||F_2^-1||, where the heuristic (7.20) estimates the first factor.

These norms are in y alone. The text's are in the cone's (y, t), where leaving out k constraints makes e_1 at
least k / sqrt(n), so that hardly one could be left out.

In the neighbourhood of the central path, where the Newton decrement ||S^-1 A'dy|| is below theta, the method
takes the full step and multiplies mu by tau = 1 - rate / sqrt(n). The printed algorithm starts there. Ours
gets there by line searches at a fixed mu, which the trace shows as "centring". It stops by test (4.1).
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
from solvers.dual.hessian import Hessian
from solvers.dual.line_search import LONGEST_STEP, minimise_barrier
from solvers.linalg.kernels.steps import subtract_keeping_positive
from solvers.linalg.matrix import wrap
from solvers.linalg.ranking import smallest
from solvers.registry import builtin
from solvers.rules.selection import next_most_active

# After an iteration without a minor cycle, the next working set starts at this share of the size.
_SHRINKAGE = 0.98
# A working set starts with at least this many constraints for each variable.
_LEAST_SIZE_PER_VARIABLE = 2


@dataclass(frozen=True)
class Options:
    """The options of `inexact-conic`."""

    # The neighbourhood of the central path, as a bound on the Newton decrement.
    theta: Fraction = 0.9
    # A full step multiplies mu by tau = 1 - rate / sqrt(n).
    rate: Fraction = 0.5
    # The limit on the error e_1 of the gradient.
    eps1: Positive = 0.08
    # The limit on the estimated error e_2 of the Hessian. The default is that of 7.4.
    eps2: Positive = 0.08
    # Whether F_1 is the sum over the working set, or F' itself. `exact` is not in the dissertation.
    gradient: Literal["partial", "exact"] = "partial"
    # Whether to perturb a Hessian that rounding has made indefinite. It is not in the dissertation.
    rescue: bool = True

    def idle(self) -> dict[str, str]:
        """Return the options that can have no effect, each with the reason."""
        return {"eps1": "the exact gradient has no error"} if self.gradient == "exact" else {}


def iterations(options: Options, task: Task, y: Array, s: Array) -> Iterator[Step]:
    """Yield the iterates of Algorithm 13 from the strictly feasible point (y, s)."""
    A, b = task.A, task.b
    tau = 1 - options.rate / math.sqrt(A.n)
    mu = (1 + abs(float(b @ y))) / math.sqrt(A.n)
    size = A.n
    while True:
        F_2, F_1 = _inexact_derivatives(task, s, size, options)
        Q = F_2.Q
        dy = F_2.solve(b / mu - F_1)  # (7.14)
        minus_ds = A.sweep(dy)
        scaled_dy = minus_ds / s
        if scaled_dy.max() <= 0 < b @ dy:
            raise Stop(Status.UNBOUNDED, "no constraint blocks the step", dy)

        # These multipliers satisfy Ax = b, unless one has to be raised to 0.
        x = mu / s if options.gradient == "exact" else np.zeros(A.n)
        x[Q] = mu / s[Q] * np.maximum(1 + scaled_dy[Q], 0)

        if norm(scaled_dy) < options.theta:
            kind = "regular"
            t = 1.0
            mu *= tau
        else:
            kind = "centring"
            t = minimise_barrier(s, minus_ds, float(b @ dy) / mu, LONGEST_STEP)
        y = y + t * dy
        subtract_keeping_positive(s, minus_ds, t)

        size = len(Q)
        if not F_2.minor_cycles:
            size = max(_LEAST_SIZE_PER_VARIABLE * A.m, int(_SHRINKAGE * size))
        measure = termcrit(task, y, x, A, task.c)
        yield Step(y, x, measure, len(Q), t, t, kind, F_2.minor_cycles)


def _inexact_derivatives(task: Task, s: Array, size: int, options: Options) -> tuple[Hessian, Array]:
    """Return F_2 and F_1 on the nearest constraints: `size` of them, doubled until both errors are small."""
    distance = s / task.A.norms
    F_2 = Hessian(task.A, s, np.sort(smallest(distance, size)), options.rescue)
    gradient = task.A.times(1 / s)  # (7.17)
    while len(F_2.Q) < task.A.n:
        F_1 = gradient if options.gradient == "exact" else F_2.A_Q.times(1 / s[F_2.Q])
        error = gradient - F_1
        e_1 = math.sqrt(abs(error @ F_2.solve(error)))  # This bounds the true e_1, since F_2 <= F''.
        if e_1 <= options.eps1:
            e_2 = _estimated_hessian_error(F_2.matrix, np.delete(distance, F_2.Q) ** -2.0)
            if e_2 <= options.eps2:
                return F_2, F_1
        F_2.augment(next_most_active(distance, F_2.Q, len(F_2.Q)))
    return F_2, gradient


def _estimated_hessian_error(M_Q: Array, left_out: Array) -> float:
    """Return the estimate (7.20) of the norm of the terms that M_Q leaves out, times the norm of M_Q^-1.

    `left_out` holds the weights of those terms, for columns that are scaled to length 1.
    """
    if not len(left_out):
        return 0.0
    least_eigenvalue = eigvalsh(M_Q, lower=True, subset_by_index=(0, 0), check_finite=False)[0]
    if least_eigenvalue > 0:
        return float(left_out.sum() / math.sqrt(len(left_out)) / least_eigenvalue)
    return math.inf


def hessian_errors(A: AnyMatrix, weights: Array, points: int = 40) -> dict[str, list[float]]:
    """Return the curves of Figure 7.1: the error of a partial sum of A diag(weights) A', against its size.

    Each partial sum has the largest terms. There are up to `points` sizes, evenly spaced on a logarithmic
    scale from just above m to just below n. The keys are "size", "true" for the error e_2 of (7.15), "bound"
    for its bound b_2, and "estimate" for the estimate by (7.20).
    """
    matrix = wrap(A)
    M = matrix.gram(weights)
    term_norms = weights * matrix.norms**2
    largest_first = np.argsort(-term_norms)
    sizes = np.geomspace(min(1.1 * matrix.m, matrix.n), 0.999 * matrix.n, points)

    curves: dict[str, list[float]] = {"size": [], "true": [], "bound": [], "estimate": []}
    for size in np.unique(sizes.astype(int)):
        Q = np.sort(largest_first[:size])
        rest = np.sort(largest_first[size:])
        M_Q = matrix.columns(Q).gram(weights[Q])
        M_rest = matrix.columns(rest).gram(weights[rest])
        curves["size"].append(float(size))
        curves["true"].append(float(eigvalsh(M_rest, M)[-1]))
        curves["bound"].append(float(eigvalsh(M_rest)[-1] / eigvalsh(M_Q)[0]))
        curves["estimate"].append(_estimated_hessian_error(M_Q, term_norms[largest_first[size:]]))
    return curves


@builtin("inexact-conic", Options, max_iterations=100_000)
def inexact_conic(task: Task, options: Options) -> Result:
    """Short-step path following whose working set is chosen by the Hessian-error estimate (Algorithm 13)."""
    return drive_feasible(task, partial(iterations, options), centres=True)
