"""The verified answer to a semi-infinite LP, from the result of the exchange method."""

import math

import numpy as np

from harness.answer.answer import Answer, default_names, message_of
from harness.verification.continuum.judgement import verify_semi_infinite
from lpbase.acceptance import ACCEPTANCE_FACTOR
from problems.semi_infinite.problem import SemiInfinite
from solvers import Status
from solvers.auto.semi_infinite.exchange import ExchangeResult

# The method has missed a peak if the verifier finds a violation this many times its own.
_MISSED_FACTOR = 2
_MISSED_A_PEAK = "the method has missed the top of a peak; if that is narrow, give its ForAll more `points`"


def judged(problem: SemiInfinite, result: ExchangeResult, tol: float) -> Answer:
    """Verify the result, and return it as an answer."""
    status = str(result.status)
    verdict = verify_semi_infinite(
        problem, status, result.y, result.x, result.certificate, result.points, tol
    )
    is_optimal = result.status is Status.OPTIMAL

    message = result.message
    if verdict.reason and verdict.violation > _MISSED_FACTOR * result.violation:
        message = _MISSED_A_PEAK

    notices = list(result.notices)
    if verdict.verified and verdict.uncertainty > ACCEPTANCE_FACTOR * tol * abs(verdict.objective) > 0:
        notices.append(
            f"the objective is so small beside the constraints' terms that rounding may have moved it by "
            f"{verdict.uncertainty:.0e}"
        )

    weights = result.certificate if result.status is Status.INFEASIBLE else result.x
    multipliers = []
    prices = None
    if weights is not None:
        *multipliers, of_ordinary = np.split(weights, np.cumsum([len(own) for own in result.points]))
        prices = 0.0 - of_ordinary if is_optimal else None  # they belong to upper bounds
    return Answer(
        status=status,
        verified=verdict.verified,
        objective=verdict.objective if is_optimal else math.nan,
        sense="maximise",
        message=message_of(verdict, message),
        notices=notices,
        variables=result.y if is_optimal else None,
        names=default_names(problem.m),
        result=result,
        verdict=verdict,
        prices=prices,
        active_points=result.points if multipliers else [],
        active_multipliers=multipliers,
        continuum=problem,
    )
