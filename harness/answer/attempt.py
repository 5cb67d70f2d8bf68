"""One solve of a problem, and the verdict on its outcome.

A solver works on the standard form. If the user's variables became its x, then `infeasible` there means that
the user's LP has a ray. That LP is unbounded only if it also has a feasible point. So a second solve looks
for one, with costs under which no ray improves the objective.

If the LP seems infeasible, or defeats the solver, and some of its right-hand sides are only rounding, it is
solved again as it was meant (see `problems.rounded`). All solves count towards the time.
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
from harness.answer import semi_infinite
from harness.answer.answer import Answer, default_names, message_of
from harness.answer.penalties import with_penalties
from harness.verification import Claim, Verdict, claim_of, judge, lacks_only_multipliers, model_of, verify
from lpbase.arrays import Array
from lpbase.blocks import joined, row_blocks
from lpbase.convex import ConvexProgram
from lpbase.errors import InputError
from lpbase.kinds import Kind
from lpbase.specs import bare_method
from problems.convert.forms import standard_form
from problems.model import Model
from problems.problem import Problem
from problems.rounded import as_meant
from problems.semi_infinite.problem import SemiInfinite
from solvers import Result, Status
from solvers.auto.semi_infinite.exchange import ExchangeResult
from solvers.convex import solve_convex
from solvers.core.result import total_iterations
from solvers.registry import METHODS
from solvers.semi_infinite import solve_semi_infinite

AnyProblem = Problem | SemiInfinite | ConvexProgram

# A time limit must be positive, so a further solve gets at least this many seconds.
_LEAST_SECONDS = 1e-6
# The problem of each kind on which a method warms up.
_TINY_SPECS = {
    Kind.LINEAR: "random:m=3,n=200",
    Kind.QUADRATIC: "random-qp:m=3,n=200",
    Kind.GEOMETRIC: "geometric:m=3,n=50",
}
_GAVE_NO_MULTIPLIERS = (
    "gave no multipliers, so the verifier looked for them on the active rows, off the clock"
)


def solve(problem: AnyProblem | str | os.PathLike[str], method: str, tol: float, **options: Any) -> Answer:
    """Solve a problem, a spec or a file, and return the answer with its verdict."""
    if isinstance(problem, str | os.PathLike):
        problem = problems.load(problem)
    if not isinstance(problem, AnyProblem):
        raise InputError(f"give a problems.Problem, a spec or a path, not {type(problem).__name__}")
    upper = options.pop("upper", None)
    if upper is not None:
        answer = solve(with_penalties(problem, upper), method, tol, **options)
        y = None if answer.variables is None else answer.variables[: problem.m]
        return replace(answer, variables=y, names=default_names(problem.m))
    attempt = Attempt(problem, method, tol, **options)
    attempt.solve()
    return attempt.judge()


def warm_up(like: AnyProblem, method: str, tol: float, **options: Any) -> None:
    """Solve a tiny problem that is stored like this one, so that the method's kernels are compiled."""
    tiny = problems.load(_tiny_spec(like))
    if isinstance(like, Problem) and isinstance(tiny, Problem) and sp.issparse(like.A):
        tiny = replace(tiny, A=sp.csc_array(tiny.A))
    options = options | {"time_limit": 1.0, "max_iterations": 20}
    with suppress(Exception):  # the real solve will report it
        Attempt(tiny, method, tol, **options).solve()


def _tiny_spec(like: AnyProblem) -> str:
    if isinstance(like, SemiInfinite):
        return "polynomial:m=4,continuum=true"
    return _TINY_SPECS[like.kind if isinstance(like, ConvexProgram) else Kind.LINEAR]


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


