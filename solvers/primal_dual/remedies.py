"""The normal equations of a working set, and the remedies of 4.1.1 for one that lacks full rank.

The normal matrix A_Q X_Q S_Q^-1 A_Q' is singular if the columns of A_Q do not span all m dimensions. The
option `remedy` says what is done about that.

doubling   While the Cholesky factorization fails, double Q with the next most active constraints.
bounding   Add the box |y_j| <= pi to the LP, and keep its constraints in every working set.
pivoted    Find the directions that A_Q misses by a pivoted Cholesky factorization, and add a constraint
           for each.
none       Leave Q as it is. This suits the regularized methods.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.parameters import Positive
from solvers.core.driver import Iterations, drive_feasible
from solvers.core.result import Result, Status
from solvers.core.stopping import termcrit
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix
from solvers.linalg.normal import Factor, cholesky, factorize, null_directions
from solvers.rules.selection import next_most_active

# The pivoted remedy allows A_Q A_Q' this condition number, with the columns of A_Q scaled to length 1.
_CONDITION_LIMIT = 1e12
# A column counts as at least this long, so that the inverse of its squared length is finite.
_LEAST_NORM = 1e-150
# The box of `bounding` is active if, without its multipliers, (4.1) is above this many times the tolerance.
_ACTIVE_BOX_MARGIN = 10


@dataclass(frozen=True)
class Remedies:
    """The options that deal with a singular normal matrix."""

    # What to do if the working set lacks full rank. The top of this file describes the choices.
    remedy: Literal["doubling", "bounding", "pivoted", "none"] = "doubling"
    # The bound on each |y_j| under `bounding`.
    pi: Positive = 1e3
    # Whether to perturb a normal matrix that rounding has made indefinite. It is not in the dissertation.
    rescue: bool = True

    def idle(self) -> dict[str, str]:
        """Return the options that can have no effect, each with the reason."""
        return {} if self.remedy == "bounding" else {"pi": "the remedy is not bounding"}


@dataclass
class System:
    """A working set Q, its columns A_Q, and the factor of its normal matrix.

    `enlargements` counts the times that a remedy added to Q. The trace shows them as minor cycles.
    """

    Q: Index
    A_Q: Matrix
    factor: Factor
    enlargements: int = 0


def reduced_system(A: Matrix, Q: Index, x: Array, s: Array, options: Remedies, delta: float = 0.0) -> System:
    """Factor A_Q X_Q S_Q^-1 A_Q' + delta I, after enlarging Q as the remedy says."""
    enlargements = 0
    if options.remedy == "pivoted":
        Q, enlargements = _complete_rank(A, Q, s)
    A_Q = A.restrict(Q)
    M = A_Q.gram(x[Q] / s[Q])
    factor = cholesky(M, delta)

    while factor is None and options.remedy == "doubling" and len(Q) < A.n:
        added = next_most_active(s, Q, len(Q))
        M += A.columns(added).gram(x[added] / s[added])
        Q = np.sort(np.concatenate([Q, added]))
        enlargements += 1
        factor = cholesky(M, delta)
    if enlargements:
        A_Q = A.restrict(Q)

    if factor is None:
        factor = factorize(A_Q, x[Q] / s[Q], delta, options.rescue, M)
    return System(Q, A_Q, factor, enlargements)


def _complete_rank(A: Matrix, Q: Index, s: Array) -> tuple[Index, int]:
    """Add to Q, for each direction that A_Q misses, the constraint that is nearest along it either way.

    Return the new Q, and the number of rounds of additions that it took.
    """
    weight = 1 / np.maximum(A.norms, _LEAST_NORM) ** 2
    M = A.restrict(Q).gram(weight[Q])
    rounds = 0
    while len(Q) < A.n:
        missing = null_directions(M, _CONDITION_LIMIT)
        if not len(missing):
            break
        nearest = [np.argmax(np.abs(A.sweep(d)) / s) for d in missing]
        added = np.setdiff1d(nearest, Q)
        if not len(added):
            break
        M += A.columns(added).gram(weight[added])
        Q = np.union1d(Q, added)
        rounds += 1
    return Q, rounds


def drive_with_remedy(task: Task, iterations: Iterations, options: Remedies) -> Result:
    """Run a method as `drive_feasible` does, within the box |y_j| <= pi if the remedy is `bounding`.

    An answer that depends on the box is not one to the user's LP, so it is reported as not applicable.
    """
    if options.remedy != "bounding":
        return drive_feasible(task, iterations)

    result = drive_feasible(task.in_box(options.pi, task.A.m), iterations)
    assert result.x is not None
    assert result.y is not None
    n = task.A.n
    share_on_box = result.x[n:].sum() / result.x.sum()
    result.x = result.x[:n]

    is_box_active = False
    if result.status is Status.INFEASIBLE:
        result.certificate = result.x
        is_box_active = share_on_box > task.tol
    elif result.status is Status.OPTIMAL:
        is_box_active = termcrit(task, result.y, result.x, task.A, task.c) > _ACTIVE_BOX_MARGIN * task.tol
    if is_box_active:
        message = f"the bound pi = {options.pi:g} on y is active; raise it"
        return Result(Status.NOT_APPLICABLE, result.y, result.x, message=message)
    return result
