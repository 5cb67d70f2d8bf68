"""The three errors of a claimed optimum, (V23).

For the LP min q'v subject to lo <= Gv <= hi, a point v with the multipliers y is optimal if these are 0:

    the violation   e = max(lo - Gv, Gv - hi), where that is positive      (V2)
    the residual    r = q - G'y                                            (V4)
    the gap         sum of |y_i slack_i| + |r'v|                           (V5)

Each is divided by a scale that depends neither on the user's units nor on a bound that is far away.
"""

from typing import NamedTuple

import numpy as np

from harness.verification.feasibility import violation_error
from harness.verification.quantities.constraints import Constraints
from harness.verification.quantities.multipliers import Multipliers, complete_multipliers
from harness.verification.quantities.objective import cost_scales, objective_scale
from harness.verification.quantities.rounding import relative_error
from harness.verification.quantities.scales import Scales, scales_of
from harness.verification.special.small_optimum import strictness_for
from harness.verification.special.weak_directions import amplified_residual
from lpbase.arrays import Array
from problems.model import Model

# The gap is excused only this share of the usual rounding, because the objective is what gets reported.
_GAP_SHARE = 0.01


class Errors(NamedTuple):
    """The relative errors of an optimum."""

    violation: float  # of the rows and bounds
    residual: float  # the part of the cost that no multiplier explains
    gap: float


def optimality_errors(
    constraints: Constraints, row_multipliers: Array, limit: float, is_curved: bool = False
) -> Errors:
    """Return the errors of the claim that the examined point is optimal, with these multipliers for the rows.

    `is_curved` says that the LP stands for a quadratic program, whose curvature limits the gain along a weak
    direction. Then (V28) is left out.

    Without a cost, any feasible point is optimal, and there is no scale to divide a residual or a gap by:

        minimise     0
        bounds       v1 >= 1
        true claim   optimal, point [1]
    """
    model = constraints.model
    point = constraints.point
    scales = scales_of(constraints)  # (V19)
    multipliers = complete_multipliers(constraints, scales, row_multipliers)  # (V3), (V4)
    S = objective_scale(constraints, scales, multipliers)  # (V20)
    if S == 0:
        return Errors(violation_error(constraints, scales, limit), 0.0, 0.0)

    strictness = strictness_for(constraints, scales, multipliers, S, limit)  # (V25)
    residual = _residual_error(model, point, scales, multipliers, S, strictness, limit)
    amplified = 0.0 if is_curved else amplified_residual(constraints, scales, multipliers, S)  # (V28)
    return Errors(
        violation=violation_error(constraints, scales, limit, strictness),
        residual=float(np.maximum(residual, amplified)),
        gap=_gap_error(point, multipliers, S, strictness, limit),
    )


def _residual_error(
    model: Model,
    point: Array,
    scales: Scales,
    multipliers: Multipliers,
    S: float,
    strictness: float,
    limit: float,
) -> float:
    """Return E_residual of (V23), where S is the objective's scale."""
    return relative_error(
        np.abs(multipliers.residual),
        scale=strictness * cost_scales(model.cost, point, scales, multipliers, S),
        terms=multipliers.cost_terms,
        reference=np.abs(model.cost) + S / scales.variable_size,
        limit=limit,
    )


def _gap_error(point: Array, multipliers: Multipliers, S: float, strictness: float, limit: float) -> float:
    """Return E_gap of (V23), where S is the objective's scale.

    If the gap were excused as much rounding as a constraint, this objective would pass with an error of 3e-5:

        minimise     v1 - v2
        rows         v1 - v2 >= 1
        false claim  optimal, point [1e9 + 1.00003, 1e9], multipliers [1]
    """
    gap = multipliers.complementarity_gap + abs(float(multipliers.residual @ point))  # (V5)
    return relative_error(
        gap,
        scale=strictness * S,
        terms=multipliers.gap_terms,
        reference=_GAP_SHARE * S * strictness,
        limit=limit,
    )
