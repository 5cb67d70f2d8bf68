"""The interior-point codes CVXOPT, PIQP and Clarabel, which come with the `peers` extra.

All three get the dual form, minimise -b'y subject to G y <= c with G = A'. So what they call the primal is
our LP, their x is our y, and their multipliers z are our x. Each package is imported only when it is used.

PIQP and Clarabel also solve quadratic programs, in the forms that quadratic.py gives.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from lpbase.parameters import Natural
from solvers.core.result import Result, Status, Stop
from solvers.core.task import Task
from solvers.peers.auxiliary import find_certificate, with_feasible_point
from solvers.peers.quadratic import LINEAR_AND_QUADRATIC, dual_form, primal_form
from solvers.registry import NoOptions, builtin

_CLARABEL_STATUS_AT_LIMIT = {"MaxIterations": Status.ITERATION_LIMIT, "MaxTime": Status.TIME_LIMIT}


@dataclass(frozen=True)
class CvxoptOptions:
    """The options of `cvxopt`."""

    # The number of steps of iterative refinement, which slow it down but rescue some solves.
    refinement: Natural = 0


@builtin("cvxopt", CvxoptOptions, requires="cvxopt", max_iterations=200, peer=True)
def cvxopt_lp(task: Task, options: CvxoptOptions) -> Result:
    """CVXOPT's cone solver with its Cholesky KKT solver.

    It gets a dense G. The KKT solver `chol` factors only an m x m matrix, which suits n >> m.
    """
    import cvxopt

    with task.monitor.off_the_clock():
        G = cvxopt.matrix(task.A.dense().T)
        h = cvxopt.matrix(task.c)
        cost = cvxopt.matrix(-task.b)
    settings = {
        "show_progress": False,
        "maxiters": task.monitor.max_iterations,
        "refinement": options.refinement,
        "abstol": task.tol,
        "reltol": task.tol,
        # Held to tol, its residuals often stall and then diverge. Ten times that is what the verifier asks.
        "feastol": 10 * task.tol,
    }
    form = "dual form, dense, kktsolver chol"
    try:
        found = cvxopt.solvers.conelp(cost, G, h, kktsolver=_cholesky_within_limit(G, task), options=settings)
    except Stop as stop:
        return replace(stop.result(), form=form)
    except (ValueError, ArithmeticError) as error:
        return Result(Status.NUMERICAL_ERROR, message=f"CVXOPT: {error}", form=form)

    outcome = found["status"]
    y = _from_cvxopt(found["x"])
    x = _from_cvxopt(found["z"])
    result = Result(Status.OPTIMAL, y, x, iterations=found["iterations"], form=form)
    if outcome == "optimal":
        return result
    if outcome == "primal infeasible":
        return replace(result, status=Status.INFEASIBLE, certificate=x)
    if outcome == "dual infeasible" and y is not None:
        return with_feasible_point(task, result, partial(cvxopt_lp, options=options))
    reached_limit = result.iterations >= task.monitor.max_iterations
    status = Status.ITERATION_LIMIT if reached_limit else Status.NUMERICAL_ERROR
    return replace(result, status=status, message="CVXOPT did not converge")


def _cholesky_within_limit(G: Any, task: Task) -> Callable[[Any], Any]:
    """Return CVXOPT's own KKT solver `chol`, made to raise Stop at the time limit.

    CVXOPT has no such limit, but it calls its KKT solver once in each iteration.
    """
    import cvxopt.misc

    cone = {"l": task.A.n, "q": [], "s": []}
    no_equations = cvxopt.spmatrix([], [], [], (0, task.A.m))
    factor = cvxopt.misc.kkt_chol(G, cone, no_equations)

    def factor_within_limit(scaling: Any) -> Any:
        task.monitor.check_limits()
        return factor(scaling)

    return factor_within_limit


def _from_cvxopt(vector: Any) -> Array | None:
    return None if vector is None else np.array(vector).ravel()


@builtin("piqp", requires="piqp", max_iterations=250, peer=True, kinds=LINEAR_AND_QUADRATIC)
def piqp_lp(task: Task, _: NoOptions) -> Result:
    """PIQP's dense proximal interior-point method.

    It solves quadratic programs, so for an LP it gets a zero Hessian beside the dense G. It detects that
    there is no optimum by divergence, and its last iterate proves nothing, so auxiliary LPs supply the
    certificate. It has no time limit, and no callback that could stop it.
    """
    if task.upper is not None:
        return _run_piqp_on_primal_form(task)
    result = _run_piqp(task)
    if result.status is Status.INFEASIBLE and task.H is None:
        return find_certificate(task, result, _run_piqp)
    return result


def _run_piqp(task: Task) -> Result:
    """Run PIQP once. Here `infeasible` means that it diverged: the LP or its primal has no feasible point."""
    import piqp

    with task.monitor.off_the_clock():
        solver = _configured(piqp.DenseSolver(), task)
        hessian = np.zeros((task.A.m, task.A.m), order="F") if task.H is None else np.asfortranarray(task.H)
        G = np.asfortranarray(task.A.dense().T)
    solver.setup(hessian, -task.b, G=G, h_u=task.c)  # on the clock, because it scales the data
    outcome = solver.solve().name
    y = np.array(solver.result.x)
    x = np.array(solver.result.z_u)
    result = Result(Status.OPTIMAL, y, x, iterations=solver.result.info.iter, form="dual form, dense")
    return _with_piqp_status(result, outcome)


def _run_piqp_on_primal_form(task: Task) -> Result:
    """Run PIQP's sparse solver on a quadratic program. With soft constraints, no form suits the dense one."""
    import piqp

    with task.monitor.off_the_clock():
        solver = _configured(piqp.SparseSolver(), task)
        qp = primal_form(task)
    solver.setup(qp.hessian, qp.cost, A=qp.matrix, b=task.b, x_l=qp.lower, x_u=qp.upper)
    outcome = solver.solve().name
    y = -np.array(solver.result.y)
    x = np.array(solver.result.x[: task.A.n])
    result = Result(Status.OPTIMAL, y, x, iterations=solver.result.info.iter, form="primal form, sparse")
    return _with_piqp_status(result, outcome)


