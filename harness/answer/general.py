"""A general LP that `auto` solves once, for `harness.linprog` and for CVXPY."""

from typing import Any, NamedTuple

from harness.answer.attempt import Attempt
from harness.verification import Claim
from problems.convert.forms import IMPOSSIBLE_BOUND, has_impossible_bound, smallest_form
from problems.model import Model, make_huge_bounds_infinite
from problems.problem import Problem
from solvers.auto.method import factored_order

# Above this m, a dense m x m factorization in every iteration takes seconds.
_LARGEST_SUITED_M = 2000


class Outcome(NamedTuple):
    """What became of the LP. The claim holds only if `verified`, and `message` includes any notices."""

    claim: Claim
    verified: bool
    objective: float = float("nan")
    message: str = ""
    iterations: int = 0
    seconds: float = 0.0


class GeneralLP:
    """A model, converted and ready to solve. It may be a `borrowed_model`.

    Attributes
    ----------
    model
        The model, in which bounds of 1e20 or more have become infinite.
    advice
        Says that the LP does not suit `auto`, if so, and is otherwise empty.
    """

    def __init__(self, model: Model) -> None:
        make_huge_bounds_infinite(model)
        self.model = model
        self._problem = None if has_impossible_bound(self.model) else smallest_form(self.model)
        self.advice = "" if self._problem is None else _advice(self._problem)

    def solve(self, tol: float = 1e-8, **settings: Any) -> Outcome:
        """Solve and verify. The settings are keywords of `solvers.solve`, in which a limit may also be 0."""
        if self._problem is None:
            return self._with_notices(Outcome(Claim("infeasible"), True, message=IMPOSSIBLE_BOUND))
        for limit, status in (("max_iterations", "iteration_limit"), ("time_limit", "time_limit")):
            if settings.get(limit) == 0:
                return self._with_notices(Outcome(Claim(status), False, message="the limit is 0"))

        attempt = Attempt(self._problem, "auto", tol, **settings)
        result = attempt.solve()
        answer = attempt.judge()
        return self._with_notices(
            Outcome(
                attempt.claim,
                answer.verified,
                answer.objective,
                answer.message,
                result.iterations,
                result.seconds,
            )
        )

    def _with_notices(self, outcome: Outcome) -> Outcome:
        parts = [outcome.message, outcome.claim.notice, *self.model.notices, self.advice]
        return outcome._replace(message="; ".join(part for part in parts if part))


def _advice(problem: Problem) -> str:
    if problem.m <= _LARGEST_SUITED_M:
        return ""
    m = factored_order(problem.A, problem.b, problem.c, problem.upper)
    if m <= _LARGEST_SUITED_M:
        return ""
    return (
        f"this LP does not suit lp-harness, which needs few real variables or few rows, and finds m = {m:,}"
    )
