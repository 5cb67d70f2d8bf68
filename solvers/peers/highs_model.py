"""The interface to HiGHS: a model that holds the LP, or some of its constraints, in either form.

An outcome is the name of HiGHS's model status, such as "kOptimal". It refers to the form that HiGHS holds.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import highspy
import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import Matrix, wrap
from solvers.peers.quadratic import PrimalForm

# The largest iteration limit that HiGHS takes, which is the largest 32-bit integer.
MAX_ITERATIONS = 2**31 - 1
# The value of HiGHS's option `simplex_strategy` for the dual simplex method.
DUAL_SIMPLEX = 1
# Its value for the primal simplex method.
PRIMAL_SIMPLEX = 4
# These outcomes say that the LP has no optimum.
NO_OPTIMUM = ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible")

_STATUS_AT_LIMIT = {"kTimeLimit": Status.TIME_LIMIT, "kIterationLimit": Status.ITERATION_LIMIT}
# HiGHS refuses a feasibility tolerance below this one.
_MIN_TOLERANCE = 1e-10
# HiGHS is told to drop only the entries of A up to this size. By default it drops those up to 1e-9.
_SMALL_ENTRY = 1e-12
# It is told to refuse only the entries from this size on.
_LARGE_ENTRY = 1e300


class Compressed(NamedTuple):
    """The entries of A, one constraint after another, in the order of HiGHS's arguments."""

    nonzeros: int
    starts: Any  # where each constraint begins in `indices` and `values`
    indices: Any  # the row of A that each entry is in
    values: Array


class Solution(NamedTuple):
    """HiGHS's solution of the form that it was given."""

    values: Array  # of the columns
    duals: Array  # of the rows

    @property
    def is_missing(self) -> bool:
        """Whether HiGHS stopped without one."""
        return len(self.values) == 0 or len(self.duals) == 0


def compressed(A: Matrix) -> Compressed:
    """Return A as HiGHS takes it. The same arrays serve as columns of the primal form or rows of the dual."""
    entries = A.array()
    if sp.issparse(entries):
        return Compressed(entries.nnz, entries.indptr[:-1], entries.indices, entries.data)
    # The zeros of a dense A are passed too: HiGHS drops them sooner than SciPy would.
    starts = np.arange(A.n, dtype=np.int32) * A.m
    indices = np.tile(np.arange(A.m, dtype=np.int32), A.n)
    return Compressed(entries.size, starts, indices, entries.ravel("F"))


