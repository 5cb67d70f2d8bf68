"""One solve of a problem, and the verdict on its outcome.

A solver works on the standard form. If the user's variables became its x, then `infeasible` there means that
the user's LP has a ray. That LP is unbounded only if it also has a feasible point. So a second solve looks
for one, with costs under which no ray improves the objective. Both solves count towards the time.
"""

import copy
import math
import os
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import problems
import solvers
from harness.answer.answer import Answer
from harness.verification import Claim, Verdict, claim_of, judge, lacks_only_multipliers, model_of, verify
from lpbase.arrays import Array
from lpbase.errors import InputError
from lpbase.specs import bare_method
from problems.problem import GeometricProgram, Problem
from solvers import Result, Status
from solvers.convex import solve_geometric
from solvers.core.result import total_iterations
from solvers.registry import METHODS

AnyProblem = Problem | GeometricProgram

# A time limit must be positive, so a second solve gets at least this many seconds.
_LEAST_SECONDS = 1e-6
_GAVE_NO_MULTIPLIERS = (
    "gave no multipliers, so the verifier looked for them on the active rows, off the clock"
)


def solve(problem: AnyProblem | str | os.PathLike[str], method: str, tol: float, **options: Any) -> Answer:
    """Solve a problem, a spec or a file, and return the answer with its verdict."""
    if isinstance(problem, str | os.PathLike):
        problem = problems.load(problem)
    if not isinstance(problem, AnyProblem):
        raise InputError(f"give a problems.Problem, a spec or a path, not {type(problem).__name__}")
    attempt = Attempt(problem, method, tol, **options)
    attempt.solve()
    return attempt.judge()


def warm_up(like: AnyProblem, method: str, tol: float, **options: Any) -> None:
    """Solve a tiny problem that is stored like this one, so that the method's kernels are compiled."""
    tiny = problems.load("random:m=3,n=200" if isinstance(like, Problem) else "geometric:m=3,n=50")
    if isinstance(like, Problem) and isinstance(tiny, Problem) and sp.issparse(like.A):
        tiny = replace(tiny, A=sp.csc_array(tiny.A))
    options = options | {"time_limit": 1.0, "max_iterations": 20}
    with suppress(Exception):  # the real solve will report it
        Attempt(tiny, method, tol, **options).solve()


def unfinished(problem: AnyProblem, status: Status, message: str) -> Answer:
    """Return the answer for a solve that was stopped from outside, and so has no result and no time."""
    return Answer(
        status=str(status),
        verified=False,
        objective=math.nan,
        sense=_sense(problem),
        message=message,
        notices=list(problem.notices) if isinstance(problem, Problem) else [],
        variables=None,
        names=[],
        result=Result(status, message=message, seconds=math.nan),
        verdict=Verdict(False),
    )


class _Solve(NamedTuple):
    """An LP that a solver was given, and its result."""

    problem: Problem
    result: Result

    def claim(self, tol: float) -> Claim:
        """Return what the result claims about the user's LP."""
        result = self.result
        return claim_of(self.problem, result.status, result.y, result.x, result.certificate, tol)


