"""scipy.optimize.linprog's arguments and result, with `auto` behind them."""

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

_METHODS = ("auto", "highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_OPTIONS = {"maxiter": "max_iterations", "time_limit": "time_limit", "tol": "tol", "threads": "threads"}
_WITHOUT_MEANING = ("disp", "presolve")
_CODES = {"optimal": 0, "iteration_limit": 1, "time_limit": 1, "infeasible": 2, "unbounded": 3}
_MESSAGES = (
    "Optimization terminated successfully",
    "A limit was reached",
    "The problem is infeasible",
    "The problem is unbounded",
    "No answer could be verified",
)
_UNSUITED = 2000  # the m from which a dense m x m factorization in every iteration takes seconds


def _settings(method: str, callback: Any, options: dict[str, Any], integrality: Any) -> dict[str, Any]:
    if str(method).lower() not in _METHODS:
        raise InputError(f"unknown method {method!r}; SciPy's names are accepted, and all mean our `auto`")
    if callback is not None:
        raise NotImplementedError("linprog takes no callback")
    if integrality is not None and real("integrality", integrality).any():
        raise InputError("integrality is refused: only linear programs are solved")
    if ignored := sorted(options.keys() - {*_OPTIONS, *_WITHOUT_MEANING}):
        warnings.warn(f"these options are ignored: {', '.join(ignored)}", OptimizeWarning, stacklevel=4)
    return {"tol": 1e-8} | {_OPTIONS[k]: v for k, v in options.items() if k in _OPTIONS and v is not None}


def linprog(arrays: tuple[Any, ...], method: str, callback: Any, options: Any, integrality: Any) -> Any:
    settings = _settings(method, callback, dict(options or {}), integrality)
    model = linprog_model(*arrays)
    problem, advice = smallest_form(model), ""
    if problem.m > _UNSUITED:
        advice = (
            "this LP does not suit lp-harness, which needs few real variables or few rows, and finds "
            f"m = {problem.m:,}; use scipy.optimize.linprog"
        )
        warnings.warn(advice, OptimizeWarning, stacklevel=3)
    return _result(model, attempt.solve(problem, "auto", **settings), advice)


def _result(model: Model, answer: Answer, advice: str) -> Any:
    status = _CODES.get(answer.status, 4)
    status = status if answer.verified or status == 1 else 4
    details = "; ".join(filter(None, [answer.message, advice]))
    message = f"{_MESSAGES[status]} (lp-harness, auto{details and f': {details}'})."
    found = OptimizeResult(status=status, success=status == 0, message=message, nit=answer.result.iterations)
    found.update(dict.fromkeys(("x", "fun", "slack", "con")), crossover_nit=0)
    parts: dict[str, Any] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    if status == 0:
        x, prices, equal = answer.variables, answer.prices, model.row_lower == model.row_upper
        assert x is not None
        assert prices is not None
        residual, reduced = model.row_upper - model.R @ x, model.cost - prices @ model.R
        found.update(x=x, fun=answer.objective, slack=residual[~equal], con=residual[equal])
        parts = {
            "ineqlin": (found.slack, np.minimum(prices[~equal], 0)),
            "eqlin": (found.con, prices[equal]),
            "lower": (x - model.lower, np.where(model.lower > -np.inf, np.maximum(reduced, 0), 0.0)),
            "upper": (model.upper - x, np.where(model.upper < np.inf, np.minimum(reduced, 0), 0.0)),
        }
    found.update({name: OptimizeResult(residual=r, marginals=m) for name, (r, m) in parts.items()})
    return found
