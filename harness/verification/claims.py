"""What a solver's vectors claim about the LP that the user wrote.

Solvers work on the standard form, max b'y subject to A'y <= c, whose multipliers are x. Conversion made the
user's variables into either y or x. This module takes a result back to the user's variables and rows.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.verification.completion import find_multipliers
from lpbase.acceptance import ACCEPTANCE_FACTOR
from lpbase.arrays import Array
from problems.model import Model
from problems.problem import Problem, standard_model

_DUAL_STATUS = {"infeasible": "unbounded", "unbounded": "infeasible"}


@dataclass(frozen=True)
class Claim:
    """A status of the user's LP, with the vectors that should prove it. A missing vector is None.

    Attributes
    ----------
    status : str
        Only `optimal`, `infeasible` and `unbounded` can be proved.
    point : array or None
        The optimum, or the feasible point from which the ray starts.
    multipliers : array or None
        One for each row: those of the optimum, or the weights that prove infeasibility. A multiplier is
        positive on a row's lower bound and negative on its upper bound.
    ray : array or None
        The direction in which the objective improves without limit.
    row_activity : array or None
        The value of each row at an optimum, which the check fills in.
    notice : str
        What the user should know about the sense in which the claim holds. The check fills it in.
    """

    status: str
    point: Array | None = None
    multipliers: Array | None = None
    ray: Array | None = None
    row_activity: Array | None = None
    notice: str = ""


def model_of(problem: Problem) -> Model:
    """Return the LP as it was written. For a problem that was not converted, that is its standard form."""
    if problem.origin:
        return problem.origin.model
    return standard_model(problem)


def usable(vector: Any, length: int) -> Array | None:
    """Return the vector as doubles if it is a finite array of this length, and otherwise None."""
    if isinstance(vector, np.ndarray) and vector.shape == (length,) and np.isfinite(vector).all():
        return vector.astype(float, copy=False)
    return None


def lacks_only_multipliers(problem: Problem, status: str, y: Any, x: Any) -> bool:
    """Return whether a result is an optimum with y and without x, for which the verifier looks itself."""
    has_soft_constraints = problem.upper is not None
    return status == "optimal" and x is None and usable(y, problem.m) is not None and not has_soft_constraints


def claim_of(problem: Problem, status: str, y: Any, x: Any, certificate: Any, tol: float) -> Claim:
    """Return what a result for the standard form claims about the user's LP.

    The vectors may come from a plug-in, so they can be anything. One that is not usable counts as missing.
    """
    if lacks_only_multipliers(problem, status, y, x):
        with np.errstate(all="ignore"):
            x = find_multipliers(standard_model(problem), y, ACCEPTANCE_FACTOR * tol)  # (V39)
    claim = _standard_claim(problem, str(status), y, x, certificate)
    origin = problem.origin
    if origin is None:
        # The x of A'y <= c are positive, but they belong to upper bounds.
        multipliers = None if claim.multipliers is None else -claim.multipliers
        return Claim(claim.status, claim.point, multipliers, claim.ray)

    if problem.variables_are_x:
        claim = _for_the_dual(claim)
    point = multipliers = ray = None
    if claim.point is not None:
        point = origin.point(claim.point)
    if claim.multipliers is not None:
        multipliers = origin.multipliers(claim.multipliers, claim.status == "infeasible")
    if claim.ray is not None:
        ray = origin.ray(claim.ray)
    return Claim(claim.status, point, multipliers, ray)


def _standard_claim(problem: Problem, status: str, y: Any, x: Any, certificate: Any) -> Claim:
    """Return the vectors that matter for this status, still as the standard form has them."""
    point = usable(y, problem.m)
    multipliers = usable(x, problem.n)
    if status == "infeasible":
        return Claim(status, multipliers=usable(certificate, problem.n))
    if status == "unbounded":
        return Claim(status, point, ray=usable(certificate, problem.m))
    return Claim(status, point, multipliers)


def _for_the_dual(claim: Claim) -> Claim:
    """Return the same claim as the dual LP sees it, whose variables are x.

    The point and the multipliers change places. So do `infeasible` and `unbounded`, with their certificates.
    """
    if claim.status in _DUAL_STATUS:
        return Claim(_DUAL_STATUS[claim.status], multipliers=claim.ray, ray=claim.multipliers)
    return Claim(claim.status, point=claim.multipliers, multipliers=claim.point)
