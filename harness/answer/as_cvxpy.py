"""A solver for CVXPY, with `auto` and the verifier behind it.

CVXPY hands over: minimise c'x + offset subject to A x + s = b. The first rows are equations, with s = 0, and
the others are inequalities, with s >= 0. Its dual values have the opposite sign of our multipliers.
"""

import warnings
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from harness.answer.general import GeneralLP, Outcome
from lpbase.errors import unknown
from problems.model import Model

_NAME = "LP_HARNESS"

# These keywords of CVXPY's `solve` are passed on to `solvers.solve`.
_OPTIONS = ("tol", "time_limit", "max_iterations", "threads")

# CVXPY leaves this keyword of its own among the solver's.
_CVXPYS_OWN_OPTION = "use_quad_obj"

_STATUSES = {"optimal": settings.OPTIMAL, "infeasible": settings.INFEASIBLE, "unbounded": settings.UNBOUNDED}


class HarnessSolver(ConicSolver):  # type: ignore[misc]
    """What `harness.cvxpy_solver` returns. CVXPY calls these methods."""

    MIP_CAPABLE = False

    def name(self) -> str:
        """Return the name under which CVXPY reports this solver."""
        return _NAME

    def import_solver(self) -> None:
        """Do nothing, since the solver is imported with this class."""

    def cite(self, data: Any) -> str:
        """Return no citation."""
        return ""

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Outcome:
        """Return the verified outcome, or raise SolverError with the reason that there is none."""
        options = {name: value for name, value in solver_opts.items() if name != _CVXPYS_OWN_OPTION}
        for name in options:
            if name not in _OPTIONS:
                raise unknown("option", name, list(_OPTIONS))
        lp = GeneralLP(_model(data))
        if lp.advice:
            warnings.warn(f"{lp.advice}; use another solver", stacklevel=2)
        outcome = lp.solve(**options)

        summary = f"{outcome.claim.status}: {outcome.message}" if outcome.message else outcome.claim.status
        if verbose:
            print(f"lp-harness, after {outcome.iterations} iterations: {summary}")
        if not outcome.verified:
            raise SolverError(f"{_NAME} has no verified answer ({summary})")
        return outcome

    def invert(self, solution: Outcome, inverse_data: Any) -> Solution:
        """Return the outcome in the terms of CVXPY's variables and constraints."""
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: {"message": solution.message},
        }
        claim = solution.claim
        if claim.status != "optimal":
            return failure_solution(_STATUSES[claim.status], statistics)

        assert claim.multipliers is not None
        equation_count = inverse_data[self.DIMS].zero
        parts = {
            "status": settings.OPTIMAL,
            "value": solution.objective,
            "primal": claim.point,
            "eq_dual": -claim.multipliers[:equation_count],
            "ineq_dual": np.maximum(-claim.multipliers[equation_count:], 0),
        }
        inverted = super().invert(parts, inverse_data)
        inverted.attr.update(statistics)
        return inverted


def _model(data: dict[str, Any]) -> Model:
    """Return CVXPY's LP. Its variables are free, since all their bounds come as rows."""
    row_upper = np.asarray(data[settings.B], float)
    is_equation = np.arange(len(row_upper)) < data[ConicSolver.DIMS].zero
    infinite = np.full(len(data[settings.C]), np.inf)
    return Model(
        cost=np.asarray(data[settings.C], float),
        R=data[settings.A],
        row_lower=np.where(is_equation, row_upper, -np.inf),
        row_upper=row_upper,
        lower=-infinite,
        upper=infinite,
        names=[],
    )
