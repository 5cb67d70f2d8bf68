"""What to do when A_Q lacks full rank: the remedies of 4.1.1."""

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

_CONDITION_LIMIT = 1e12  # of A_Q A_Q' with unit columns, for the pivoted remedy


@dataclass(frozen=True)
class Remedies:
    remedy: Literal["doubling", "bounding", "pivoted", "none"] = "doubling"
    pi: Positive = 1e3  # the bound on y under `bounding`
    rescue: bool = True  # not printed: perturb a normal matrix that rounding has made indefinite

    def idle(self) -> dict[str, str]:
        return {} if self.remedy == "bounding" else {"pi": "the remedy is not bounding"}


@dataclass
class System:
    """A working set and the factor of its normal matrix."""

    Q: Index
    A_Q: Matrix
    factor: Factor
    retries: int = 0


def reduced_system(A: Matrix, Q: Index, x: Array, s: Array, options: Remedies, delta: float = 0.0) -> System:
    """Factor A_Q X_Q S_Q^-1 A_Q' + delta I, enlarging Q as the remedy says."""
    retries = 0
    if options.remedy == "pivoted":
        Q, retries = _complete_rank(A, Q, s)
    A_Q = A.restrict(Q)
    M = A_Q.gram(x[Q] / s[Q])
    while not (factor := cholesky(M, delta)) and options.remedy == "doubling" and len(Q) < A.n:
        added = next_most_active(s, Q, len(Q))
        M += A.columns(added).gram(x[added] / s[added])
        Q, retries = np.sort(np.concatenate([Q, added])), retries + 1
    if retries:
        A_Q = A.restrict(Q)
    return System(Q, A_Q, factor or factorize(A_Q, x[Q] / s[Q], delta, options.rescue, M), retries)


def _complete_rank(A: Matrix, Q: Index, s: Array) -> tuple[Index, int]:
    """Add, for each direction that A_Q misses, the constraint that is nearest along it."""
    weight = 1 / np.maximum(A.norms, 1e-150) ** 2
    M, rounds = A.restrict(Q).gram(weight[Q]), 0
    while len(Q) < A.n and len(missing := null_directions(M, _CONDITION_LIMIT)):
        added = np.setdiff1d([np.argmax(np.abs(A.sweep(d)) / s) for d in missing], Q)
        if not len(added):
            break
        M += A.columns(added).gram(weight[added])
        Q, rounds = np.union1d(Q, added), rounds + 1
    return Q, rounds


def drive_with_remedy(task: Task, iterations: Iterations, options: Remedies) -> Result:
    """Under `bounding`, solve with |y_j| <= pi added to the problem and to every working set."""
    if options.remedy != "bounding":
        return drive_feasible(task, iterations)
    n = task.A.n
    result = drive_feasible(task.in_box(options.pi, task.A.m), iterations)
    assert result.x is not None
    assert result.y is not None
    on_box, result.x = result.x[n:].sum() / result.x.sum(), result.x[:n]
    if result.status is Status.INFEASIBLE:
        result.certificate, box_matters = result.x, on_box > task.tol
    else:
        box_matters = (
            result.status is Status.OPTIMAL
            and termcrit(task, result.y, result.x, task.A, task.c) > 10 * task.tol
        )
    if box_matters:
        message = f"the bound pi = {options.pi:g} on y is active; raise it"
        return Result(Status.NOT_APPLICABLE, result.y, result.x, message=message)
    return result
