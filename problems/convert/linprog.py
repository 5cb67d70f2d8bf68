"""LPs given as the arguments of scipy.optimize.linprog."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, as_matrix, as_vector, check_finite, real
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
    """Minimise c'v subject to A_ub v <= b_ub, A_eq v = b_eq and the bounds, with SciPy's defaults.

    The result's `origin` gives the objective and the variables in these terms.
    """
    model = linprog_model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    model.R = model.R.copy()  # the problem outlives this call, and is verified against it
    model.names = [f"x{j}" for j in range(len(model.cost))]
    kinds = real("integrality", 0 if integrality is None else integrality)
    if (kinds > 1).any():
        raise InputError("integrality marks semi-continuous variables; only linear programs are solved")
    if kinds.any():
        model.notices.append("integer variables were relaxed to continuous ones")
    return standard_form(model)


def linprog_model(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> Model:
    """Its rows are the inequalities, and then the equalities. Its variables have no names."""
    count = real("c", c).size
    if count == 0:
        raise InputError("c is empty")
    cost = as_vector("c", c, count, "")
    (G, high), (E, equal) = _rows("ub", A_ub, b_ub, count), _rows("eq", A_eq, b_eq, count)
    if not (len(high) and len(equal)):
        R = G if len(high) else E
    elif sp.issparse(G) or sp.issparse(E):
        R = sp.vstack([sp.csr_array(G), sp.csr_array(E)], format="csr")
    else:
        R = np.vstack([G, E])
    low = np.concatenate([np.full(len(high), -np.inf), equal])
    return Model(cost, R, low, np.concatenate([high, equal]), *_bounds(bounds, count), [])


def _rows(kind: str, A: Any, b: Any, count: int) -> tuple[AnyMatrix, Array]:
    if A is None or (isinstance(A, list | tuple) and not A):
        A = np.zeros((0, count))
    matrix = as_matrix(f"A_{kind}", A)
    rows, columns = matrix.shape
    if columns != count:
        raise InputError(f"A_{kind} has {columns} columns, but c has {count} entries")
    check_finite(f"A_{kind}", matrix)
    sides = as_vector(f"b_{kind}", [] if b is None else b, rows, f"A_{kind} has {rows} rows", kind == "ub")
    return matrix, sides


def _bounds(bounds: Any, count: int) -> tuple[Array, Array]:
    if hasattr(bounds, "lb"):  # scipy.optimize.Bounds
        bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub), axis=-1)
    try:
        pairs = np.array((0, None) if bounds is None or len(bounds) == 0 else bounds, dtype=float)
        lower, upper = np.broadcast_to(pairs.reshape(2) if pairs.size == 2 else pairs, (count, 2)).T
        if pairs.shape[-1] != 2 and pairs.size != 2:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(f"bounds must be one pair (low, high) or {count} pairs") from None
    # None has become NaN, which SciPy also reads as no bound.
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
