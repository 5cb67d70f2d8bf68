"""The proofs that an LP has no optimum: weights that show it infeasible (V7), and a ray (V8).

No tolerance makes such a proof safe, so it must hold to rounding. Each function here states its certificate
in the common form (V9). One that is only near a proof is repaired first, and counts if that succeeds.
"""

import numpy as np

from harness.verification.matrices import take_rows
from harness.verification.quantities.proof import FORBIDDEN, Proof, Rates
from harness.verification.special.repair import fault_after_repair
from lpbase.arrays import Array
from problems.model import Model
from problems.units import balance


def infeasibility_fault(model: Model, weights: Array | None, limit: float) -> str:
    """Return why these weights of the rows do not prove the LP infeasible, or "" if they do.

    By Farkas's lemma they do if the weighted rows ask for more than the variables' bounds allow, (V7).

    Bounds that cross need no certificate, and no weights of the rows could show them:

        minimise     0
        bounds       v1 >= 1, v1 <= 0
        true claim   infeasible

    A row of zeros has no unit, so it is judged apart:

        minimise     0
        rows         0 * v1 >= 1
        true claim   infeasible, multipliers [1]
    """
    bounds_cross = (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any()
    if bounds_cross:
        return ""
    if weights is None:
        return "no certificate of infeasibility"

    rows = np.flatnonzero(weights)
    R = take_rows(model.R, rows)
    lower = model.row_lower[rows]
    upper = model.row_upper[rows]
    units = balance(model.R, np.zeros_like(model.cost))
    length, block = units.of_rows(R)

    is_empty = length == 0
    excludes_zero = (lower > 0) | (upper < 0)
    if excludes_zero[is_empty].any():
        return ""
    length[is_empty] = np.inf
    w = np.where(length < np.inf, weights[rows], 0.0)

    proof = Proof(
        P=R.T,
        entries=Rates(if_positive=lower, if_negative=-upper, unit=1 / length, block=block),
        products=Rates(
            if_positive=-model.upper, if_negative=model.lower, unit=1 / units.size, block=units.block
        ),
        units=units,
    )
    fault = fault_after_repair(proof, w, limit)
    return f"the certificate {fault}" if fault else ""


def ray_fault(model: Model, ray: Array, limit: float) -> str:
    """Return why this is not a ray of the LP, or "" if it is.

    A ray improves the objective and approaches no finite bound, (V8).
    """
    gain = -model.minimised_cost
    units = balance(model.R, model.cost)
    length, block = units.of_rows(model.R)
    length[length == 0] = 1.0
    proof = Proof(
        P=model.R,
        entries=Rates(
            if_positive=_unless_bounded(gain, model.upper),
            if_negative=_unless_bounded(-gain, model.lower),
            unit=units.size,
            block=units.block,
        ),
        products=Rates(
            if_positive=_unless_bounded(0.0, model.row_upper),
            if_negative=_unless_bounded(0.0, model.row_lower),
            unit=length,
            block=block,
        ),
        units=units,
    )
    fault = fault_after_repair(proof, ray, limit)
    return f"the ray {fault}" if fault else ""


def _unless_bounded(rate: Array | float, bound: Array) -> Array:
    """Return the rate of a move towards each bound, which is forbidden where the bound is finite."""
    return np.where(np.isinf(bound), rate, FORBIDDEN)
