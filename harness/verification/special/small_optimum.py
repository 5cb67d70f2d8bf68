"""An optimum that is small beside the objective's scale S, (V25) and (V26).

An error of L times S could be larger than such an optimum. So all scales shrink until the optimum has some
digits right. An optimum of exactly 0 has no digits to get right, and must be told from one that is small.
"""

import numpy as np

from harness.verification.matrices import least_squares, scaled, with_row
from harness.verification.quantities.constraints import Constraints
from harness.verification.quantities.multipliers import Multipliers
from harness.verification.quantities.objective import DIGITS
from harness.verification.quantities.rounding import DATA_ROUNDING, EPS, ROUNDING
from harness.verification.quantities.scales import Scales
from lpbase.arrays import Mask

# A multiplier holds its constraint if the relative slack is within this many limits.
_HELD = 10

# Terms up to this many times the summed scale may come from large multipliers, and excuse some rounding.
_LARGE_TERMS = 1e6

# The search for a point whose objective is 0 tries at most this many steps.
_ZERO_TRIALS = 6


def strictness_for(
    constraints: Constraints, scales: Scales, multipliers: Multipliers, S: float, limit: float
) -> float:
    """Return the factor k <= 1 by which all scales shrink, (V25), where S is the objective's scale.

    Without it, this optimum of 1e-10 would pass as 1e-8:

        minimise     v1 - 1
        bounds       v1 >= 1 + 1e-10
        false claim  optimal, point [1 + 1e-8]

    The factor is 1 if the optimum can be 0, or else only an exact answer would pass:

        minimise     v1 - 1
        bounds       v1 >= 1
        true claim   optimal, point [1 + 1e-9]

    That exception is not made among large terms, whose rounding would let this optimum of 1e-9 pass for 0:

        minimise     v1 - v2 - 1
        rows         v1 - v2 >= 1 + 1e-9
        false claim  optimal, point [1e6 + 1 + 5e-8, 1e6], multipliers [1]

    But no more is asked of the gap than the rounding of its terms allows. Large multipliers make those large:

        minimise     v2
        rows         v2 + 1e5 * v1 - 1e5 * v3 >= 0, v1 - v3 <= 0, v1 + v2 + v3 >= 2
        true claim   optimal, point [1, 0, 1], multipliers [1, -1e5, 0]
    """
    model = constraints.model
    objective = float(model.cost @ constraints.point) + model.constant
    strictness = min(1.0, DIGITS * abs(objective) / S)
    if strictness == 1:
        return 1.0

    # Each variable adds its own rounding to the objective, so here the costs are summed.
    summed_scale = S + float(np.abs(model.cost) @ scales.variable_size)
    terms_are_moderate = multipliers.gap_terms <= DIGITS * summed_scale
    held = _held_constraints(constraints, scales, multipliers, limit)
    if terms_are_moderate and _can_be_zero(constraints, scales, held, summed_scale + multipliers.gap_terms):
        return 1.0
    rounding = _unavoidable_share(constraints, multipliers, summed_scale) * multipliers.gap_terms
    return min(1.0, max(strictness, rounding / (limit * S)))


def _unavoidable_share(constraints: Constraints, multipliers: Multipliers, summed_scale: float) -> float:
    """Return rho of (V25): the share of the gap's terms that is allowed however small the optimum is.

    Nothing is allowed for terms that are large because the point has drifted far. The optimum here is 1:

        minimise     v1 - v2 - 1e7
        rows         v1 - v2 >= 1e7 + 1
        false claim  optimal, point [1e15 + 1e7 + 1.25, 1e15], multipliers [1]
    """
    if multipliers.gap_terms <= DIGITS * summed_scale:
        return ROUNDING
    objective_terms = np.abs(constraints.model.cost) @ np.abs(constraints.point)
    has_drifted = objective_terms > DIGITS * summed_scale
    return 0.0 if has_drifted or multipliers.gap_terms > _LARGE_TERMS * summed_scale else EPS


def _held_constraints(
    constraints: Constraints, scales: Scales, multipliers: Multipliers, limit: float
) -> Mask:
    """Return which constraints hold the point: those that have a multiplier and are tight.

    A multiplier alone is not enough, because an interior method leaves a tiny one on every slack row:

        minimise     v1 - 1
        rows         v1 >= 0.5
        bounds       v1 >= 1
        true claim   optimal, point [1 + 1e-9], multipliers [1e-12]
    """
    has_multiplier = np.concatenate([multipliers.of_rows, multipliers.of_variables]) != 0
    is_tight = constraints.violation > -(_HELD * limit) * scales.scale
    return np.asarray(has_multiplier & is_tight)


def _can_be_zero(constraints: Constraints, scales: Scales, held: Mask, objective_terms: float) -> bool:
    """Return whether some step meets the held constraints exactly and makes the objective 0, (V26).

    The step must not violate another examined constraint. One that it does violate is held too, and the step
    is found again. Here the first step makes v1 negative:

        minimise     v1 + v2 - 1
        rows         v1 + v2 >= 1
        bounds       v1 >= 0
        true claim   optimal, point [0, 1 + 1e-9], multipliers [1]
    """
    model = constraints.model
    point = constraints.activity[constraints.of_variables]
    objective = model.cost @ point + model.constant

    # The objective becomes one more constraint, held at 0. Every row of G is divided by its h of (V26).
    h = np.where(scales.floor > 0, scales.scale + constraints.terms, np.inf)
    h = np.append(h, objective_terms)
    held = np.append(held, True)

    # These are the changes of each activity that would reach its lower, upper and nearest bound.
    least = np.append(constraints.lower - constraints.activity, -objective) / h
    most = np.append(constraints.upper - constraints.activity, -objective) / h
    target = np.append(constraints.nearest_bound - constraints.activity, -objective) / h

    # A point whose objective is 0 already may miss its constraints by what computed data are off by.
    allowed = np.append(np.full(len(h) - 1, DATA_ROUNDING), ROUNDING)
    G = None  # is built only if a step is needed
    change = np.zeros(len(h))
    for _ in range(_ZERO_TRIALS):
        on_target = (np.abs(change - target) <= allowed)[held].all()
        violated = (change < least - allowed) | (change > most + allowed)
        if on_target and not violated.any():
            return True
        held |= violated
        if G is None:
            G = scaled(with_row(constraints.matrix(), model.cost), 1 / h, scales.variable_size)
        allowed[:] = ROUNDING
        change = G @ least_squares(G[held], target[held])
        if np.abs(change - target)[held].max() > ROUNDING:
            return False
    return False
