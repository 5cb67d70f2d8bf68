"""`solve`, which checks the input, runs one method, and checks that its vectors bear out its status."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Mask, as_lp, as_vector, check_finite
from lpbase.errors import InputError
from lpbase.kinds import Kind
from solvers.core.backing import backed
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status
from solvers.core.setup import Setup
from solvers.core.task import Task
from solvers.linalg.matrix import Matrix, check_entries, wrap
from solvers.registry import Method
from solvers.rules.selection import Selector


def solve(
    A: Any,
    b: Any,
    c: Any,
    *,
    method: str = "auto",
    rule: str | None = None,
    size: str | int | None = None,
    y0: Any = None,
    tol: float = 1e-8,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    grids: Sequence[Any] = (),
    keep: Any = None,
    upper: Any = None,
) -> Result:
    """Maximise b'y subject to A'y <= c.

    A method that fails does not raise: the result's `status` and `message` say what happened. A built-in
    method reports `optimal`, `infeasible` or `unbounded` only if its vectors bear that out. For the stricter
    check of the independent verifier, use `harness.solve`.

    Parameters
    ----------
    A : array_like or SciPy sparse matrix of shape (m, n)
        The constraints, one in each column.
    b : array_like of shape (m,)
        The objective.
    c : array_like of shape (n,)
        The right-hand sides. An entry of +inf switches its constraint off.
    method : str, default "auto"
        The method's name, with any options, as in "rmpc:beta=0.9". `python -m harness list methods` shows
        them all.
    rule : str, optional
        The rule that chooses the working set, by default "most-active". This, `size`, `grids` and `keep`
        matter only to a method that takes a rule.
    size : str or int, optional
        The size of the working set: a count (600), a multiple of m ("3m"), a share of n ("5%") or "n". The
        default is "3m".
    y0 : array_like of shape (m,), optional
        A starting point. A method that needs a strictly feasible point starts from it if A'y0 < c, and
        otherwise looks for one itself.
    tol : float, default 1e-8
        The tolerance of the method's stopping test, strictly between 0 and 1.
    max_iterations : int, optional
        The limit on iterations, with those of phase one. Each method has its own default.
    time_limit : float, optional
        The limit on the method's time, in seconds. By default there is none. It is checked between
        iterations and while a large normal matrix is formed. CVXOPT and PIQP do not check it.
    threads : int, default 1
        The number of threads that the method may use.
    grids : sequence of integer arrays, optional
        As in a `Problem`: arrays of indices of constraints, each laid out as the mesh on which they were
        sampled, with -1 for a hole. They tell a rule which constraints are neighbours.
    keep : array_like of int, optional
        As in a `Problem`: the indices of the constraints that are in every working set.
    upper : array_like of shape (n,), optional
        Positive upper bounds on the multipliers x, which make constraints soft: constraint i may then be
        violated, at a cost of upper[i] for each unit. An entry of +inf leaves its constraint hard. With
        `upper`, every method but `auto` solves a larger LP that has a row for each bound, and gets no `y0`,
        `grids` or `keep`.

    Returns
    -------
    Result
        The status, the solution `y` and its multipliers `x`, the objective, and the trace of the iterations.

    Raises
    ------
    ValueError
        If the arrays do not fit together or hold an entry that is not finite (other than +inf in `c` or
        `upper`), if a setting is not valid, or if the method needs a package that is not installed.

    Examples
    --------
    Maximise y1 + 2 y2 subject to y1 <= 1, y2 <= 1 and y1 + y2 <= 1.5.

    >>> import numpy as np
    >>> import solvers
    >>> A = [[1, 0, 1], [0, 1, 1]]
    >>> result = solvers.solve(A, [1, 2], [1, 1, 1.5])
    >>> print(result.status, round(result.objective, 6), result.y.round(6).tolist())
    optimal 2.5 [0.5, 1.0]

    Let the third constraint be violated at a cost of 0.5 for each unit.

    >>> result = solvers.solve(A, [1, 2], [1, 1, 1.5], upper=[np.inf, np.inf, 0.5])
    >>> print(round(result.objective, 6), result.y.round(6).tolist())
    2.75 [1.0, 1.0]

    Run rMPC* on 1000 tangents of the unit circle, with 20 of them in each working set.

    >>> angles = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    >>> A = np.array([np.cos(angles), np.sin(angles)])
    >>> result = solvers.solve(A, [3, 4], np.ones(1000), method="rmpc", size=20)
    >>> print(result.status, round(result.objective, 3), result.trace[-1].working_set)
    optimal 5.0 20
    """
    setup = Setup(method, rule, size, tol, max_iterations, time_limit, threads)
    if upper is not None:
        A, b, c = as_lp(A, b, c)
        upper = as_vector("upper", upper, len(c), f"c has {len(c)}", may_be_infinite=True)
        if not upper.min() > 0:
            raise InputError("upper must be positive")
        if not setup.method.checks_itself:
            return _solve_with_rows_for_bounds(setup, A, b, c, upper)
    return _solve(setup, A, b, c, y0=y0, grids=grids, keep=keep, upper=upper)


def _solve_with_rows_for_bounds(setup: Setup, A: AnyMatrix, b: Array, c: Array, upper: Array) -> Result:
    """Solve the larger LP in whose primal each bound x_j <= u_j is a row x_j + z_j = u_j.

    That LP is built off the clock. HiGHS folds the rows back into bounds; the other methods pay for them.
    """
    m, n = A.shape
    soft = np.flatnonzero(upper < math.inf)
    if len(soft):
        x_part = sp.eye_array(n, format="csr")[soft]
        z_part = sp.eye_array(len(soft))
        A = sp.block_array([[sp.csc_array(A), None], [x_part, z_part]], format="csc")
    b = np.append(b, upper[soft])
    c = np.append(c, np.zeros(len(soft)))
    result = _solve(setup, A, b, c, bounds_are_rows=True)

    if result.y is not None:
        result.y = result.y[:m]
    if result.x is not None:
        result.x = result.x[:n]
    if result.certificate is not None:
        length = n if result.status is Status.INFEASIBLE else m
        result.certificate = result.certificate[:length]
    return result


def _solve(
    setup: Setup,
    A: Any,
    b: Any,
    c: Any,
    *,
    y0: Any = None,
    grids: Sequence[Any] = (),
    keep: Any = None,
    upper: Array | None = None,
    bounds_are_rows: bool = False,
) -> Result:
    """Check the arrays and run the method on the clock, then check and complete its result."""
    method = setup.method
    with setup.running() as monitor:
        A, b, c = as_lp(A, b, c)
        constraints = _prepare_constraints(method, monitor, A, c)
        m, n = A.shape
        # A method that takes no rule has no use for the selector, so it does not pay for it.
        with nullcontext() if method.working_set else monitor.observing():
            selector = Selector(setup.rules, setup.size, m, n, grids, keep)
            if y0 is not None:
                y0 = as_vector("y0", y0, m, f"A has {m} rows")
        task = Task(
            A=constraints.A,
            b=b,
            c=constraints.c,
            y0=y0,
            tol=setup.tol,
            threads=setup.threads,
            selector=selector,
            monitor=monitor,
            upper=upper,
            bounds_are_rows=bounds_are_rows,
        )
        result = setup.run(task, m) if method.linear else setup.not_applicable(Kind.LINEAR)
        result = setup.finished(result, monitor)

        # The clock has stopped, as it has for all verification.
        if not (method.plugin or method.checks_itself):
            result = backed(replace(task, A=constraints.checked_A), result)

    if constraints.switched_off is not None:
        _zero_multipliers(result, constraints.switched_off)
    result.objective = _objective(result, task)
    return result


class _Constraints(NamedTuple):
    """A and c, made ready for a method.

    Attributes
    ----------
    A, c
        What the method is given.
    checked_A
        The same matrix, for the check of the result. It keeps the norms that checking its entries gave.
    switched_off
        Which constraints had c_i = +inf and now read 0 <= 1, or None if none was changed.
    """

    A: Matrix
    c: Array
    checked_A: Matrix
    switched_off: Mask | None


def _prepare_constraints(method: Method, monitor: Monitor, A: AnyMatrix, c: Array) -> _Constraints:
    """Check the entries of A and take +inf out of c, unless the method does both itself."""
    matrix = wrap(A)
    if method.checks_itself:
        return _Constraints(matrix, c, matrix, None)

    # The check is a pass over A that also gives its norms. It serves our own methods, so an external one
    # neither pays for it nor gets the norms.
    with monitor.observing() if method.is_external else nullcontext():
        switched_off = None
        if c.max() == math.inf:
            switched_off = c == math.inf
            A = _with_empty_columns(A, switched_off)
            c = np.where(switched_off, 1.0, c)
            matrix = wrap(A)
        check_entries(matrix, matrix.norms)
        given = wrap(A) if method.is_external else matrix
    return _Constraints(given, c, matrix, switched_off)


def _with_empty_columns(A: AnyMatrix, emptied: Mask) -> AnyMatrix:
    """Return a copy of A in which these columns are 0. Deleting them would change the others' indices."""
    check_finite("A", A)
    if sp.issparse(A):
        return A @ sp.diags_array(np.where(emptied, 0.0, 1.0), format="csc")
    return A * np.where(emptied, 0.0, 1.0)


def _zero_multipliers(result: Result, constraints: Mask) -> None:
    """Set the multipliers of these constraints to 0, in x and in a certificate of infeasibility."""
    if result.x is not None:
        result.x[constraints] = 0.0
    if result.status is Status.INFEASIBLE and result.certificate is not None:
        result.certificate[constraints] = 0.0


def _objective(result: Result, task: Task) -> float:
    """Return b'y less the penalties of soft constraints, or an infinity if the LP has no optimum."""
    if result.status is Status.UNBOUNDED:
        return math.inf
    if result.status is Status.INFEASIBLE:
        return -math.inf
    if result.y is None:
        return result.objective
    with np.errstate(all="ignore"):
        objective = float(task.b @ result.y)
        if task.upper is not None:
            soft = task.upper < math.inf
            excess = task.A.sweep(result.y) - task.c
            objective -= float(task.upper[soft] @ np.maximum(excess[soft], 0))
    return objective
