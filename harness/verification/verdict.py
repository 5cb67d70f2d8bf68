"""The verdict on a claim: whether the vectors that came with a status prove it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from harness.verification.certificates import infeasibility_fault, ray_fault
from harness.verification.claims import Claim, claim_of, model_of, usable
from harness.verification.feasibility import violation_error
from harness.verification.geometric import geometric_errors
from harness.verification.optimality import optimality_errors
from harness.verification.quadratic import quadratic_errors
from harness.verification.quantities.constraints import examine
from harness.verification.quantities.scales import scales_of
from harness.verification.special.cost_free import zero_cost_free_blocks
from harness.verification.special.near_origin import zero_blocks_near_origin
from harness.verification.special.rounded_sides import has_tiny_side_in_equation, meant_at
from lpbase.acceptance import ACCEPTANCE_FACTOR
from lpbase.arrays import Array
from lpbase.convex import ConvexProgram, GeometricProgram, QuadraticProgram
from problems.model import Model
from problems.problem import Problem
from problems.units import Units, balance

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
    violation : float
        For a semi-infinite LP, the largest value of g(t)'y - c(t) that the verifier's search found, or 0. It
        is not relative.
    uncertainty : float
        For a semi-infinite LP, how far the violations and rounding may have moved the objective.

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
    violation: float = math.nan
    uncertainty: float = math.nan


# A claim, and the verdict on it.
Judged = tuple[Claim, Verdict]


def verify(
    problem: Problem | ConvexProgram, status: str, y: Any, x: Any, certificate: Any, tol: float
) -> Verdict:
    """Return the verdict on a solver's result, whose vectors belong to the standard form."""
    if isinstance(problem, Problem):
        claim = claim_of(problem, status, y, x, certificate, tol)
        _, verdict = judge(model_of(problem), claim, tol, problem.variables_are_x, problem.origin is not None)
        return verdict
    return _check_convex(problem, status, y, x, ACCEPTANCE_FACTOR * tol)


def judge(
    model: Model, claim: Claim, tol: float, point_is_x: bool = False, is_converted: bool = False
) -> Judged:
    """Return the claim that counts, and the verdict on it.

    That is the claim as it was made, or one with a slightly different point that passes. If some right-hand
    sides are only rounding, it may instead be proved for the LP as it was meant, and then has a notice.

    `is_converted` says that the solver was given another form of the LP. The other arguments are those of
    `check`.
    """
    if sp.issparse(model.R):
        model = replace(model, R=sp.csr_array(model.R))  # once, and not in every function that reads rows
    judging = _Judging(model, tol, point_is_x, is_converted)
    with np.errstate(all="ignore"):
        # Either order proves the same claims. The likelier reading comes first, since a failure takes long.
        if has_tiny_side_in_equation(model):
            return judging.as_meant(model, claim) or judging.as_written(model, claim)
        claim_as_written, verdict = judging.as_written(model, claim)
        if verdict.verified:
            return claim_as_written, verdict
        return judging.as_meant(model, claim) or (claim_as_written, verdict)


def check(
    model: Model, claim: Claim, tol: float, point_is_x: bool = False, units: Units | None = None
) -> Verdict:
    """Return the verdict on just this claim about the LP as it was written.

    `tol` is the tolerance that the solver was asked for. `point_is_x` says that the LP's variables became the
    standard form's x, which decides only how the errors are named. `units` replace those of (V13).
    """
    judging = _Judging(model, tol, point_is_x, is_converted=False)
    if units is not None:
        judging.units = units
    with np.errstate(all="ignore"):
        _, verdict = judging.as_made(model, claim)
    return verdict


