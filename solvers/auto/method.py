"""`auto` as a method: fold the bounds, search for an optimum, and prove it if there is none."""

import numpy as np

from solvers.auto.certificates import without_optimum
from solvers.auto.pool import DAMPINGS, Damping
from solvers.auto.search import Strategy, search
from solvers.core.driver import check_order
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded, fold_bounds
from solvers.registry import NoOptions, builtin

_FAR = 1e-4  # a stall at a larger error suggests that there is no optimum
_NEARLY = 5  # a stall this close to the tolerance is as near as rounding allows


class _Best:
    """The iterate of least error, or the latest while no error is known."""

    def __init__(self, lp: Bounded) -> None:
        self._lp, self.error = lp, np.inf
        self._y, self._rows, self._x = np.zeros(lp.A.m), np.empty(0, np.intp), np.empty(0)

    def improve(self, task: Task, damping: Damping) -> None:
        for pool, error in search(self._lp, task.tol, task.monitor, Strategy(damping=damping)):
            if error <= self.error:
                self._y, self._rows, self._x, self.error = pool.y, pool.rows, pool.x / pool.lengths, error
            if error < task.tol:
                return
            if not len(pool.up) and (proof := pool.proof_of_infeasibility(task.tol)) is not None:
                raise Stop(
                    Status.INFEASIBLE, "no point meets the constraints", self._lp.full_x(proof, ray=True)
                )

    def result(self, status: Status, message: str = "") -> Result:
        x = np.zeros(self._lp.A.n)
        x[self._rows] = self._x
        return Result(status, self._lp.full_y(self._y), self._lp.full_x(x), message=message)


@builtin("auto", max_iterations=3000)
def auto(task: Task, _: NoOptions) -> Result:
    """Our pooled interior-point method; it needs only A, b and c."""
    lp = fold_bounds(task.A, task.b, task.c)
    check_order(lp.A.m)
    if task.A.norms.min() == 0 and (empty := (task.A.norms == 0) & (task.c < 0)).any():
        return Result(
            Status.INFEASIBLE, certificate=empty.astype(float), message="a constraint reads 0 <= c < 0"
        )
    best = _Best(lp)
    try:
        proof_sought = False
        for damping in DAMPINGS:
            best.improve(task, damping)
            if best.error < task.tol:
                return best.result(Status.OPTIMAL)
            if not proof_sought and (
                best.error > _FAR or (damping is DAMPINGS[-1] and best.error > _NEARLY * task.tol)
            ):
                proof_sought = True
                if proof := without_optimum(task, lp):
                    return proof
    except Stop as stop:
        return stop.result() if stop.status is Status.INFEASIBLE else best.result(stop.status, str(stop))
    if best.error < _NEARLY * task.tol:
        return best.result(Status.OPTIMAL, f"rounding limits the accuracy to {best.error:.1e}")
    return best.result(Status.NUMERICAL_ERROR, f"the iteration stalled at an error of {best.error:.1e}")