def _configured(solver: Any, task: Task) -> Any:
    """Return a solver of PIQP's after giving it the task's tolerance and limit."""
    settings = solver.settings
    settings.eps_abs = task.tol
    settings.eps_rel = task.tol / 10
    settings.eps_duality_gap_abs = task.tol
    settings.eps_duality_gap_rel = task.tol
    settings.max_iter = task.monitor.max_iterations
    return solver


def _with_piqp_status(result: Result, outcome: str) -> Result:
    """Return the result with the status that PIQP's outcome stands for."""
    if outcome == "PIQP_SOLVED":
        return result
    if outcome in ("PIQP_PRIMAL_INFEASIBLE", "PIQP_DUAL_INFEASIBLE"):
        return replace(result, status=Status.INFEASIBLE)
    status = Status.ITERATION_LIMIT if outcome == "PIQP_MAX_ITER_REACHED" else Status.NUMERICAL_ERROR
    return replace(result, status=status, message=f"PIQP ended with {outcome}")


@builtin("clarabel", requires="clarabel", max_iterations=200, peer=True, kinds=LINEAR_AND_QUADRATIC)
def clarabel_lp(task: Task, options: NoOptions) -> Result:
    """Clarabel's homogeneous interior-point method.

    It takes only sparse matrices, so it gets a sparse G and a sparse Hessian, with the slacks in the
    nonnegative cone. Apart from the task's tolerance, threads and limits, its settings are its defaults.
    """
    import clarabel

    with task.monitor.off_the_clock():
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = task.threads
        settings.tol_gap_abs = task.tol
        settings.tol_gap_rel = task.tol
        settings.tol_feas = task.tol
        settings.max_iter = task.monitor.max_iterations
        settings.time_limit = task.monitor.remaining()
        qp = dual_form(task)
        hessian = sp.triu(qp.hessian, format="csc")
    cones = [clarabel.NonnegativeConeT(len(qp.h))]
    # The constructor is on the clock, because it scales the data and orders the KKT matrix.
    found = clarabel.DefaultSolver(hessian, qp.cost, qp.G, qp.h, cones, settings).solve()

    outcome = _clarabel_outcome(found, settings)
    y = np.array(found.x[: task.A.m])
    x = np.array(found.z[: task.A.n])
    result = Result(Status.OPTIMAL, y, x, iterations=found.iterations, form="dual form, sparse")
    if outcome == "Solved":
        return result
    if outcome == "PrimalInfeasible":
        return replace(result, status=Status.INFEASIBLE, certificate=x)
    if outcome == "DualInfeasible" and task.b.any() and task.H is None:
        return with_feasible_point(task, result, partial(clarabel_lp, options=options))
    status = _CLARABEL_STATUS_AT_LIMIT.get(outcome, Status.NUMERICAL_ERROR)
    return replace(result, status=status, message=f"Clarabel: {outcome}")


def _clarabel_outcome(found: Any, settings: Any) -> str:
    """Return the name of Clarabel's status, with those such as "AlmostSolved" resolved.

    Clarabel also says "Almost" when it stops at a limit, and then the limit is the outcome. Otherwise the
    claim is taken at face value, because a status that the vectors do not back is refused later.
    """
    outcome = str(found.status)
    if not outcome.startswith("Almost"):
        return outcome
    if found.iterations >= settings.max_iter:
        return "MaxIterations"
    if found.solve_time >= settings.time_limit:
        return "MaxTime"
    return outcome.removeprefix("Almost")
