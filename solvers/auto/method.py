"""`auto` as a method: it prepares the LP, chooses a route, and gives the result in the caller's terms.

1. Equations of Ax = b that only bound an x become upper bounds. The variables are scaled if they need it.
   If most are each of a few rows' own, the interior search will factor its normal matrix as an `arrow`.
2. If many soft rows will be violated, `soft` reduces the LP to small ones for the interior search.
3. Otherwise the dual simplex method is tried, if the LP suits it.
4. If it does not, or if that method gives up, the interior search starts afresh, with its `fallbacks`.

A separate check that A is finite would cost a pass over it. So `check_entries` is called on the rows' lengths
as they are computed, and on all of A only where no sweep is sure to read every entry.
"""

from functools import partial

import numpy as np

from lpbase.arrays import AnyMatrix, Array, Mask
from solvers.auto import soft
from solvers.auto.dual_simplex.route import solve_by_dual_simplex, suits_dual_simplex
from solvers.auto.fallbacks import InteriorRoute
from solvers.auto.giving_up import attempt
from solvers.auto.interior.best_iterate import BestIterate
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import ARROW, SEARCH, SOFT, UNSCALED_BITS
from solvers.core.driver import check_order
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.linalg import arrow
from solvers.linalg.bounds import Bounded, fold_bounds
from solvers.linalg.matrix import check_entries, wrap
from solvers.linalg.scaling import has_even_scales, scaled, variable_scales
from solvers.registry import NoOptions, builtin

_MESSAGES = {
    Status.INFEASIBLE: "no point meets the constraints",
    Status.UNBOUNDED: "the objective has no bound",
}


@builtin("auto", max_iterations=10_000, checks_itself=True, takes_bounds=True)
def auto(task: Task, _: NoOptions) -> Result:
    """Our own: dual simplex pivots or an interior search, on the rows that matter. It needs only A, b, c."""
    unscaled = _with_upper_bounds(task)
    lp, scales = _scaled(unscaled)
    lp.is_private = _private_variables(unscaled)
    if lp.is_private is None:
        check_order(lp.A.m)
    if lp.u is not None:
        check_entries(task.A, lp.A.norms)
    return _in_terms_of_task(_solve(lp, task), unscaled, scales)


def factored_order(A: AnyMatrix, b: Array, c: Array, upper: Array | None) -> int:
    """Return the order of the dense matrix that `auto` would factor for this LP, which is at most m."""
    matrix = wrap(A)
    lp = fold_bounds(matrix, b, c) if upper is None else Bounded(matrix, b, c, upper)
    is_private = _private_variables(lp)
    return lp.A.m if is_private is None else arrow.dense_order(lp.A, is_private)


def _private_variables(lp: Bounded) -> Mask | None:
    """Return the variables that make the normal matrix an arrow, if that would pay."""
    m, n = lp.A.m, lp.A.n
    if m < ARROW.least_m or n > ARROW.most_rows * m:
        return None
    return arrow.private_variables(lp.A)


def _with_upper_bounds(task: Task) -> Bounded:
    """Return the task's LP, with the bounds on x that it was given or that its equations spell out."""
    if task.upper is not None:
        return Bounded(task.A, task.b, task.c, task.upper)
    lp = fold_bounds(task.A, task.b, task.c)
    if lp.u is not None:  # no sweep will read the equations that have become bounds
        check_entries(task.A, task.A.norms)
    return lp


def _scaled(lp: Bounded) -> tuple[Bounded, Array]:
    """Return the LP in balanced variables, and the scales by which its y must be multiplied."""
    if not has_even_scales(lp.A, lp.b, UNSCALED_BITS):
        scales = variable_scales(lp.A, lp.b, lp.c, UNSCALED_BITS)
        if scales is not None:
            return Bounded(scaled(lp.A, scales), scales * lp.b, lp.c, lp.u), scales
    return Bounded(lp.A, lp.b, lp.c, lp.u), np.ones(lp.A.m)


def _solve(lp: Bounded, task: Task) -> Result:
    share = soft.violated_share(lp) if lp.is_private is None else 0.0
    if share:
        roughly = partial(_solve_roughly, task=task)
        exactly = partial(_solve_by_interior_search, tol=task.tol, monitor=task.monitor)
        return soft.Reduction(lp, share, roughly, exactly, task.monitor).solve()
    result = solve_by_either_route(lp, task.tol, task.monitor)
    if result.status is not Status.OPTIMAL:  # only an optimum is sure to have read every entry of A
        check_entries(lp.A, lp.A.norms)
    return result


def solve_by_either_route(lp: Bounded, tol: float, monitor: Monitor) -> Result:
    """Do steps 3 and 4 for an LP that is scaled already."""
    if suits_dual_simplex(lp):
        with attempt("the dual simplex method", monitor):  # if it gives up, go on below
            return solve_by_dual_simplex(lp, tol, monitor)
    return _solve_by_interior_search(lp, tol, monitor)


def _solve_by_interior_search(lp: Bounded, tol: float, monitor: Monitor) -> Result:
    return InteriorRoute(lp, tol, monitor).solve()


def _solve_roughly(lp: Bounded, task: Task) -> Result:
    """Make one interior search to a loose tolerance, without crossover or fallbacks."""
    best = BestIterate(lp, Pricer(lp), SOFT.sample_tolerance, task.monitor)
    try:
        best.search(SEARCH.damping)
    except Stop as stop:
        return best.result(stop.status, str(stop))
    return best.result(Status.OPTIMAL if best.error < SOFT.sample_tolerance else Status.NUMERICAL_ERROR)


def _in_terms_of_task(result: Result, unscaled: Bounded, scales: Array) -> Result:
    """Undo the scaling, and put back the equations that became bounds."""
    y, x, certificate = result.y, result.x, result.certificate
    if certificate is not None and result.status is Status.INFEASIBLE:
        certificate = unscaled.full_x(certificate, ray=True)
    elif certificate is not None:
        certificate = unscaled.full_y(scales * certificate, ray=True)
    return Result(
        result.status,
        None if y is None else unscaled.full_y(scales * y, x),
        None if x is None else unscaled.full_x(x),
        certificate=certificate,
        message=result.message or _MESSAGES.get(result.status, ""),
    )