class Attempt:
    """One solve, in steps so that a caller can measure `solve` alone: construct, `solve`, and then `judge`.

    Attributes
    ----------
    problem : Problem or GeometricProgram
        What is solved. It is the problem's `soft` form if there is one and the method takes it.
    options : dict
        The keywords for `solvers.solve`, with the method and the tolerance.
    result : Result
        The solver's result, once `solve` has run.
    """

    def __init__(self, problem: AnyProblem, method: str, tol: float, **options: Any) -> None:
        chosen = METHODS.choose(method).entry.item
        if isinstance(problem, Problem) and problem.soft and chosen.takes_bounds:
            problem = problem.soft
        self.problem = problem
        self.options: dict[str, Any] = options | {"method": method, "tol": tol}
        self._tol = tol
        self._method = method
        self._is_plugin = chosen.plugin
        self._solver_input = self._protected(problem)
        self._second: _Solve | None = None

    def solve(self) -> Result:
        """Run the solver and return its result, whose time and iterations include any second solve."""
        self.result = self._call_solver(self._solver_input)
        problem = self.problem
        says_infeasible = self.result.status is Status.INFEASIBLE
        if says_infeasible and isinstance(problem, Problem) and problem.variables_are_x:
            self._seek_feasible_point(problem)
        return self.result

    def judge(self) -> Answer:
        """Verify the outcome of `solve`, and return it in the user's terms."""
        problem = self.problem
        last_result = self.result if self._second is None else self._second.result
        if isinstance(problem, Problem):
            model = model_of(problem)
            claim, verdict = judge(model, self._claim(problem), self._tol, problem.variables_are_x)
            names = list(model.names)
            notices = list(problem.notices)
            if lacks_only_multipliers(problem, last_result.status, last_result.y, last_result.x):
                notices.append(f"{bare_method(self._method)} {_GAVE_NO_MULTIPLIERS}")
        else:
            claim = Claim(str(last_result.status), last_result.y)
            verdict = verify(problem, last_result.status, last_result.y, last_result.x, None, self._tol)
            names = []
            notices = []

        if not names:
            names = [f"y{j}" for j in range(problem.m)]
        is_optimal = claim.status == "optimal"
        return Answer(
            status=claim.status,
            verified=verdict.verified,
            objective=verdict.objective if is_optimal else math.nan,
            sense=_sense(problem),
            message=_message(last_result, claim, verdict),
            notices=notices + [str(notice) for notice in self.result.notices],
            variables=claim.point if is_optimal else None,
            names=names,
            result=self.result,
            verdict=verdict,
            prices=claim.multipliers if is_optimal else None,
        )

    def _protected(self, problem: AnyProblem) -> AnyProblem:
        """Return the problem, or for a plug-in a copy, so that it cannot change what it is checked on."""
        if not self._is_plugin:
            return problem
        if isinstance(problem, Problem) and problem.upper is None:
            problem = replace(problem, origin=None, soft=None)  # a plug-in is not given these
        return copy.deepcopy(problem)

    def _call_solver(self, problem: AnyProblem, **changed_options: Any) -> Result:
        options = self.options | changed_options
        if isinstance(problem, GeometricProgram):
            return solve_geometric(problem.C, problem.d, problem.y0, **options)
        structure: dict[str, Any] = {"y0": problem.y0, "grids": problem.grids, "keep": problem.keep}
        return solvers.solve(problem.A, problem.b, problem.c, upper=problem.upper, **(structure | options))

    def _seek_feasible_point(self, problem: Problem) -> None:
        """Solve again in the time that is left, to learn whether the user's LP is feasible."""
        without_rays = replace(problem, c=_costs_without_rays(problem), y0=None)
        time_limit = self.options.get("time_limit")
        if time_limit:
            time_limit = max(time_limit - self.result.seconds, _LEAST_SECONDS)
        second = self._call_solver(self._protected(without_rays), time_limit=time_limit)
        self.result.seconds += second.seconds
        self.result.iterations = total_iterations(self.result, second)
        self._second = _Solve(without_rays, second)

    def _claim(self, problem: Problem) -> Claim:
        """Return what the one or two solves together claim about the user's LP."""
        first = _Solve(problem, self.result).claim(self._tol)
        if self._second is None:
            return first
        second = self._second.claim(self._tol)
        if second.status == "optimal":
            # The ray is from the first solve, and the point that it starts from is from the second.
            return replace(first, point=second.point)
        return second


def _sense(problem: AnyProblem) -> str:
    """Return whether the problem, as it was written, is to "maximise" or to "minimise"."""
    is_maximised = isinstance(problem, Problem) and model_of(problem).maximise
    return "maximise" if is_maximised else "minimise"


def _costs_without_rays(problem: Problem) -> Array:
    """Return costs >= 0 for x, under which the user's LP is bounded and x stays small.

    A slack gets no cost, because its size may stand in for infinity.
    """
    is_slack = ((problem.A != 0).sum(axis=0) <= 1) & (problem.c == 0)
    return np.where(is_slack, 0.0, np.abs(problem.c) + np.abs(problem.c).max())


def _message(result: Result, claim: Claim, verdict: Verdict) -> str:
    """Return why the claim is not verified, followed by the solver's own message."""
    parts = []
    if verdict.reason:
        parts.append(f"not verified: {verdict.reason}")
    # If the two statuses differ, the solver's message speaks of the converted form, and would mislead.
    if claim.status == result.status and str(result.message):
        parts.append(str(result.message))
    return "; ".join(parts)
