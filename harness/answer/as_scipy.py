"""The arguments and the result of `scipy.optimize.linprog`, with `auto` and the verifier behind them."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import OptimizeResult, OptimizeWarning

from harness.answer.general import GeneralLP, Outcome
from harness.verification.matrices import column_terms, take_rows
from harness.verification.quantities.rounding import ROUNDING
from lpbase.arrays import Array, real
from lpbase.errors import InputError
from problems.convert.linprog import borrowed_model, check_matrices
from problems.model import Model

# All these names of a method are accepted, and all mean `auto`.
_METHODS = ("auto", "highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")

# These are the options that have an effect, each with its name in `solvers.solve`.
_OPTIONS = {"maxiter": "max_iterations", "time_limit": "time_limit", "tol": "tol", "threads": "threads"}

# As in SciPy, these may be 0, and are ignored with a warning if they are negative.
_LIMITS = ("maxiter", "time_limit")

# These options have no meaning here, and are accepted without a warning.
_SILENT_OPTIONS = ("disp", "presolve")

# These are SciPy's status codes.
_SUCCESS = 0
_LIMIT_REACHED = 1
_INFEASIBLE = 2
_UNBOUNDED = 3
_FAILED = 4

_VERIFIED_CODES = {"optimal": _SUCCESS, "infeasible": _INFEASIBLE, "unbounded": _UNBOUNDED}
_MESSAGES = {
    _SUCCESS: "Optimization terminated successfully",
    _LIMIT_REACHED: "A limit was reached",
    _INFEASIBLE: "The problem is infeasible",
    _UNBOUNDED: "The problem is unbounded",
    _FAILED: "No answer could be verified",
}


def linprog(arrays: tuple[Any, ...], method: str, callback: Any, options: Any, integrality: Any) -> Any:
    """Solve the LP and return SciPy's `OptimizeResult`. `arrays` is (c, A_ub, b_ub, A_eq, b_eq, bounds).

    Warnings are attributed to the caller of `harness.linprog`, which calls this function.
    """
    options = dict(options or {})
    _refuse_unsupported(method, callback, integrality)
    settings = _solver_settings(options)
    c, A_ub, b_ub, A_eq, b_eq, bounds = arrays
    model = borrowed_model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    try:
        lp = GeneralLP(model)
        if lp.advice:
            warnings.warn(f"{lp.advice}; use scipy.optimize.linprog", OptimizeWarning, stacklevel=3)
        outcome = lp.solve(**settings)
    except InputError:
        # Checking the matrices first would cost a pass. If they are at fault, this names the argument.
        check_matrices(A_ub, A_eq)
        raise
    if not outcome.iterations:  # no solver may have read them
        check_matrices(A_ub, A_eq)
    return _scipy_result(lp.model, outcome)


def _refuse_unsupported(method: str, callback: Any, integrality: Any) -> None:
    if str(method).lower() not in _METHODS:
        raise InputError(f"unknown method {method!r}; SciPy's names are accepted, and all mean our `auto`")
    if callback is not None:
        raise NotImplementedError("linprog takes no callback")
    if integrality is not None and real("integrality", integrality).any():
        raise InputError("integrality is refused: only linear programs are solved")


def _solver_settings(options: dict[str, Any]) -> dict[str, Any]:
    """Return SciPy's options as keywords of `solvers.solve`, and warn of those that are ignored."""
    ignored = sorted(options.keys() - {*_OPTIONS, *_SILENT_OPTIONS})
    if ignored:
        warnings.warn(f"these options are ignored: {', '.join(ignored)}", OptimizeWarning, stacklevel=4)
    settings = {}
    for name, value in options.items():
        if name in _LIMITS and isinstance(value, Real) and float(value) < 0:
            warnings.warn(f"{name} is negative, and is ignored", OptimizeWarning, stacklevel=4)
        elif name in _OPTIONS and value is not None:
            settings[_OPTIONS[name]] = value
    return settings


def _scipy_result(model: Model, outcome: Outcome) -> Any:
    """Return the outcome with all the fields of SciPy's result. Without an optimum, the vectors are None."""
    code = _status_code(outcome)
    source = f"lp-harness, auto: {outcome.message}" if outcome.message else "lp-harness, auto"
    result = OptimizeResult(
        status=code,
        success=code == _SUCCESS,
        message=f"{_MESSAGES[code]} ({source}).",
        nit=outcome.iterations,
        x=None,
        fun=None,
        slack=None,
        con=None,
        crossover_nit=0,
    )
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        result[name] = OptimizeResult(residual=None, marginals=None)
    if code == _SUCCESS:
        result.update(_optimum_fields(model, outcome))
    return result


def _status_code(outcome: Outcome) -> int:
    """Return SciPy's code for the outcome. A claim that is not verified is a failure."""
    if outcome.claim.status in ("iteration_limit", "time_limit"):
        return _LIMIT_REACHED
    if outcome.verified:
        return _VERIFIED_CODES[outcome.claim.status]
    return _FAILED


def _optimum_fields(model: Model, outcome: Outcome) -> dict[str, Any]:
    """Return the optimum, with the residuals and multipliers ("marginals") of each kind of constraint."""
    x = outcome.claim.point
    multipliers = outcome.claim.multipliers
    assert x is not None
    assert multipliers is not None
    assert outcome.claim.row_activity is not None
    inequality_count = np.count_nonzero(model.row_lower == -np.inf)
    residual = model.row_upper - outcome.claim.row_activity
    slack = residual[:inequality_count]
    equation_residual = residual[inequality_count:]

    reduced_costs = _reduced_costs(model, multipliers)
    on_lower = np.where(model.lower > -np.inf, np.maximum(reduced_costs, 0), 0.0)
    on_upper = np.where(model.upper < np.inf, np.minimum(reduced_costs, 0), 0.0)
    return {
        "x": x,
        "fun": outcome.objective,
        "slack": slack,
        "con": equation_residual,
        "ineqlin": OptimizeResult(residual=slack, marginals=np.minimum(multipliers[:inequality_count], 0)),
        "eqlin": OptimizeResult(residual=equation_residual, marginals=multipliers[inequality_count:]),
        "lower": OptimizeResult(residual=x - model.lower, marginals=on_lower),
        "upper": OptimizeResult(residual=model.upper - x, marginals=on_upper),
    }


def _reduced_costs(model: Model, multipliers: Array) -> Array:
    """Return c less the rows weighted by their multipliers, with 0 where that is only rounding."""
    R = model.R
    if not sp.issparse(R):  # of a dense matrix, only the rows with a multiplier are read
        rows = np.flatnonzero(multipliers != 0)
        R, multipliers = take_rows(R, rows), multipliers[rows]
    reduced_costs = model.cost - multipliers @ R
    return np.where(np.abs(reduced_costs) > ROUNDING * column_terms(R, multipliers), reduced_costs, 0.0)