class _Judging:
    """The steps of `judge`. Infinite bounds and overflow are expected in them, and an error of NaN fails."""

    def __init__(self, model: Model, tol: float, point_is_x: bool, is_converted: bool) -> None:
        self._written = model
        self.limit = ACCEPTANCE_FACTOR * tol
        self.point_is_x = point_is_x
        self.is_converted = is_converted

    @cached_property
    def units(self) -> Units:
        """The units (V13), which are the same for the LP as written and as meant."""
        return balance(self._written.R, self._written.cost)

    def as_meant(self, model: Model, claim: Claim) -> Judged | None:
        """Return the claim with its notice if it holds for the LP as meant, (V41), and otherwise None."""
        reading = None if claim.point is None else meant_at(model, self.units, claim.point)
        if reading is None:
            return None
        meant, notice = reading
        claim, verdict = self.as_written(meant, claim)
        return (replace(claim, notice=notice), verdict) if verdict.verified else None

    def as_written(self, model: Model, claim: Claim) -> Judged:
        """Return the claim if it passes, or one with a stand-in for its point that does, or its failure."""
        claim, verdict = self.as_made(model, claim)
        if claim.point is None:
            return claim, verdict
        if verdict.verified:
            return self._within_bounds(model, claim) or (claim, verdict)
        for point in self._stand_ins(model, claim.point):
            passing = self._with_point(model, claim, point)
            if passing is not None:
                return passing
        return claim, verdict

    def _within_bounds(self, model: Model, claim: Claim) -> Judged | None:
        """Move a verified point that is just outside its bounds onto them, (V42), if it still passes."""
        assert claim.point is not None
        moved = claim.point.clip(model.lower, model.upper)
        return None if (moved == claim.point).all() else self._with_point(model, claim, moved)

    def _stand_ins(self, model: Model, claimed: Array) -> Iterator[Array]:
        """Yield the points that may stand in for one that has failed."""
        point = claimed
        if self.is_converted:
            point = zero_cost_free_blocks(model, claimed)  # (V33)
            if not np.array_equal(point, claimed):
                yield point
        at_origin = zero_blocks_near_origin(model, point, self.limit)  # (V38)
        if not np.array_equal(at_origin, point):
            yield at_origin

    def _with_point(self, model: Model, claim: Claim, point: Array) -> Judged | None:
        """Return the claim with this point in place of its own, if that passes."""
        changed, verdict = self.as_made(model, replace(claim, point=point))
        return (changed, verdict) if verdict.verified else None

    def as_made(self, model: Model, claim: Claim) -> Judged:
        """Return the claim, with its rows' activity if it is an optimum, and the verdict on it."""
        if claim.status == "optimal":
            return self._optimum(model, claim)
        if claim.status == "infeasible":
            fault = infeasibility_fault(model, claim.multipliers, self.limit)  # (V7)
        elif claim.status == "unbounded":
            fault = _unboundedness_fault(model, self.units, claim, self.limit)
        else:
            return claim, Verdict(False)
        return claim, Verdict(not fault, fault)

    def _optimum(self, model: Model, claim: Claim) -> Judged:
        if claim.point is None or claim.multipliers is None:
            return claim, Verdict(False, _NO_VECTORS)
        constraints = examine(model, self.units, claim.point, claim.multipliers)  # (V2)
        errors = optimality_errors(constraints, claim.multipliers, self.limit)
        objective = float(model.cost @ claim.point + model.constant)
        if self.point_is_x:
            verdict = _from_errors(objective, errors.violation, errors.residual, errors.gap, self.limit)
        else:
            verdict = _from_errors(objective, errors.residual, errors.violation, errors.gap, self.limit)
        return replace(claim, row_activity=constraints.all_row_activity), verdict


def _check_convex(program: ConvexProgram, status: str, y: Any, x: Any, limit: float) -> Verdict:
    """Return the verdict on a convex program that is not an LP. Only an optimum of one can be verified."""
    if status != "optimal":
        return Verdict(False)
    y = usable(y, program.m)
    x = usable(x, program.n)
    if y is None or x is None:
        return Verdict(False, _NO_VECTORS)
    with np.errstate(all="ignore"):
        if isinstance(program, QuadraticProgram):
            objective, errors = quadratic_errors(program, y, x, limit)  # (V46)
        else:
            assert isinstance(program, GeometricProgram)
            objective, errors = geometric_errors(program, y, x)  # (V12)
    return _from_errors(objective, errors.residual, errors.violation, errors.gap, limit)


def _from_errors(
    objective: float, primal_residual: float, dual_violation: float, gap: float, limit: float
) -> Verdict:
    """Return the verdict (V6) on an optimum with these errors."""
    errors = {"primal residual": primal_residual, "dual violation": dual_violation, "gap": gap}
    faults = [f"{name} {error:.1e}" for name, error in errors.items() if not error <= limit]
    return Verdict(not faults, ", ".join(faults), objective, primal_residual, dual_violation, gap)


def _unboundedness_fault(model: Model, units: Units, claim: Claim, limit: float) -> str:
    """Return why the claim's ray and point do not prove the LP unbounded, or "" if they do."""
    if claim.point is None or claim.ray is None:
        return "no feasible point and ray"
    fault = ray_fault(model, claim.ray, limit)  # (V8)
    if fault:
        return fault
    constraints = examine(model, units, claim.point)
    violation = violation_error(constraints, scales_of(constraints), limit)
    if violation <= limit:
        return ""
    return f"the ray starts from a point with violation {violation:.1e}"
