"""A HiGHS instance that holds the LP, or some of its constraints, in either form."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import Matrix

_LIMITS = {"kTimeLimit": Status.TIME_LIMIT, "kIterationLimit": Status.ITERATION_LIMIT}
NO_OPTIMUM = ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible")


def compressed(A: Matrix) -> tuple[int, Any, Any, Array]:
    """The entries of each constraint, as HiGHS takes them."""
    entries = A.array()
    if sp.issparse(entries):
        return entries.nnz, entries.indptr[:-1], entries.indices, entries.data
    # HiGHS drops the zeros itself, sooner than SciPy would.
    starts, rows = np.arange(A.n, dtype=np.int32) * A.m, np.tile(np.arange(A.m, dtype=np.int32), A.n)
    return entries.size, starts, rows, entries.ravel("F")


@contextmanager
def own_scheduler() -> Iterator[None]:
    """HiGHS keeps the thread count of its first run, so neither ours nor the caller's may outlast its use."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class Model:
    def __init__(self, task: Task, **options: Any) -> None:
        self.task, self.highs, self.iterations = task, highspy.Highs(), 0
        tol = max(task.tol, 1e-10)
        self.set(output_flag=False, threads=task.threads, small_matrix_value=1e-12, large_matrix_value=1e300)
        self.set(
            primal_feasibility_tolerance=tol, dual_feasibility_tolerance=tol, ipm_optimality_tolerance=tol
        )
        self.set(**options)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.check(self.highs.setOptionValue(name, value), f"the option {name}")

    @staticmethod
    def check(status: Any, what: str) -> None:
        if status == highspy.HighsStatus.kError:
            raise Stop(Status.NUMERICAL_ERROR, f"HiGHS refused {what}")

    def load_primal(self, lp: Bounded) -> None:
        """min c'x subject to Ax = b and the bounds."""
        upper = np.full(lp.A.n, np.inf) if lp.u is None else lp.u
        self._load(lp.A, highspy.MatrixFormat.kColwise, lp.c, np.zeros(lp.A.n), upper, lp.b, lp.b)

    def load_dual(self, A: Matrix, b: Array, c: Array, box: float = np.inf) -> None:
        """min -b'y subject to A'y <= c."""
        bound = np.full(A.m, box)
        self._load(A, highspy.MatrixFormat.kRowwise, -b, -bound, bound, np.full(A.n, -np.inf), c)

    def _load(self, A: Matrix, layout: Any, cost: Array, *sides: Array) -> None:
        count, *entries = compressed(A)
        head = (len(cost), len(sides[-1]), count, int(layout), int(highspy.ObjSense.kMinimize), 0.0)
        self.check(
            self.highs.passModel(*head, cost, *sides, *entries, np.zeros(len(cost), np.int32)), "the model"
        )

    def run(self) -> str:
        """Solve, and return the name of the model's status."""
        limit = min(max(self.task.monitor.max_iterations - self.iterations, 0), 2**31 - 1)
        self.set(simplex_iteration_limit=limit, ipm_iteration_limit=limit)
        self.set(time_limit=self.highs.getRunTime() + self.task.monitor.remaining())
        self.highs.run()
        info = self.highs.getInfo()
        counts = (info.simplex_iteration_count, info.ipm_iteration_count, info.crossover_iteration_count)
        self.iterations += sum(max(count, 0) for count in counts)
        return str(self.highs.getModelStatus().name)

    def solution(self) -> tuple[Array, Array]:
        """The values of the columns and the duals of the rows."""
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def result(self, outcome: str, y: Array | None = None, x: Array | None = None) -> Result:
        if outcome == "kOptimal":
            return Result(Status.OPTIMAL, y, x, iterations=self.iterations)
        status = _LIMITS.get(outcome, Status.NUMERICAL_ERROR)
        return Result(status, y, x, iterations=self.iterations, message=f"HiGHS ended with {outcome}")


def certify(task: Task, iterations: int) -> Result:
    """Tell infeasible from unbounded, with the proof: presolve and the interior-point method leave none."""
    A, b = task.A, task.b
    model = Model(task, solver="simplex", presolve="off")
    model.iterations = iterations
    model.load_dual(A, np.zeros(A.m), task.c)
    outcome = model.run()
    if outcome == "kInfeasible":
        empty = (A.norms == 0) & (task.c < 0)  # HiGHS gives no ray for a constraint without entries
        ray = empty.astype(float) if empty.any() else np.abs(model.highs.getDualRay()[2])
        return Result(Status.INFEASIBLE, certificate=ray, iterations=model.iterations)
    if outcome != "kOptimal":
        return model.result(outcome)
    y = model.solution()[0]
    model.load_dual(A, b, np.zeros(A.n), box=1.0)
    outcome = model.run()
    d = model.solution()[0]
    if outcome == "kOptimal" and b @ d > 0:
        return Result(Status.UNBOUNDED, y, certificate=d, iterations=model.iterations)
    return model.result("kUnknown" if outcome == "kOptimal" else outcome)
