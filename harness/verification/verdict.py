"""The verdict on a claim: whether the vectors that came with a status prove it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from harness.verification.certificates import infeasibility_fault, ray_fault
from harness.verification.claims import Claim, claim_of, model_of, usable
from harness.verification.feasibility import violation_error
from harness.verification.geometric import geometric_errors
from harness.verification.optimality import optimality_errors
from harness.verification.quantities.constraints import examine
from harness.verification.quantities.scales import scales_of
from harness.verification.special.near_origin import zero_blocks_near_origin
from lpbase.acceptance import ACCEPTANCE_FACTOR
from problems.model import Model
from problems.problem import GeometricProgram, Problem

_NO_VECTORS = "y or x is missing or not finite"


@dataclass(frozen=True)
class Verdict:
    """What the verifier found. The numbers are NaN unless an optimum was claimed, with usable vectors.

    The errors are relative, as docs/verification.md defines them, and are named as in the standard form.

    Attributes
    ----------
    verified : bool
        Whether the status is proved.
    reason : str
        Which test failed. It is empty if none did, or if the status claims nothing, as `time_limit` does.
    objective : float
        The objective at the claimed optimum, in the LP as it was written.
    primal_residual : float
        The error of the standard form's x.
    dual_violation : float
        The error of the standard form's y.
    gap : float
        The duality gap.

    Examples
    --------
    >>> import harness
    >>> verdict = harness.solve("random:m=4,n=60").verdict
    >>> verdict.verified, verdict.reason, verdict.gap <= 1e-7
    (True, '', True)
    """

    verified: bool
    reason: str = ""
    objective: float = math.nan
    primal_residual: float = math.nan
    dual_violation: float = math.nan
    gap: float = math.nan


def verify(
    problem: Problem | GeometricProgram, status: str, y: Any, x: Any, certificate: Any, tol: float
) -> Verdict:
    """Return the verdict on a solver's result, whose vectors belong to the standard form."""
    if isinstance(problem, Problem):
        claim = claim_of(problem, status, y, x, certificate, tol)
        _, verdict = judge(model_of(problem), claim, tol, problem.variables_are_x)
        return verdict
    return _check_geometric(problem, status, y, x, ACCEPTANCE_FACTOR * tol)


def judge(model: Model, claim: Claim, tol: float, point_is_x: bool = False) -> tuple[Claim, Verdict]:
    """Return the claim that counts, and the verdict on it. The arguments are those of `check`.

    That is the claim as it was made, unless it is an optimum that passes only with the noise around the
    origin taken out of its point, (V38).
    """
    verdict = check(model, claim, tol, point_is_x)
    if verdict.verified or claim.status != "optimal" or claim.point is None:
        return claim, verdict
    with np.errstate(all="ignore"):
        point = zero_blocks_near_origin(model, claim.point, ACCEPTANCE_FACTOR * tol)
    if np.array_equal(point, claim.point):
        return claim, verdict
    at_origin = replace(claim, point=point)
    verdict_at_origin = check(model, at_origin, tol, point_is_x)
    if verdict_at_origin.verified:
        return at_origin, verdict_at_origin
    return claim, verdict


def check(model: Model, claim: Claim, tol: float, point_is_x: bool = False) -> Verdict:
    """Return the verdict on a claim about the LP as it was written.

    `tol` is the tolerance that the solver was asked for. `point_is_x` says that the LP's variables became the
    standard form's x, which decides only how the errors are named.
    """
    limit = ACCEPTANCE_FACTOR * tol
    # Infinite bounds and overflow are expected. An error that comes out as NaN fails its test.
    with np.errstate(all="ignore"):
        if claim.status == "optimal":
            return _check_optimal(model, claim, limit, point_is_x)
        if claim.status == "infeasible":
            fault = infeasibility_fault(model, claim.multipliers, limit)  # (V7)
        elif claim.status == "unbounded":
            fault = _unboundedness_fault(model, claim, limit)
        else:
            return Verdict(False)
    return Verdict(not fault, fault)


def _check_optimal(model: Model, claim: Claim, limit: float, point_is_x: bool) -> Verdict:
    if claim.point is None or claim.multipliers is None:
        return Verdict(False, _NO_VECTORS)
    errors = optimality_errors(model, claim.point, claim.multipliers, limit)
    objective = float(model.cost @ claim.point + model.constant)
    if point_is_x:
        return _from_errors(objective, errors.violation, errors.residual, errors.gap, limit)
    return _from_errors(objective, errors.residual, errors.violation, errors.gap, limit)


def _check_geometric(program: GeometricProgram, status: str, y: Any, x: Any, limit: float) -> Verdict:
    if status != "optimal":
        return Verdict(False)
    if usable(y, program.m) is None or usable(x, program.n) is None:
        return Verdict(False, _NO_VECTORS)
    with np.errstate(all="ignore"):
        found = geometric_errors(program, y, np.maximum(x, 0))
    return _from_errors(found.objective, found.stationarity, found.violation, found.gap, limit)


def _from_errors(
    objective: float, primal_residual: float, dual_violation: float, gap: float, limit: float
) -> Verdict:
    """Return the verdict (V6) on an optimum with these errors."""
    errors = {"primal residual": primal_residual, "dual violation": dual_violation, "gap": gap}
    faults = [f"{name} {error:.1e}" for name, error in errors.items() if not error <= limit]
    return Verdict(not faults, ", ".join(faults), objective, primal_residual, dual_violation, gap)


def _unboundedness_fault(model: Model, claim: Claim, limit: float) -> str:
    """Return why the claim's ray and point do not prove the LP unbounded, or "" if they do."""
    if claim.point is None or claim.ray is None:
        return "no feasible point and ray"
    fault = ray_fault(model, claim.ray, limit)  # (V8)
    if fault:
        return fault
    constraints = examine(model, claim.point)
    violation = violation_error(constraints, scales_of(constraints), limit)
    if violation <= limit:
        return ""
    return f"the ray starts from a point with violation {violation:.1e}"
