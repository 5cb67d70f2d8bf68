"""The soft form: an LP without its private variables, whose rows may be violated at a cost instead.

`private.py` finds those variables, and `elimination.py` rewrites their rows. The variables that remain become
y. If constraint i has the penalty u_i, which is infinite for a hard constraint, the pair of LPs is

    maximise b'y - sum over i of u_i max(a_i'y - c_i, 0)
    minimise c'x   subject to A x = b, 0 <= x <= u.

So the soft form is a standard form with upper bounds on x. A median fit of 10 coefficients to a million
observations has m = 10 in this form, and m of about a million in either orientation.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index
from problems.convert.as_y import Penalties, variables_as_y
from problems.convert.elimination import Elimination, Requirements
from problems.convert.matrices import dense_if_filled, net_cost, without_stored_zeros
from problems.convert.private import LEAST_PRIVATE, find_pairs, find_singles, may_have_private_variables
from problems.model import Model
from problems.origin import Origin
from problems.problem import Problem


@dataclass(frozen=True)
class SoftOrigin(Origin):
    """The way back from a soft form, which also recovers the private variables.

    `shift + lift @ y` leaves each private variable at its base, from which it must then rise. `prices @ x`
    leaves out the fixed parts of the multipliers.

    Attributes
    ----------
    rises : Requirements
        How far the rows require the private variables to rise.
    direction : ndarray
        For each variable, the sign of its change when it rises, or 0 if it is not private.
    least_rise : ndarray
        For each variable, the rise that it makes if no row requires more.
    fixed_prices : ndarray
        For each row, the fixed part of its multiplier.
    """

    rises: Requirements
    direction: Array
    least_rise: Array
    fixed_prices: Array

    def point(self, solution: Array) -> Array:
        """Return the user's variables at y, with each private one just large enough for its rows."""
        return self._with_private_variables(super().point(solution), is_ray=False)

    def ray(self, direction: Array) -> Array:
        """Return the user's ray for a ray in y."""
        return self._with_private_variables(super().ray(direction), is_ray=True)

    def multipliers(self, solution: Array, of_a_proof: bool) -> Array:
        """Return the multipliers of the user's rows, from x.

        Their fixed parts come from the objective, so a proof of infeasibility has none.
        """
        fixed_parts = 0.0 if of_a_proof else self.fixed_prices
        return super().multipliers(solution, of_a_proof) + fixed_parts

    def _with_private_variables(self, v: Array, is_ray: bool) -> Array:
        return v + self.direction * self.rises.rise(self.model.R, v, self.least_rise, is_ray)


def soft_form(model: Model, least: int = LEAST_PRIVATE) -> Problem | None:
    """Return the soft form, or None unless it eliminates `least` variables and at least halves m."""
    if not may_have_private_variables(model.R, least) or (model.row_lower > model.row_upper).any():
        return None

    R = without_stored_zeros(sp.csc_array(model.R))
    cost = model.minimised_cost
    # The searches compute with infinite bounds, and then discard the NaNs that those give.
    with np.errstate(all="ignore"):
        singles = find_singles(model, cost, R)
        pairs = find_pairs(model, cost, R, singles.row)

    is_private = np.zeros(len(cost), bool)
    is_private[singles.variable] = True
    is_private[pairs.variable] = True
    soft_m = int((~is_private & (model.lower != model.upper)).sum())
    halves_m = 0 < 2 * soft_m <= min(R.shape)
    if is_private.sum() < least or not halves_m:
        return None

    remaining = np.flatnonzero(~is_private)
    elimination = Elimination(model, singles, pairs)
    reduced = _reduced_model(model, R, cost, remaining, elimination)
    if reduced is None:
        return None

    penalties = Penalties(elimination.penalty_below, elimination.penalty_above)
    problem = variables_as_y(reduced, reduced.lower != reduced.upper, penalties)
    assert problem.origin is not None
    problem.origin = _soft_origin(model, remaining, elimination, problem.origin)
    return problem


def _reduced_model(
    model: Model, R: AnyMatrix, cost: Array, remaining: Index, elimination: Elimination
) -> Model | None:
    """Return the minimisation in the `remaining` variables, or None if none of its rows has a bound."""
    rows_at_base = R @ elimination.base
    offset = elimination.row_map @ rows_at_base
    row_lower = elimination.row_lower - offset
    row_upper = elimination.row_upper - offset
    if not (np.isfinite(row_lower).any() or np.isfinite(row_upper).any()):
        return None

    columns = dense_if_filled(R[:, remaining])
    fixed = elimination.fixed_multipliers
    return Model(
        cost=net_cost(cost[remaining], fixed, columns),
        R=elimination.row_map @ columns,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=model.lower[remaining],
        upper=model.upper[remaining],
        names=[],
        constant=float(cost @ elimination.base + elimination.objective_constant - fixed @ rows_at_base),
        notices=model.notices,
    )


def _soft_origin(model: Model, remaining: Index, elimination: Elimination, to_reduced: Origin) -> SoftOrigin:
    """Return the way back to the user's model, given the way back to the reduced one."""
    count = len(remaining)
    # This matrix puts each remaining variable in its place among all of the model's.
    placement = sp.csr_array((np.ones(count), (remaining, np.arange(count))), shape=(len(model.cost), count))
    sign = -1.0 if model.maximise else 1.0  # from the reduced model's objective to the user's
    return SoftOrigin(
        primal=False,
        model=model,
        sign=sign * to_reduced.sign,
        constant=model.constant + sign * to_reduced.constant,
        shift=elimination.base + placement @ to_reduced.shift,
        lift=placement @ to_reduced.lift,
        prices=elimination.row_map.T @ to_reduced.prices,
        rises=elimination.requirements(),
        direction=elimination.direction,
        least_rise=elimination.least_rise,
        fixed_prices=elimination.fixed_multipliers,
    )
