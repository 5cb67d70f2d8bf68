"""What a solver's vectors claim about the user's LP, and the verdict on that."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.verification.certificates import infeasibility_fault, ray_fault
from harness.verification.geometric import convex_errors
from harness.verification.optimum import optimality_errors
from harness.verification.point import Point, tidied
from lpbase.arrays import Array
from problems.model import Model
from problems.problem import GeometricProgram, Problem

MARGIN = 10  # an answer is accepted at this multiple of the tolerance, since solvers use different norms
_OPPOSITE = {"infeasible": "unbounded", "unbounded": "infeasible"}


@dataclass(frozen=True)
class Verdict:
    verified: bool
    reason: str = ""
    objective: float = math.nan
    primal_residual: float = math.nan
    dual_violation: float = math.nan
    gap: float = math.nan


@dataclass(frozen=True)
class Claim:
    """In the user's terms. A row's price is positive if it presses on its lower side."""

    status: str
    point: Array | None = None
    prices: Array | None = None  # those of the optimum, or the proof of infeasibility
    ray: Array | None = None


def model_of(problem: Problem) -> Model:
    """The LP as it was written."""
    if problem.origin:
        return problem.origin.model
    free = np.full(problem.m, np.inf)
    return Model(
        problem.b, problem.A.T, np.broadcast_to(-np.inf, problem.n), problem.c, -free, free, [], True
    )


def _usable(vector: Any, length: int) -> Array | None:
    fits = isinstance(vector, np.ndarray) and vector.shape == (length,) and np.isfinite(vector).all()
    return vector.astype(float, copy=False) if fits else None


def claim_of(problem: Problem, status: str, y: Any, x: Any, certificate: Any) -> Claim:
    """From the standard form. If the user's variables are x, infeasible and unbounded change places."""
    origin, status = problem.origin, str(status)
    point, prices, ray = _usable(y, problem.m), _usable(x, problem.n), None
    if status == "infeasible":
        point, prices = None, _usable(certificate, problem.n)
    elif status == "unbounded":
        prices, ray = None, _usable(certificate, problem.m)
    if origin is None:
        return Claim(status, point, None if prices is None else -prices, ray)
    if origin.primal and status in _OPPOSITE:
        status, point, prices, ray = _OPPOSITE[status], None, ray, prices
    elif origin.primal:
        point, prices = prices, point
    return Claim(
        status,
        None if point is None else tidied(origin.model, origin.point(point)),
        None if prices is None else origin.multipliers(prices, status == "infeasible"),
        None if ray is None else origin.ray(ray),
    )


def check(model: Model, claim: Claim, tol: float, point_is_x: bool = False) -> Verdict:
    """Whether the claim is proved by what came with it. Errors are named as in the standard form."""
    limit = MARGIN * tol
    with np.errstate(all="ignore"):
        if claim.status == "optimal":
            if claim.point is None or claim.prices is None:
                return Verdict(False, "y or x is missing or not finite")
            violation, residual, gap = optimality_errors(model, claim.point, claim.prices, limit)
            errors = (violation, residual, gap) if point_is_x else (residual, violation, gap)
            return _optimal(float(model.cost @ claim.point + model.constant), errors, limit)
        if claim.status == "infeasible":
            fault = infeasibility_fault(model, claim.prices, limit)
        elif claim.status == "unbounded":
            if claim.point is None or claim.ray is None:
                return Verdict(False, "no feasible point and ray")
            fault = ray_fault(model, claim.ray, limit)
            if not fault and not (error := Point(model, claim.point).violation(limit)) <= limit:
                fault = f"the ray starts from a point with violation {error:.1e}"
        else:
            return Verdict(False)
    return Verdict(not fault, fault)


def _optimal(objective: float, errors: tuple[float, float, float], limit: float) -> Verdict:
    names = ("primal residual", "dual violation", "gap")
    faults = [f"{name} {e:.1e}" for name, e in zip(names, errors, strict=True) if not e <= limit]
    return Verdict(not faults, ", ".join(faults), objective, *errors)


def verify(
    problem: Problem | GeometricProgram, status: str, y: Any, x: Any, certificate: Any, tol: float
) -> Verdict:
    """The verdict on one result for the standard form."""
    if isinstance(problem, Problem):
        claim = claim_of(problem, status, y, x, certificate)
        return check(model_of(problem), claim, tol, problem.variables_are_x)
    if status != "optimal":
        return Verdict(False)
    if _usable(y, problem.m) is None or _usable(x, problem.n) is None:
        return Verdict(False, "y or x is missing or not finite")
    with np.errstate(all="ignore"):
        return _optimal(*convex_errors(problem, y, np.maximum(x, 0)), MARGIN * tol)
