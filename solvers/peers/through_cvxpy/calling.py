"""One call of a solver through CVXPY, in three steps, so that only the middle one need be timed."""

import copy
import warnings
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from lpbase.arrays import AnyMatrix, Array
from solvers.peers.highs_model import own_scheduler
from solvers.peers.through_cvxpy.known import Options


class Outcome(NamedTuple):
    """What a solver returned, in the terms of the standard form."""

    status: str  # CVXPY's word, such as "optimal" or "user_limit". It refers to the form that was solved.
    y: Array | None
    x: Array | None
    iterations: int | None  # None if it reported none
    own_seconds: float | None  # the time that it reported for itself, if any


class Call:
    """An LP as CVXPY models it for one solver. Make one, and then call `solve` and `outcome`."""

    def __init__(self, solver: str, form: str, A: AnyMatrix, b: Array, c: Array) -> None:
        import cvxpy

        self._solver = solver
        self._form = form
        signs = []
        if form == "dual":
            self._variables = cvxpy.Variable(len(b))
            self._rows = A.T @ self._variables <= c
            cost = -b
        else:
            # CVXPY's interface to PDLP fails on a variable with bounds, so PDLP gets them as constraints.
            self._variables = cvxpy.Variable(len(c), nonneg=solver != "PDLP")
            if solver == "PDLP":
                signs.append(self._variables >= 0)
            self._rows = A @ self._variables == b
            cost = c
        self._problem = cvxpy.Problem(cvxpy.Minimize(cost @ self._variables), [self._rows, *signs])
        self._data, self._chain, self._way_back = self._problem.get_problem_data(solver, solver_opts={})
        if solver in ("GLPK", "GLPK_MI"):
            self._convert_for_glpk(is_dense=isinstance(A, np.ndarray))

    def _convert_for_glpk(self, is_dense: bool) -> None:
        """Convert the matrices to CVXOPT's now, which the interface would do within the timed call.

        That step's time grows with the square of a column's length. At 20 x 20,000 it took 15 times as long
        as GLPK's solve. It is linear for a dense array, so we pass one where A is dense.
        """
        interface = copy.copy(self._chain.solver)  # The original is shared with the user's own models.
        if not hasattr(interface, "_prepare_cvxopt_matrices"):
            return
        data = dict(self._data)
        rows = "G" if self._form == "dual" else "A"
        if is_dense:
            data[rows] = data[rows].toarray()
        converted = interface._prepare_cvxopt_matrices(data)
        interface._prepare_cvxopt_matrices = lambda _: converted
        self._chain.solver = interface

    def solve(self, options: Options) -> float:
        """Have CVXPY's interface call the solver, and return the seconds that this took."""
        with own_scheduler():  # in case the solver is HiGHS
            start = perf_counter()
            self._raw = self._chain.solve_via_data(self._problem, self._data, solver_opts=options)
            return perf_counter() - start

    def outcome(self) -> Outcome:
        """Return what the solver found."""
        with warnings.catch_warnings(action="ignore"):  # The result says what went wrong.
            solution = self._chain.invert(self._raw, self._way_back)
        values = _vector(solution.primal_vars, self._variables.id)
        multipliers = _vector(solution.dual_vars, self._rows.id)
        if self._form == "dual":
            y = values
            x = multipliers
        else:
            y = None if multipliers is None else -multipliers
            x = values
        statistics = solution.attr or {}
        return Outcome(solution.status, y, x, self._iterations(statistics), _own_seconds(statistics))

    def _iterations(self, statistics: dict[str, Any]) -> int | None:
        """Return the solver's count. A count of 0 is dropped, since some interfaces give it for "unknown"."""
        count = statistics.get("num_iters")
        if self._solver == "GUROBI":  # CVXPY passes on only its barrier iterations.
            model = statistics["solver_specific_stats"]
            count = getattr(model, "IterCount", 0) + getattr(model, "BarIterCount", 0)
        return int(count) if count and count > 0 else None


def _vector(by_id: dict[int, Any] | None, key: int) -> Array | None:
    if not by_id or by_id.get(key) is None:
        return None
    return np.asarray(by_id[key], float).ravel()


def _own_seconds(statistics: dict[str, Any]) -> float | None:
    """Return the time that a solver reported, with that of its set-up, in which it scales and factors."""
    if not statistics.get("solve_time"):
        return None
    return float(statistics["solve_time"] + (statistics.get("setup_time") or 0.0))
