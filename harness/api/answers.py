"""`solve`, `linprog` and `cvxpy_solver`: one problem, solved in this process and verified."""

import importlib.util
import os
from typing import TYPE_CHECKING, Any

from harness.api.shadowing import refuse_shadowed_packages
from lpbase.startup import collector_paused

if TYPE_CHECKING:
    from harness.answer.answer import Answer
    from harness.answer.attempt import AnyProblem


def solve(
    problem: "AnyProblem | str | os.PathLike[str]",
    method: str = "auto",
    tol: float = 1e-8,
    time_limit: float | None = None,
    **options: Any,
) -> "Answer":
    """Solve one problem, and verify the answer on the LP as it was written.

    The solve runs in this process. Trust the status of the answer only if `verified` is true. A method
    that fails, or reaches a limit, says so in the status and raises nothing.

    Parameters
    ----------
    problem : Problem, SemiInfinite, str or path
        A `problems.Problem`, a `problems.SemiInfinite`, a spec such as `"tube:k=10"`, or the path of an .mps,
        .lp, .npz or .mat file. Only `auto` solves a `SemiInfinite`.
    method : str, default "auto"
        The spec of a method, such as `"rmpc:beta=0.9"`. `python -m harness list methods` shows them all.
    tol : float, default 1e-8
        The tolerance of the method's stopping test. The verifier accepts errors of ten times this.
    time_limit : float, optional
        The seconds after which the method is asked to stop. By default there is no limit.
    **options
        Further keywords of `solvers.solve`, such as `rule`, `size`, `max_iterations` and `threads`. The
        problem's own `y0`, `grids` and `keep` are passed on unless they are given here. With
        `upper`, the constraints of a problem that was given as A, b and c are soft, and the objective
        includes their penalties.

    Returns
    -------
    Answer
        Its `status`, `verified`, `objective`, `sense`, `variables` and their `names` are in the terms of
        the LP as it was written. `variables` is None and `objective` is NaN unless the status is
        `"optimal"`. `message` says why the solve stopped early or was not verified, and `notices` what was
        changed in reading the problem. `result` is the solver's own, for the converted form.

    Raises
    ------
    ValueError
        If the problem cannot be read or built, if a spec or the value of an option is not valid, or if the
        function of a `ForAll` fails.
    TypeError
        If an option is not a keyword of `solvers.solve`.
    ImportError
        If a problems.py or solvers.py of your own hides the package of that name.

    Examples
    --------
    Maximise y0 + 2 y1 subject to y0 <= 1, y1 <= 1 and y0 + y1 <= 1.5. Each column of A is a constraint.

    >>> import harness
    >>> import problems
    >>> problem = problems.Problem([[1, 0, 1], [0, 1, 1]], [1, 2], [1, 1, 1.5])
    >>> answer = harness.solve(problem)
    >>> answer.status, answer.verified, round(answer.objective, 6)
    ('optimal', True, 2.5)
    >>> answer.variables.round(6).tolist()
    [0.5, 1.0]

    Solve a generated problem by regularized rMPC*, with a working set of 3m constraints.

    >>> harness.solve("random:m=5,n=500", method="rmpc-reg", size="3m").verified
    True
    """
    refuse_shadowed_packages()
    with collector_paused():
        from harness.answer import attempt

    return attempt.solve(problem, method, tol, time_limit=time_limit, **options)


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: Any = None,
    options: dict[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> Any:
    """Solve an LP with the arguments and the result of `scipy.optimize.linprog`, and verify the answer.

    It minimises `c @ x` subject to `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and the bounds on x. It suits
    LPs with few rows, or with few variables besides those that only let one row be violated at a cost.

    Parameters
    ----------
    c : array_like
        The cost of each variable.
    A_ub : array_like or sparse matrix, optional
        The inequalities, one in each row.
    b_ub : array_like, optional
        The right-hand sides of the inequalities.
    A_eq : array_like or sparse matrix, optional
        The equalities, one in each row.
    b_eq : array_like, optional
        The right-hand sides of the equalities.
    bounds : sequence, default (0, None)
        One `(lower, upper)` pair for all the variables, or a pair for each. None means no bound. Here and in
        the right-hand sides, a magnitude of 1e20 or more is infinite.
    method : str, default "auto"
        `"auto"` or the name of any of SciPy's methods. Whichever is named, `auto` solves the LP.
    callback : None
        Callbacks are not supported.
    options : dict, optional
        Any of `maxiter`, `time_limit` (in seconds), `tol` (1e-8 by default) and `threads`. `disp` and
        `presolve` are accepted and do nothing. Any other option is ignored with a warning, and so is a
        negative limit.
    x0 : array_like, optional
        Accepted and not used.
    integrality : array_like, optional
        If given it must be all zero, since only linear programs are solved.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With SciPy's fields: `x`, `fun`, `slack`, `con`, `success`, `status`, `message`, `nit`, and the
        `residual` and `marginals` of `ineqlin`, `eqlin`, `lower` and `upper`. `status` is 0 for an optimum,
        1 at a limit, 2 if the LP is infeasible, 3 if it is unbounded, and 4 if no answer could be verified.
        The statuses 0, 2 and 3 are verified. `x` and `fun` are None unless the status is 0.

    Raises
    ------
    ValueError
        If the arrays or the options are not valid, the method is unknown, or a variable must be an integer.
    NotImplementedError
        If a callback is given.
    ImportError
        If a problems.py or solvers.py of your own hides the package of that name.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If an option is ignored, or if even the smallest form of the LP has m over 2,000 and so does not suit.

    Examples
    --------
    Minimise 2 x0 + 3 x1 subject to 4 x0 + 2 x1 >= 10, x0 + 3 x1 >= 5 and x >= 0.

    >>> import harness
    >>> found = harness.linprog([2, 3], A_ub=[[-4, -2], [-1, -3]], b_ub=[-10, -5])
    >>> found.success, round(found.fun, 6), found.x.round(6).tolist()
    (True, 7.0, [2.0, 1.0])
    >>> found.ineqlin.marginals.round(6).tolist()
    [-0.3, -0.8]
    """
    refuse_shadowed_packages()
    with collector_paused():
        from harness.answer import as_scipy

    return as_scipy.linprog((c, A_ub, b_ub, A_eq, b_eq, bounds), method, callback, options, integrality)


def cvxpy_solver() -> Any:
    """Return a solver for CVXPY, which solves an LP by `auto` and verifies the answer.

    Pass it to a CVXPY problem's `solve`, as `solver`. That call also takes the keywords `tol`, `time_limit`,
    `max_iterations` and `threads`. The problem's status becomes `optimal`, `infeasible` or `unbounded`, and
    each of these is verified. An optimum comes with the dual value of every constraint. Without a verified
    answer, as at a limit, `solve` raises CVXPY's `SolverError` with the reason.

    Returns
    -------
    cvxpy.reductions.solvers.conic_solvers.conic_solver.ConicSolver
        The solver, whose name is `LP_HARNESS`. It can be used for any number of problems.

    Raises
    ------
    ImportError
        If CVXPY is not installed, or a problems.py or solvers.py of your own hides the package of that name.

    Examples
    --------
    Find the constant that is nearest to 1, 2 and 6 in the worst case.

    >>> import cvxpy as cp
    >>> import harness
    >>> level = cp.Variable()
    >>> fit = cp.Problem(cp.Minimize(cp.max(cp.abs(level - [1, 2, 6]))))
    >>> error = fit.solve(solver=harness.cvxpy_solver())
    >>> fit.status, round(float(error), 6), round(float(level.value), 6)
    ('optimal', 2.5, 3.5)
    """
    refuse_shadowed_packages()
    if importlib.util.find_spec("cvxpy") is None:
        raise ImportError("cvxpy_solver needs CVXPY, which `pip install cvxpy` installs")
    with collector_paused():
        from harness.answer.as_cvxpy import HarnessSolver

    return HarnessSolver()
