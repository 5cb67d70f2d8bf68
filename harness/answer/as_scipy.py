"""The arguments and the result of `scipy.optimize.linprog`, with `auto` and the verifier behind them."""

import warnings
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from harness.answer import attempt
from harness.answer.answer import Answer
from lpbase.arrays import real
from lpbase.errors import InputError
from problems.convert.forms import smallest_form
from problems.convert.linprog import linprog_model
from problems.model import Model

# All these names of a method are accepted, and all mean `auto`.
_METHODS = ("auto", "highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")

# These are the options that have an effect, each with its name in `solvers.solve`.
_OPTIONS = {"maxiter": "max_iterations", "time_limit": "time_limit", "tol": "tol", "threads": "threads"}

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

# Above this m, a dense m x m factorization in every iteration takes seconds.
_LARGEST_SUITED_M = 2000


def linprog(arrays: tuple[Any, ...], method: str, callback: Any, options: Any, integrality: Any) -> Any:
    """Solve the LP and return SciPy's `OptimizeResult`. `arrays` is (c, A_ub, b_ub, A_eq, b_eq, bounds).

    Warnings are attributed to the caller of `harness.linprog`, which calls this function.
    """
    options = dict(options or {})
    _refuse_unsupported(method, callback, integrality)
    settings = _solver_settings(options)
    model = linprog_model(*arrays)
    problem = smallest_form(model)
    advice = ""
    if problem.m > _LARGEST_SUITED_M:
        advice = (
            "this LP does not suit lp-harness, which needs few real variables or few rows, and finds "
            f"m = {problem.m:,}; use scipy.optimize.linprog"
        )
        warnings.warn(advice, OptimizeWarning, stacklevel=3)
    answer = attempt.solve(problem, "auto", **settings)
    return _scipy_result(model, answer, advice)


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
    settings = {"tol": 1e-8}
    for name, value in options.items():
        if name in _OPTIONS and value is not None:
            settings[_OPTIONS[name]] = value
    return settings


def _scipy_result(model: Model, answer: Answer, advice: str) -> Any:
    """Return the answer with all the fields of SciPy's result. Without an optimum, the vectors are None."""
    code = _status_code(answer)
    details = "; ".join(text for text in (answer.message, advice) if text)
    source = f"lp-harness, auto: {details}" if details else "lp-harness, auto"
    result = OptimizeResult(
        status=code,
        success=code == _SUCCESS,
        message=f"{_MESSAGES[code]} ({source}).",
        nit=answer.result.iterations,
        x=None,
        fun=None,
        slack=None,
        con=None,
        crossover_nit=0,
    )
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        result[name] = OptimizeResult(residual=None, marginals=None)
    if code == _SUCCESS:
        result.update(_optimum_fields(model, answer))
    return result


def _status_code(answer: Answer) -> int:
    """Return SciPy's code for the answer. A claim that is not verified is a failure."""
    if answer.status in ("iteration_limit", "time_limit"):
        return _LIMIT_REACHED
    if answer.verified:
        return _VERIFIED_CODES[answer.status]
    return _FAILED


def _optimum_fields(model: Model, answer: Answer) -> dict[str, Any]:
    """Return the optimum, with the residuals and multipliers ("marginals") of each kind of constraint."""
    x = answer.variables
    multipliers = answer.prices
    assert x is not None
    assert multipliers is not None
    is_equation = model.row_lower == model.row_upper
    residual = model.row_upper - model.R @ x
    slack = residual[~is_equation]
    equation_residual = residual[is_equation]

    reduced_costs = model.cost - multipliers @ model.R
    on_lower = np.where(model.lower > -np.inf, np.maximum(reduced_costs, 0), 0.0)
    on_upper = np.where(model.upper < np.inf, np.minimum(reduced_costs, 0), 0.0)
    return {
        "x": x,
        "fun": answer.objective,
        "slack": slack,
        "con": equation_residual,
        "ineqlin": OptimizeResult(residual=slack, marginals=np.minimum(multipliers[~is_equation], 0)),
        "eqlin": OptimizeResult(residual=equation_residual, marginals=multipliers[is_equation]),
        "lower": OptimizeResult(residual=x - model.lower, marginals=on_lower),
        "upper": OptimizeResult(residual=model.upper - x, marginals=on_upper),
    }