class _Reading(NamedTuple):
    """The solve of one reading of the user's LP, and the search for a feasible point if it needed one."""

    first: _Solve
    second: _Solve | None

    @property
    def last(self) -> _Solve:
        return self.second or self.first

    def seems_infeasible_or_failed(self) -> bool:
        problem, result = self.last
        says_infeasible = Status.UNBOUNDED if problem.variables_are_x else Status.INFEASIBLE
        return result.status in (says_infeasible, Status.NUMERICAL_ERROR)

    def claim(self, tol: float) -> Claim:
        """Return what the one or two solves together claim about the user's LP."""
        first = self.first.claim(tol)
        if self.second is None:
            return first
        second = self.second.claim(tol)
        if second.status == "optimal":
            # The ray is from the first solve, and the point that it starts from is from the second.
            return replace(first, point=second.point)
        return second


class Attempt:
    """One solve, in steps so that a caller can measure `solve` alone: construct, `solve`, and then `judge`.

    Attributes
    ----------
    problem : Problem, SemiInfinite or ConvexProgram
        What is solved. It is the problem's `soft` form if there is one and the method takes it.
    options : dict
        The keywords for `solvers.solve`, with the method and the tolerance.
    result : Result
        The solver's result, once `solve` has run.
    claim : Claim
        What that proves or fails to prove about the user's LP, once `judge` has run. A semi-infinite LP has
        none.
    """

    def __init__(self, problem: AnyProblem, method: str, tol: float, **options: Any) -> None:
        self._chosen = METHODS.choose(method).entry.item
        self.problem = self._form_for_method(problem) if isinstance(problem, Problem) else problem
        self.options: dict[str, Any] = options | {"method": method, "tol": tol}
        self._tol = tol
        self._method = method
        self._solver_input = self._protected(self.problem)
        self._results: list[Result] = []  # of every call of the solver
        self._readings: list[_Reading] = []  # the LP as written, and then as meant

    def solve(self) -> Result:
        """Run the solver and return its result, whose time and iterations include any further solves."""
        self._results = []
        self.result = self._call_solver(self._solver_input)
        if isinstance(self.problem, Problem):
            self._readings = [self._completed(_Solve(self.problem, self.result))]
            if self._readings[0].seems_infeasible_or_failed():
                self._solve_as_meant(self.problem)

        seconds = sum(result.seconds for result in self._results)
        iterations = total_iterations(*self._results)
        for result in self._results:  # any of them may be the one that is reported
            result.seconds = seconds
            result.iterations = iterations
        return self.result

    def judge(self) -> Answer:
        """Verify the outcome of `solve`, and return it in the user's terms."""
        problem = self.problem
        if isinstance(problem, SemiInfinite):
            assert isinstance(self.result, ExchangeResult)
            return semi_infinite.judged(problem, self.result, self._tol)
        if isinstance(problem, Problem):
            model = model_of(problem)
            reading, claim, verdict = self._reading_that_counts(model, problem.origin is not None)
            self.result = reading.first.result
            last_problem, last_result = reading.last
            names = list(model.names)
            notices = list(problem.notices)
            if claim.notice:
                notices.append(claim.notice)
            if lacks_only_multipliers(last_problem, last_result.status, last_result.y, last_result.x):
                notices.append(f"{bare_method(self._method)} {_GAVE_NO_MULTIPLIERS}")
        else:
            last_result = self.result
            claim = Claim(str(last_result.status), last_result.y)
            verdict = verify(problem, last_result.status, last_result.y, last_result.x, None, self._tol)
            names = []
            notices = []

        self.claim = claim
        is_optimal = claim.status == "optimal"
        # If the two statuses differ, the solver's message speaks of the converted form, and would mislead.
        solver_message = str(last_result.message) if claim.status == last_result.status else ""
        return Answer(
            status=claim.status,
            verified=verdict.verified,
            objective=verdict.objective if is_optimal else math.nan,
            sense=_sense(problem),
            message=message_of(verdict, solver_message),
            notices=notices + [str(notice) for notice in self.result.notices],
            variables=claim.point if is_optimal else None,
            names=names or default_names(problem.m),
            result=self.result,
            verdict=verdict,
            prices=claim.multipliers if is_optimal else None,
            continuum=problem.continuum if isinstance(problem, Problem) else None,
        )

    def _reading_that_counts(self, model: Model, is_converted: bool) -> tuple[_Reading, Claim, Verdict]:
        """Return the LP as meant if its answer is verified, and otherwise as written, with the judgement."""
        for reading in reversed(self._readings):
            point_is_x = reading.first.problem.variables_are_x
            claim, verdict = judge(model, reading.claim(self._tol), self._tol, point_is_x, is_converted)
            if verdict.verified:
                break
        return reading, claim, verdict

    def _form_for_method(self, problem: Problem) -> Problem:
        soft = problem.soft
        if soft is not None and (soft.upper is None or self._chosen.takes_bounds):
            return soft
        return problem

    def _protected(self, problem: AnyProblem) -> AnyProblem:
        """Return the problem, or for a plug-in a copy, so that it cannot change what it is checked on."""
        if not self._chosen.plugin or not isinstance(problem, Problem):  # a plug-in is given only LPs
            return problem
        if problem.upper is None:
            problem = replace(problem, origin=None, soft=None, continuum=None)  # a plug-in is not given these
        return copy.deepcopy(problem)

    def _call_solver(self, problem: AnyProblem) -> Result:
        """Solve in the time that the earlier calls have left."""
        options = dict(self.options)
        if self._results and options.get("time_limit"):
            spent = sum(result.seconds for result in self._results)
            options["time_limit"] = max(options["time_limit"] - spent, _LEAST_SECONDS)
        if isinstance(problem, ConvexProgram):
            result = solve_convex(problem, **options)
        elif isinstance(problem, SemiInfinite):
            for key in ("y0", "grids", "keep"):  # `auto` has no use for these on any problem
                options.pop(key, None)
            result = solve_semi_infinite(problem.b, problem.bands, problem.ordinary_rows, **options)
        else:
            structure: dict[str, Any] = {"y0": problem.y0, "grids": problem.grids, "keep": problem.keep}
            result = solvers.solve(
                problem.A, problem.b, problem.c, upper=problem.upper, **(structure | options)
            )
        self._results.append(result)
        return result

    def _completed(self, first: _Solve) -> _Reading:
        """If the solve has found a ray of the user's LP, solve again to learn whether that is feasible."""
        problem, result = first
        if not (result.status is Status.INFEASIBLE and problem.variables_are_x):
            return _Reading(first, None)
        without_rays = replace(problem, c=_costs_without_rays(problem), y0=None)
        return _Reading(first, _Solve(without_rays, self._call_solver(self._protected(without_rays))))

    def _solve_as_meant(self, problem: Problem) -> None:
        """Add the reading in which the sides that are only rounding are 0, if there are any."""
        meant = as_meant(model_of(problem))
        if meant is None:
            return
        if problem.origin is None:
            form = replace(problem, c=meant.row_upper)
        else:
            form = self._form_for_method(standard_form(replace(meant, R=joined(meant.R))))
        self._readings.append(self._completed(_Solve(form, self._call_solver(self._protected(form)))))


def _sense(problem: AnyProblem) -> str:
    """Return whether the problem, as it was written, is to "maximise" or to "minimise"."""
    if isinstance(problem, SemiInfinite):
        return "maximise"
    if isinstance(problem, ConvexProgram):
        return problem.sense
    return "maximise" if model_of(problem).maximise else "minimise"


def _costs_without_rays(problem: Problem) -> Array:
    """Return costs >= 0 for x, under which the user's LP is bounded and x stays small.

    A slack gets no cost, because its size may stand in for infinity.
    """
    entry_counts = np.concatenate([(block != 0).sum(axis=1) for block in row_blocks(problem.A.T)])
    is_slack = (entry_counts <= 1) & (problem.c == 0)
    return np.where(is_slack, 0.0, np.abs(problem.c) + np.abs(problem.c).max())
