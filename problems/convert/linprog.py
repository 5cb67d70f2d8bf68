"""LPs that are given as the arguments of `scipy.optimize.linprog`."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, as_matrix, as_vector, check_finite, real
from lpbase.blocks import SMALL_MATRIX, RowBlocks, joined
from lpbase.errors import InputError
from problems.convert.forms import standard_form
from problems.model import Model
from problems.problem import Problem


def from_linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    *,
    integrality: Any = None,
) -> Problem:
    """Convert an LP, given as the arguments of `scipy.optimize.linprog`, to a `Problem`.

    The LP is: minimise c'v subject to A_ub v <= b_ub, A_eq v = b_eq and the bounds on v. It is put in the
    standard form that makes m small, so the problem's A, b and c are not the arrays that were given.
    `harness.solve` answers in the terms of the LP as it is written here.

    Parameters
    ----------
    c : array_like
        The cost of each variable.
    A_ub : array_like or sparse array, optional
        The matrix of the inequalities, with a row for each of them and a column for each variable.
    b_ub : array_like, optional
        The right-hand side of the inequalities. An entry of +inf switches its inequality off.
    A_eq : array_like or sparse array, optional
        The matrix of the equalities, laid out as `A_ub` is.
    b_eq : array_like, optional
        The right-hand side of the equalities.
    bounds : sequence or scipy.optimize.Bounds, optional
        One pair (low, high) for all the variables, or a pair for each. None in a pair means no bound. By
        default every variable is at least 0.
    integrality : array_like, optional
        1 for each integer variable and 0 for each continuous one. Integer variables are relaxed to
        continuous ones, and the problem gets a notice that says so.

    Returns
    -------
    Problem
        The converted LP. Its `origin` leads back to the objective, to the variables, which are named x0, x1
        and so on, and to the multipliers of the inequalities and then the equalities. If many variables only
        let a row be violated at a cost, its `soft` is a smaller form without them.

    Raises
    ------
    ValueError
        If `c` is empty, the sizes disagree, or an entry is not a finite real number (except +inf in `b_ub`,
        and absent bounds). Also if a lower bound is +inf, an upper bound is -inf, or `integrality` marks a
        semi-continuous variable.

    Examples
    --------
    Minimise -v0 - 2 v1 subject to v0 + v1 <= 4, with both variables between 0 and 3.

    >>> import harness
    >>> import problems
    >>> problem = problems.from_linprog([-1, -2], A_ub=[[1, 1]], b_ub=[4], bounds=(0, 3))
    >>> answer = harness.solve(problem)
    >>> answer.status, round(answer.objective, 6)
    ('optimal', -7.0)
    >>> dict(zip(answer.names, answer.variables.round(6).tolist()))
    {'x0': 1.0, 'x1': 3.0}
    """
    model = linprog_model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    model.R = model.R.copy()  # the problem outlives this call, and is verified against this matrix
    model.names = default_names(len(model.cost))
    if integrality is not None:
        kinds = real("integrality", integrality)
        if (kinds > 1).any():
            raise InputError("integrality marks semi-continuous variables; only linear programs are solved")
        if kinds.any():
            model.notices.append("integer variables were relaxed to continuous ones")
    return standard_form(model)


def default_names(count: int) -> list[str]:
    """Return the names x0, x1 and so on, for variables that came without any."""
    return [f"x{j}" for j in range(count)]


def linprog_model(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> Model:
    """Check the arguments of linprog, and return the model that they state.

    Its rows are the inequalities and then the equalities. Its variables have no names, and its cost and
    matrix may share memory with the arguments.
    """
    model = borrowed_model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    check_matrices(A_ub, A_eq)
    return replace(
        model, R=joined(model.R), row_lower=model.row_lower.copy(), row_upper=model.row_upper.copy()
    )


def borrowed_model(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> Model:
    """Return what `linprog_model` does, without reading or copying a large dense matrix.

    So the entries of R are not yet known to be finite, R may be in `RowBlocks`, and `row_lower` is read-only.
    """
    count = real("c", c).size
    if count == 0:
        raise InputError("c is empty")
    cost = as_vector("c", c, count, "")
    A_ub, b_ub = _checked_rows("ub", A_ub, b_ub, count)
    A_eq, b_eq = _checked_rows("eq", A_eq, b_eq, count)
    lower, upper = _checked_bounds(bounds, count)

    if len(b_eq):
        row_lower = np.concatenate([np.full(len(b_ub), -np.inf), b_eq])
        row_upper = np.concatenate([b_ub, b_eq])
    else:
        row_lower = np.broadcast_to(-np.inf, len(b_ub))
        row_upper = b_ub
    return Model(cost, _stacked(A_ub, A_eq), row_lower, row_upper, lower, upper, names=[])


def check_matrices(A_ub: Any, A_eq: Any) -> None:
    """Raise an InputError that names the first entry of these matrices that is not finite, if any."""
    for name, A in (("A_ub", A_ub), ("A_eq", A_eq)):
        if not _is_absent(A):
            check_finite(name, as_matrix(name, A))


def _is_absent(argument: Any) -> bool:
    return argument is None or (isinstance(argument, list | tuple) and not argument)


def _checked_rows(kind: str, A: Any, b: Any, count: int) -> tuple[AnyMatrix, Array]:
    """Return the matrix and the right-hand side of one `kind` of row, "ub" or "eq", in `count` variables."""
    if _is_absent(A) and _is_absent(b):
        return np.zeros((0, count)), np.zeros(0)
    matrix = np.zeros((0, count)) if _is_absent(A) else as_matrix(f"A_{kind}", A)
    rows, columns = matrix.shape
    if columns != count:
        raise InputError(f"A_{kind} has {columns} columns, but c has {count} entries")
    may_be_infinite = kind == "ub"
    rhs = as_vector(f"b_{kind}", [] if b is None else b, rows, f"A_{kind} has {rows} rows", may_be_infinite)
    return matrix, rhs


def _stacked(A_ub: AnyMatrix, A_eq: AnyMatrix) -> AnyMatrix:
    """Return A_ub above A_eq, without a copy if one of them has no rows or if they are large and dense."""
    if A_ub.shape[0] == 0:
        return A_eq
    if A_eq.shape[0] == 0:
        return A_ub
    if sp.issparse(A_ub) or sp.issparse(A_eq):
        return sp.vstack([sp.csr_array(A_ub), sp.csr_array(A_eq)], format="csr")
    if A_ub.size > SMALL_MATRIX:
        return RowBlocks(A_ub, A_eq)
    return np.vstack([A_ub, A_eq])


def _checked_bounds(bounds: Any, count: int) -> tuple[Array, Array]:
    """Return the lower and the upper bound of each variable, from any form that linprog takes."""
    if hasattr(bounds, "lb"):  # scipy.optimize.Bounds
        bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub), axis=-1)
    try:
        lower, upper = _pair_for_each(bounds, count).T
    except (TypeError, ValueError):
        raise InputError(f"bounds must be one pair (low, high) or {count} pairs") from None
    # None has become NaN, which SciPy also reads as no bound.
    return np.fmax(lower, -np.inf), np.fmin(upper, np.inf)


def _pair_for_each(bounds: Any, count: int) -> Array:
    """Return the bounds with the shape (count, 2), or raise TypeError or ValueError."""
    pairs = np.array([] if bounds is None else bounds, dtype=float)
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.size == 2:
        pairs = pairs.reshape(2)
    if pairs.shape not in ((2,), (count, 2)):
        raise ValueError("the bounds are not pairs")
    return np.full((count, 2), pairs)
