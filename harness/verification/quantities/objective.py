"""The scale S of the objective, (V20), and the scale of each cost, (V21)."""

import numpy as np

from harness.verification.quantities.constraints import Constraints
from harness.verification.quantities.multipliers import Multipliers
from harness.verification.quantities.scales import Scales
from lpbase.arrays import Array

# Errors are measured against at most this many times the objective's value, unless the optimum is 0.
DIGITS = 1e4

# A variable is assumed able to move by this share of its value.
_MOVE = 0.01

# The scale of a cost that is not 0 is at most this many times the terms of its reduced cost.
_COST_TERMS = 1e4


def objective_scale(constraints: Constraints, scales: Scales, multipliers: Multipliers) -> float:
    """Return S of (V20): the objective's value plus a measure of its terms. It is 0 only without a cost.

    What the rows contribute through their multipliers is part of the scale. Where those are large, a point
    that is right to nine digits has a gap that is large beside the costs alone:

        minimise     v2
        rows         v1 + 1.001 * v2 >= 2.001, v1 + v2 <= 2
        true claim   optimal, point [1 + 1e-9, 1], multipliers [1000, -1000]

    That contribution has a cap, or multipliers that cancel could inflate the scale. The optimum here is 0:

        minimise     v2
        rows         v1 >= 1
        bounds       v1 <= 1, v2 >= 0
        false claim  optimal, point [1, 1], multipliers [1e8]

    The cap also keeps the noise in a multiplier from becoming the scale of an LP without a cost:

        minimise     0
        rows         v1 >= 1
        true claim   optimal, point [1], multipliers [1e-12]
    """
    cost = constraints.model.cost
    value = abs(float(cost @ constraints.point))
    from_costs = float(np.abs(cost * scales.variable_size).max())
    row_activity = constraints.activity[constraints.of_rows]
    # Each row counts twice: once for its activity, and once for its bound.
    from_rows = 2 * float(np.abs(multipliers.of_rows * row_activity).sum())
    return value + max(from_costs, min(from_rows, DIGITS * value))


def cost_scales(cost: Array, point: Array, scales: Scales, multipliers: Multipliers, S: float) -> Array:
    """Return the scale (V21) of each variable's residual, where S is the objective's scale.

    A cost is also judged against its own terms, or a large objective would hide it. This LP is unbounded:

        minimise     v1 + v2
        bounds       v1 <= 1, v2 >= 1e16
        false claim  optimal, point [1, 1e16]

    A cost of 0 is exempt, because its terms may be nothing but the noise in a multiplier:

        minimise     v1
        rows         v1 + v2 >= 1
        bounds       v1 >= 1
        true claim   optimal, point [1, 0], multipliers [1e-12]
    """
    cap = np.where(cost != 0, _COST_TERMS * multipliers.cost_terms, np.inf)
    return np.asarray(np.minimum(np.abs(cost) + S / _possible_moves(point, scales), cap))


def _possible_moves(point: Array, scales: Scales) -> Array:
    """Return how far each variable could move, (V21). Its residual matters in proportion to that.

    A variable that is far above its typical size can move by a share of its value. This LP is unbounded, and
    its two residuals cancel in the gap:

        minimise     1.0001 * v1 + 0.9999 * v2
        rows         v1 + v2 >= 2e9, v1 - v2 <= 1
        false claim  optimal, point [1e9 + 0.5, 1e9 - 0.5], multipliers [1, 0]

    The ceiling caps the move, so that a point far beyond the size of its bounds does not need more exact
    multipliers. This point is the optimum, and both multipliers should be 1e6:

        minimise     v2
        rows         v1 - v2 >= 1, (1 + 1e-6) * v2 - v1 >= 0
        true claim   optimal, point [1e6 + 1, 1e6], multipliers [1e6 + 0.01, 1e6]
    """
    return np.clip(_MOVE * np.abs(point), scales.variable_size, scales.variable_ceiling)
