"""The interior-point codes of the `peers` extra. Each is imported only when it is used."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from lpbase.parameters import Natural
from solvers.core.result import Result, Status
from solvers.core.task import Task
from solvers.peers.auxiliary import certified, with_feasible_point
from solvers.registry import NoOptions, builtin


@dataclass(frozen=True)
class Refinement:
    refinement: Natural = 0  # steps of iterative refinement, which slow it but rescue some solves


@builtin("cvxopt", Refinement, requires="cvxopt", max_iterations=200, peer=True)
def cvxopt_lp(task: Task, given: Refinement) -> Result:
    """CVXOPT's cone solver with its Cholesky KKT solver."""
    import cvxopt

    with task.monitor.off_the_clock():
        G, h, cost = cvxopt.matrix(task.A.dense().T), cvxopt.matrix(task.c), cvxopt.matrix(-task.b)
    tol, limit, form = task.tol, task.monitor.max_iterations, "dual form, dense, kktsolver chol"
    options: dict[str, float] = {"show_progress": False, "maxiters": limit, "refinement": given.refinement}
    # Held to tol, its residuals often stall and then diverge. Ten times that is what the verifier asks.
    options |= {"abstol": tol, "reltol": tol, "feastol": 10 * tol}
    try:
        found = cvxopt.solvers.conelp(cost, G, h, kktsolver="chol", options=options)
    except (ValueError, ArithmeticError) as error:
        return Result(Status.NUMERICAL_ERROR, message=f"CVXOPT: {error}", form=form)
    y, x = (None if found[key] is None else np.array(found[key]).ravel() for key in "xz")
    result = Result(Status.OPTIMAL, y, x, iterations=found["iterations"], form=form)
    if found["status"] == "dual infeasible" and y is not None:
        return with_feasible_point(task, result, lambda other: cvxopt_lp(other, given))
    if found["status"] == "primal infeasible":
        return replace(result, status=Status.INFEASIBLE, certificate=x)
    if found["status"] != "optimal":
        status = Status.ITERATION_LIMIT if result.iterations >= limit else Status.NUMERICAL_ERROR
        return replace(result, status=status, message="CVXOPT did not converge")
    return result


@builtin("piqp", requires="piqp", max_iterations=250, peer=True)
def piqp_lp(task: Task, _: NoOptions) -> Result:
    """PIQP's dense proximal interior-point method."""
    result = _piqp(task)
    return certified(task, result, _piqp) if result.status is Status.INFEASIBLE else result


def _piqp(task: Task) -> Result:
    """`infeasible` here means that it diverged: either the LP or its primal has no point."""
    import piqp

    with task.monitor.off_the_clock():
        solver = piqp.DenseSolver()
        settings = solver.settings
        settings.eps_abs = settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = task.tol
        settings.eps_rel, settings.max_iter = task.tol / 10, task.monitor.max_iterations
        P, G = np.zeros((task.A.m, task.A.m), order="F"), np.asfortranarray(task.A.dense().T)
    solver.setup(P, -task.b, G=G, h_u=task.c)  # on the clock: it scales the data
    outcome = solver.solve().name
    y, x = np.array(solver.result.x), np.array(solver.result.z_u)
    result = Result(Status.OPTIMAL, y, x, iterations=solver.result.info.iter, form="dual form, dense")
    if outcome in ("PIQP_PRIMAL_INFEASIBLE", "PIQP_DUAL_INFEASIBLE"):
        return replace(result, status=Status.INFEASIBLE)
    if outcome != "PIQP_SOLVED":
        status = Status.ITERATION_LIMIT if outcome == "PIQP_MAX_ITER_REACHED" else Status.NUMERICAL_ERROR
        return replace(result, status=status, message=f"PIQP ended with {outcome}")
    return result


@builtin("clarabel", requires="clarabel", max_iterations=200, peer=True)
def clarabel_lp(task: Task, _: NoOptions) -> Result:
    """Clarabel's homogeneous interior-point method."""
    import clarabel

    with task.monitor.off_the_clock():
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, task.threads
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = task.tol
        settings.max_iter, settings.time_limit = task.monitor.max_iterations, task.monitor.remaining()
        P, G = sp.csc_matrix((task.A.m, task.A.m)), sp.csc_matrix(task.A.array().T)
    # On the clock: the constructor scales the data and orders the KKT matrix.
    found = clarabel.DefaultSolver(
        P, -task.b, G, task.c, [clarabel.NonnegativeConeT(task.A.n)], settings
    ).solve()
    outcome, y, x = str(found.status), np.array(found.x), np.array(found.z)
    result = Result(Status.OPTIMAL, y, x, iterations=found.iterations, form="dual form, sparse")
    if outcome.startswith("Almost"):  # said at a limit too
        if found.iterations >= settings.max_iter:
            outcome = "MaxIterations"
        elif found.solve_time >= settings.time_limit:
            outcome = "MaxTime"
    outcome = outcome.removeprefix("Almost")  # what the vectors do not back is refused later
    if outcome == "DualInfeasible" and task.b.any():
        return with_feasible_point(task, result, lambda other: clarabel_lp(other, _))
    if outcome == "PrimalInfeasible":
        return replace(result, status=Status.INFEASIBLE, certificate=x)
    if outcome != "Solved":
        limits = {"MaxIterations": Status.ITERATION_LIMIT, "MaxTime": Status.TIME_LIMIT}
        return replace(
            result, status=limits.get(outcome, Status.NUMERICAL_ERROR), message=f"Clarabel: {outcome}"
        )
    return result