@contextmanager
def own_scheduler() -> Iterator[None]:
    """Reset HiGHS's scheduler of threads before and after a solve.

    The scheduler is global and keeps the thread count of its first run. Without the resets, an earlier use of
    HiGHS by the caller would fix our count, and ours would fix the caller's.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class Model:
    """A HiGHS instance with the task's tolerance, threads and limits, and any further `options` of HiGHS.

    Attributes
    ----------
    task : Task
        The task whose limits apply to all the runs together.
    highs : highspy.Highs
        The instance itself.
    iterations : int
        The simplex, interior-point, crossover and active-set iterations of all the runs so far.
    """

    def __init__(self, task: Task, **options: Any) -> None:
        self.task = task
        self.highs = highspy.Highs()
        self.iterations = 0
        tol = max(task.tol, _MIN_TOLERANCE)
        self.set(
            output_flag=False,
            threads=task.threads,
            small_matrix_value=_SMALL_ENTRY,
            large_matrix_value=_LARGE_ENTRY,
            primal_feasibility_tolerance=tol,
            dual_feasibility_tolerance=tol,
            ipm_optimality_tolerance=tol,
        )
        self.set(**options)

    def set(self, **options: Any) -> None:
        """Set options of HiGHS."""
        for name, value in options.items():
            _check(self.highs.setOptionValue(name, value), f"the option {name}")

    def load_primal(self, lp: Bounded) -> None:
        """Replace the model by min c'x subject to Ax = b and 0 <= x <= u."""
        upper = np.full(lp.A.n, np.inf) if lp.u is None else lp.u
        self._load(
            lp.A,
            highspy.MatrixFormat.kColwise,
            cost=lp.c,
            lower=np.zeros(lp.A.n),
            upper=upper,
            row_lower=lp.b,
            row_upper=lp.b,
        )

    def load_dual(self, A: Matrix, b: Array, c: Array, box: float = np.inf) -> None:
        """Replace the model by min -b'y subject to A'y <= c and |y_j| <= box."""
        bound = np.full(A.m, box)
        self._load(
            A,
            highspy.MatrixFormat.kRowwise,
            cost=-b,
            lower=-bound,
            upper=bound,
            row_lower=np.full(A.n, -np.inf),
            row_upper=c,
        )

    def load_quadratic_primal(self, qp: PrimalForm, b: Array) -> None:
        """Replace the model by the primal form of a quadratic program."""
        self._load(
            wrap(qp.matrix),
            highspy.MatrixFormat.kColwise,
            cost=qp.cost,
            lower=qp.lower,
            upper=qp.upper,
            row_lower=b,
            row_upper=b,
        )
        self.load_hessian(qp.hessian)

    def _load(
        self,
        A: Matrix,
        layout: Any,
        *,
        cost: Array,
        lower: Array,
        upper: Array,
        row_lower: Array,
        row_upper: Array,
    ) -> None:
        """Pass HiGHS a minimisation. `layout` says whether the columns of A are its columns or its rows."""
        matrix = compressed(A)
        objective_offset = 0.0
        integrality = np.zeros(len(cost), np.int32)  # every variable is continuous
        status = self.highs.passModel(
            len(cost),
            len(row_upper),
            matrix.nonzeros,
            int(layout),
            int(highspy.ObjSense.kMinimize),
            objective_offset,
            cost,
            lower,
            upper,
            row_lower,
            row_upper,
            matrix.starts,
            matrix.indices,
            matrix.values,
            integrality,
        )
        _check(status, "the model")

    def load_hessian(self, hessian: AnyMatrix) -> None:
        """Add z'(hessian)z / 2 to the objective of the loaded model, whose variables are z."""
        triangle = sp.tril(hessian, format="csc")
        layout = int(highspy.HessianFormat.kTriangular)
        status = self.highs.passHessian(
            triangle.shape[0], triangle.nnz, layout, triangle.indptr[:-1], triangle.indices, triangle.data
        )
        _check(status, "the Hessian")

    def add_to_primal(self, A: Matrix, c: Array) -> None:
        """Add the constraints A'y <= c to the primal form, where they are columns with x >= 0."""
        lower = np.zeros(A.n)
        upper = np.full(A.n, np.inf)
        _check(self.highs.addCols(A.n, c, lower, upper, *compressed(A)), "columns")

    def add_to_dual(self, A: Matrix, c: Array) -> None:
        """Add the constraints A'y <= c to the dual form, where they are rows."""
        lower = np.full(A.n, -np.inf)
        _check(self.highs.addRows(A.n, lower, c, *compressed(A)), "rows")

    def run(self) -> str:
        """Solve within the iterations and the time that the task has left, and return the outcome."""
        monitor = self.task.monitor
        iterations_left = max(monitor.max_iterations - self.iterations, 0)
        limit = min(iterations_left, MAX_ITERATIONS)
        self.set(simplex_iteration_limit=limit, ipm_iteration_limit=limit, qp_iteration_limit=limit)
        # HiGHS's clock goes on from one run to the next.
        self.set(time_limit=self.highs.getRunTime() + monitor.remaining())
        self.highs.run()
        info = self.highs.getInfo()
        counts = (
            info.simplex_iteration_count,
            info.ipm_iteration_count,
            info.crossover_iteration_count,
            info.qp_iteration_count,
        )
        self.iterations += sum(max(count, 0) for count in counts)
        return str(self.highs.getModelStatus().name)

    def solution(self) -> Solution:
        """Return the solution of the last run."""
        solution = self.highs.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.row_dual))

    def dual_ray(self) -> Array:
        """Return HiGHS's proof that its model is infeasible, with an entry for each row."""
        _status, _has_ray, ray = self.highs.getDualRay()
        return np.array(ray)

    def primal_ray(self) -> Array:
        """Return a direction in which HiGHS's model is unbounded, with an entry for each column."""
        _status, _has_ray, ray = self.highs.getPrimalRay()
        return np.array(ray)

    def result(self, outcome: str, y: Array | None = None, x: Array | None = None) -> Result:
        """Return the Result for an optimum or a limit. Any other outcome becomes a numerical error."""
        if outcome == "kOptimal":
            return Result(Status.OPTIMAL, y, x, iterations=self.iterations)
        status = _STATUS_AT_LIMIT.get(outcome, Status.NUMERICAL_ERROR)
        return Result(status, y, x, iterations=self.iterations, message=f"HiGHS ended with {outcome}")


def _check(status: Any, what: str) -> None:
    """End the solve if a call to HiGHS failed, which HiGHS reports by its return value alone."""
    if status == highspy.HighsStatus.kError:
        raise Stop(Status.NUMERICAL_ERROR, f"HiGHS refused {what}")


def find_certificate_with_highs(task: Task, iterations: int) -> Result:
    """Return `infeasible` or `unbounded` with its proof, for an LP in which HiGHS found no optimum.

    Presolve and the interior-point method leave no proof, so the simplex method solves up to two more LPs
    without presolve. The first has b = 0, and gives either a feasible y or a proof that there is none. The
    second finds a ray: maximise b'd subject to A'd <= 0 and |d_j| <= 1. Their iterations are added to the
    `iterations` already spent.
    """
    A = task.A
    model = Model(task, solver="simplex", presolve="off")
    model.iterations = iterations

    model.load_dual(A, np.zeros(A.m), task.c)
    outcome = model.run()
    if outcome == "kInfeasible":
        # HiGHS gives no ray for a constraint without entries, but 0 <= c_i < 0 is a proof by itself.
        impossible = (A.norms == 0) & (task.c < 0)
        certificate = impossible.astype(float) if impossible.any() else np.abs(model.dual_ray())
        return Result(Status.INFEASIBLE, certificate=certificate, iterations=model.iterations)
    if outcome != "kOptimal":
        return model.result(outcome)
    y = model.solution().values

    model.load_dual(A, task.b, np.zeros(A.n), box=1.0)
    outcome = model.run()
    if outcome != "kOptimal":
        return model.result(outcome)
    ray = model.solution().values
    if task.b @ ray > 0:
        return Result(Status.UNBOUNDED, y, certificate=ray, iterations=model.iterations)
    return model.result("kUnknown")  # the LP is feasible and has no ray, against what HiGHS said at first
