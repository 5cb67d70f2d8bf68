"""Constraints that contradict each other by less than their scales reveal, (V30) to (V32).

In two situations a point can pass the plain test of feasibility though the LP is infeasible. The verifier
then looks for a certificate of infeasibility among the constraints near the point. What it finds is judged
like any solver's certificate, so a conflict is reported only if it is proved.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which loads the slow `optimize` only once it is used

from harness.verification.certificates import infeasibility_fault
from harness.verification.matrices import dense, scaled
from harness.verification.quantities.constraints import RESOLUTION, Constraints
from harness.verification.quantities.rounding import ROUNDING
from harness.verification.quantities.scales import Scales
from lpbase.arrays import Array, Mask

# A violation below this share of the limit may come from the rounding of the user's data, and is left alone.
_SUSPECT = 0.01

# A bound may take part in a conflict if its slack is within this many times the worst violation.
_NEARBY = 100

# No conflict is sought in a system with more entries than this.
_CONFLICT_ENTRIES = 1 << 20


class _Inequalities(NamedTuple):
    """Each examined constraint as two inequalities f'v <= c: all upper bounds, and then all lower bounds."""

    bound: Array  # c, which is hi or -lo
    slack: Array  # c - f'v
    terms: Array
    floor: Array


def _as_inequalities(constraints: Constraints, scales: Scales) -> _Inequalities:
    return _Inequalities(
        bound=np.append(constraints.upper, -constraints.lower),
        slack=np.append(constraints.upper - constraints.activity, constraints.activity - constraints.lower),
        terms=np.tile(constraints.terms, 2),
        floor=np.tile(scales.floor, 2),
    )


def conflict_under_rounding(constraints: Constraints, scales: Scales, limit: float) -> bool:
    """Return whether bounds that vanish in the rounding of huge terms cannot all be met anywhere, (V31).

    At a far point, rounding excuses a violation that is as large as the bound itself. This LP is infeasible:

        minimise     0
        rows         v1 - v2 >= 1, v1 - v2 <= 0
        bounds       v1 >= 1e20
        false claim  optimal, point [1e20, 1e20], multipliers [0, 0]
    """
    bound = np.abs(constraints.nearest_bound)
    possible_violation = constraints.violation + ROUNDING * constraints.terms
    is_hidden = (bound != 0) & (scales.floor > 0) & (possible_violation > RESOLUTION * bound)
    if not is_hidden.any():
        return False

    H = (bound / scales.floor)[is_hidden].max()
    inequalities = _as_inequalities(constraints, scales)
    is_near = inequalities.slack <= RESOLUTION * inequalities.terms + H * inequalities.floor
    is_of_like_size = np.abs(inequalities.bound) <= H * inequalities.floor / RESOLUTION
    return _proves_conflict(constraints, scales, is_near & is_of_like_size, inequalities.bound / H, limit)


def conflict_under_offset(constraints: Constraints, scales: Scales, error: float, limit: float) -> bool:
    """Return whether violations that are small beside large bounds cannot all be removed, (V32).

    `error` is the worst relative violation. If the variables are measured from far away, a real violation
    makes only a small one. This LP is infeasible:

        minimise     0
        rows         v1 >= 1e8 + 1
        bounds       v1 <= 1e8
        false claim  optimal, point [1e8], multipliers [0]
    """
    if error <= _SUSPECT * limit:
        return False
    H = (constraints.violation / scales.floor)[scales.floor > 0].max(initial=0.0)
    inequalities = _as_inequalities(constraints, scales)
    slack = inequalities.slack / H
    return _proves_conflict(constraints, scales, slack <= _NEARBY * inequalities.floor, slack, limit)


def _proves_conflict(constraints: Constraints, scales: Scales, taken: Mask, rhs: Array, limit: float) -> bool:
    """Return whether the weights (V30) of some inequalities prove the LP infeasible.

    `taken` selects them, and `rhs` gives their right-hand sides. Both are in the order of `_Inequalities`.
    """
    floor = np.tile(scales.floor, 2)
    chosen = np.flatnonzero(taken & (floor > 0))
    variable_count = len(constraints.point)
    if not 0 < len(chosen) * variable_count <= _CONFLICT_ENTRIES:
        return False

    # Seek weights >= 0 under which the left-hand sides cancel and the right-hand sides add up to -1.
    is_lower, constraint = np.divmod(chosen, len(scales.floor))
    sign = np.where(is_lower, -1.0, 1.0)
    F = scaled(dense(constraints.matrix()[constraint]), sign / floor[chosen], scales.variable_size)
    system = np.vstack([F.T, -rhs[chosen] / floor[chosen]])
    target = np.append(np.zeros(variable_count), 1.0)
    try:
        solution = scipy.optimize.nnls(system, target)[0]
    except RuntimeError:  # at its iteration limit
        solution = np.zeros(len(chosen))

    weights = np.zeros(len(rhs))
    weights[chosen] = solution / floor[chosen]
    of_upper, of_lower = np.split(weights, 2)
    certificate = np.zeros(constraints.model.R.shape[0])
    certificate[constraints.rows] = (of_lower - of_upper)[constraints.of_rows]
    return infeasibility_fault(constraints.model, certificate, limit) == ""
