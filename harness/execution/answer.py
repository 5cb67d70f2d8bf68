"""One solve of a problem, and its verified outcome in the user's own terms."""

import copy
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import solvers
from harness.planning.plan import Entrant, Settings
from harness.verification import Verdict, verify
from problems.problem import GeometricProgram, Problem
from solvers import Result, Status
from solvers.convex import solve_geometric
from solvers.registry import METHODS

AnyProblem = Problem | GeometricProgram


@dataclass
class Answer:
    status: str
    objective: float
    verdict: Verdict
    message: str


class Attempt:
    """Split into steps, so that a caller can measure `solve` alone."""

    def __init__(self, problem: AnyProblem, entrant: Entrant, settings: Settings) -> None:
        self.problem, self._given, self._tol = problem, problem, settings.tol
        self._options: dict[str, Any] = {key: value or None for key, value in entrant._asdict().items()}
        self._options |= {"tol": settings.tol, "threads": settings.threads}
        self._second: tuple[Problem, Result] | None = None
        if METHODS.choose(entrant.method).entry.item.plugin:
            self._given = copy.deepcopy(problem)  # so that it cannot change what it is checked against

    def _call(self, problem: AnyProblem, time_limit: float | None, **more: Any) -> Result:
        options: dict[str, Any] = self._options | {"time_limit": time_limit} | more
        if isinstance(problem, GeometricProgram):
            return solve_geometric(problem.C, problem.d, problem.y0, **options)
        structure: dict[str, Any] = {"y0": problem.y0, "grids": problem.grids, "keep": problem.keep}
        return solvers.solve(problem.A, problem.b, problem.c, **structure, **options)

    def solve(self, time_limit: float | None, max_iterations: int | None = None) -> Result:
        result = self.result = self._call(self._given, time_limit, max_iterations=max_iterations)
        if self._swapped() and result.status is Status.INFEASIBLE:
            # A ray of the user's LP leaves open whether that LP is feasible. With costs >= 0 it has none.
            assert isinstance(self.problem, Problem)
            costs = np.abs(self.problem.c) + ((self.problem.A != 0).sum(axis=0) > 1)
            bounded = replace(self.problem, c=costs, y0=None)
            second = self._call(copy.deepcopy(bounded), time_limit)
            self._second = bounded, second
            result.seconds += second.seconds
            result.iterations += second.iterations
        return result

    def _swapped(self) -> bool:
        """Whether the user's variables are x, so that infeasible and unbounded change places."""
        return isinstance(self.problem, Problem) and bool(self.problem.origin and self.problem.origin.primal)

    def _verify(self, problem: AnyProblem, result: Result) -> Verdict:
        return verify(problem, result.status, result.y, result.x, result.certificate, self._tol)

    def judge(self) -> Answer:
        result, verdict = self.result, self._verify(self.problem, self.result)
        status = result.status
        if self._second and verdict.verified:
            result, verdict = self._second[1], self._verify(*self._second)
            status = {Status.OPTIMAL: Status.UNBOUNDED, Status.UNBOUNDED: Status.INFEASIBLE}.get(
                result.status, result.status
            )
        elif self._swapped() and status in (Status.INFEASIBLE, Status.UNBOUNDED):
            status = Status.UNBOUNDED if status is Status.INFEASIBLE else Status.INFEASIBLE
        objective = verdict.objective if status is Status.OPTIMAL else math.nan
        if isinstance(self.problem, Problem) and self.problem.origin:
            objective = float(self.problem.origin.objective(objective))
        message = "" if verdict.verified and self._swapped() and status != "optimal" else str(result.message)
        if verdict.reason:
            message = f"not verified: {verdict.reason}" + (f"; {message}" if message else "")
        return Answer(str(status), objective, verdict, message)
