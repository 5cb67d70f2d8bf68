"""The multipliers of all constraints, with the residual and the complementarity gap, (V3) to (V5)."""

from dataclasses import dataclass

import numpy as np

from harness.verification.matrices import column_terms, take_rows
from harness.verification.quantities.constraints import Constraints
from harness.verification.quantities.scales import Scales
from harness.verification.special.distant_bounds import is_within_reach
from lpbase.arrays import Array


@dataclass(frozen=True)
class Multipliers:
    """The dual part of a claimed optimum, for the objective as minimised."""

    of_rows: Array  # y_i of the examined rows, with 0 where the bound is distant
    of_variables: Array  # y_(M+j): the reduced costs, with 0 where the bound is distant
    reduced_costs: Array  # z of (V3)
    residual: Array  # r of (V4)
    complementarity_gap: float  # the sum of |y_i s_i| in (V5)
    cost_terms: Array  # T of (V21), the size of each reduced cost before any cancellation
    gap_terms: float  # T'|v|, the same for the gap


def complete_multipliers(constraints: Constraints, scales: Scales, row_multipliers: Array) -> Multipliers:
    """Return all that follows from the claimed multipliers, one for each row of the model."""
    model = constraints.model
    cost = model.minimised_cost
    claimed = row_multipliers[constraints.rows]

    of_rows, row_gap = _complementarity(claimed, constraints, scales, constraints.of_rows)
    support = claimed.nonzero()[0]
    R = take_rows(model.R, constraints.rows[support])
    reduced_costs = cost - of_rows[support] @ R  # (V3)
    of_variables, variable_gap = _complementarity(
        reduced_costs, constraints, scales, constraints.of_variables
    )
    cost_terms = np.abs(cost) + column_terms(R, of_rows[support])  # (V21)
    return Multipliers(
        of_rows=of_rows,
        of_variables=of_variables,
        reduced_costs=reduced_costs,
        residual=reduced_costs - of_variables,  # (V4)
        complementarity_gap=row_gap + variable_gap,
        cost_terms=cost_terms,
        gap_terms=float(cost_terms @ np.abs(constraints.point)),
    )


def _complementarity(
    multipliers: Array, constraints: Constraints, scales: Scales, part: slice
) -> tuple[Array, float]:
    """Return the multipliers that count, and their gap, the sum of |multiplier * slack|.

    The multipliers belong to this `part` of the constraints. One on a distant bound is replaced by 0.
    """
    activity = constraints.activity[part]
    above_lower = activity - constraints.lower[part]
    below_upper = constraints.upper[part] - activity
    slack = np.where(multipliers > 0, above_lower, below_upper)  # (V3)
    counts = is_within_reach(slack, activity, scales.floor[part])  # (V24)
    gap = float(np.abs(multipliers[counts] * slack[counts]).sum())  # (V5)
    return np.where(counts, multipliers, 0.0), gap
