"""One solve of a problem, and the judgement of its outcome."""

import copy
import math
import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

import problems
import solvers
from harness.answer.answer import Answer
from harness.verification import Claim, Verdict, check, claim_of, model_of, verify
from lpbase.errors import InputError
from problems.problem import GeometricProgram, Problem
from solvers import Result, Status
from solvers.convex import solve_geometric
from solvers.registry import METHODS

AnyProblem = Problem | GeometricProgram


def solve(problem: AnyProblem | str | os.PathLike[str], method: str, tol: float, **options: Any) -> Answer:
    if isinstance(problem, str | os.PathLike):
        problem = problems.load(problem)
    if not isinstance(problem, AnyProblem):
        raise InputError(f"give a problems.Problem, a spec or a path, not {type(problem).__name__}")
    attempt = Attempt(problem, method, tol, **options)
    attempt.solve()
    return attempt.judge()


def warm_up(like: AnyProblem, method: str, tol: float, **options: Any) -> None:
    """Solve a tiny problem that is stored like this one, so that what must be compiled is."""
    tiny = problems.load("random:m=3,n=200" if isinstance(like, Problem) else "geometric:m=3,n=50")
    if isinstance(like, Problem) and isinstance(tiny, Problem) and sp.issparse(like.A):
        tiny = replace(tiny, A=sp.csc_array(tiny.A))
    with suppress(Exception):  # the real solve will report it
        Attempt(tiny, method, tol, **options | {"time_limit": 1.0, "max_iterations": 20}).solve()


class Attempt:
    """Split into steps, so that a caller can measure `solve` alone. `options` are those of solvers.solve."""

    def __init__(self, problem: AnyProblem, method: str, tol: float, **options: Any) -> None:
        chosen = METHODS.choose(method).entry.item
        if isinstance(problem, Problem) and problem.soft and chosen.takes_bounds:
            problem = problem.soft
        self.problem, self._tol = problem, tol
        self.options: dict[str, Any] = options | {"method": method, "tol": tol}
        self._is_plugin = chosen.plugin
        self._given = self._own_copy(problem)
        self._second: Result | None = None

    def _own_copy(self, problem: AnyProblem) -> AnyProblem:
        """So that a plug-in cannot change what it is checked against."""
        if not self._is_plugin:
            return problem
        if isinstance(problem, Problem) and problem.upper is None:
            problem = replace(problem, origin=None, soft=None)  # which it is not given
        return copy.deepcopy(problem)

    def _call(self, problem: AnyProblem, **changes: Any) -> Result:
        options = self.options | changes
        if isinstance(problem, GeometricProgram):
            return solve_geometric(problem.C, problem.d, problem.y0, **options)
        structure: dict[str, Any] = {"y0": problem.y0, "grids": problem.grids, "keep": problem.keep}
        return solvers.solve(problem.A, problem.b, problem.c, upper=problem.upper, **structure | options)

    def solve(self) -> Result:
        result = self.result = self._call(self._given)
        problem = self.problem
        if isinstance(problem, Problem) and problem.variables_are_x and result.status is Status.INFEASIBLE:
            # A ray of the user's LP leaves open whether that LP is feasible. With costs >= 0 it has none.
            bounded = replace(problem, c=_harmless_costs(problem), y0=None)
            limit = self.options.get("time_limit")
            left = limit and max(limit - result.seconds, 1e-6)
            self._second = self._call(self._own_copy(bounded), time_limit=left)
            result.seconds += self._second.seconds
            result.iterations += self._second.iterations
        return result

    def judge(self) -> Answer:
        problem, result = self.problem, self._second or self.result
        if isinstance(problem, Problem):
            model, claim = model_of(problem), self._claim(problem)
            verdict = check(model, claim, self._tol, problem.variables_are_x)
            names, maximise, notices = model.names, model.maximise, problem.notices
        else:
            claim = Claim(str(result.status), result.y)
            verdict = verify(problem, result.status, result.y, result.x, None, self._tol)
            names, maximise, notices = [], False, []
        optimal = claim.status == "optimal"
        return Answer(
            claim.status,
            verdict.verified,
            verdict.objective if optimal else math.nan,
            "maximise" if maximise else "minimise",
            _message(result, claim, verdict),
            [*notices, *map(str, self.result.notices)],
            claim.point if optimal else None,
            list(names) or [f"y{j}" for j in range(problem.m)],
            self.result,
            verdict,
            claim.prices if optimal else None,
        )

    def _claim(self, problem: Problem) -> Claim:
        first, second = (
            result and claim_of(problem, result.status, result.y, result.x, result.certificate)
            for result in (self.result, self._second)
        )
        assert first
        if second and second.status == "optimal":
            return replace(first, point=second.point)
        return second or first


def _harmless_costs(problem: Problem) -> Any:
    """Costs that keep x small, with none on a slack, whose size may stand in for infinity."""
    is_slack = ((problem.A != 0).sum(axis=0) <= 1) & (problem.c == 0)
    return np.where(is_slack, 0.0, np.abs(problem.c) + np.abs(problem.c).max())


def _message(result: Result, claim: Claim, verdict: Verdict) -> str:
    said = (
        str(result.message) if claim.status == result.status else ""
    )  # else it speaks of the converted form
    return "; ".join(filter(None, [verdict.reason and f"not verified: {verdict.reason}", said]))
