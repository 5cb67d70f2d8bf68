"""Rewrite the rows of private variables as soft constraints.

Once the other variables v are chosen, the best value of a private variable is known: it rises just far
enough to satisfy its rows. Its cost is then a piecewise linear function of v, which can be written as a
linear term plus a *soft constraint*: one that may be violated, at a cost per unit that is its *penalty*.

There are four patterns. The examples minimise, and r stands for the rest of the row, a'v.

1. A single in an inequality. Its cost is the penalty.

       cost 3 t,   r + t >= 5,   t >= 0

   Here t = max(5 - r, 0). What remains is r >= 5 with the penalty 3.

2. Singles in an equality. One direction's cost joins the objective, so that one inequality is enough.

       cost 3 p + q,   r + p - q = 5,   p >= 0,   q >= 0

   Since p = 5 - r + q, the cost is 3 (5 - r) + 4 q, with q = max(r - 5, 0). The objective gains 3 (5 - r),
   and what remains is r <= 5 with the penalty 4. Without q, that constraint is hard.

3. A pair whose variable is free, or has a floor that the rows already imply. The two rows merge, because
   max(f, g) = f + max(g - f, 0).

       cost 3 t,   t >= r - 5,   t >= 5 - r

   The objective gains 3 f = 3 (r - 5), and what remains is g - f = 10 - 2 r <= 0 with the penalty 3.

4. A pair with a dead zone, in which its variable rests on its floor. The rows are opposite, so at most one
   of them lifts the variable off the floor, and each can be treated as in pattern 1.

       cost 3 t,   t >= r - 6,   t >= 4 - r,   t >= 0

   What remains is r <= 6 and r >= 4, each with the penalty 3.

In patterns 2 and 3 the objective gains a multiple of (bound - r). That factor is the *fixed part* of the
row's multiplier, to which the soft constraint's x adds the rest. In pattern 2 the multiplier is 3 - x with
0 <= x <= 4, so it lies between -1 and 3.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.convert.private import Pairs, Singles, least_penalties
from problems.model import Model

# A row's shortfall is only rounding if it is at most this share of the row's terms.
_ROUNDING = 4e-15


class Requirements(NamedTuple):
    """What the rows require of the private variables, from which their values are recovered.

    Item k says that `variable[k]` must rise at least far enough to bring `row[k]` to `bound[k]`, and that a
    unit of its rise changes the row by `effect[k]`.
    """

    variable: Index
    row: Index
    bound: Array
    effect: Array

    def rise(self, R: AnyMatrix, v: Array, least_rise: Array, is_ray: bool) -> Array:
        """Return how far each variable must rise from v, which is at least its `least_rise`.

        Along a ray, every finite bound counts as 0.
        """
        shortfall = (0.0 if is_ray else self.bound) - (R @ v)[self.row]
        terms = (abs(R) @ np.abs(v))[self.row]
        shortfall[np.abs(shortfall) <= _ROUNDING * terms] = 0.0  # so that a point on a fit has no residual
        rise = np.where(is_ray & np.isfinite(least_rise), 0.0, least_rise)
        np.maximum.at(rise, self.variable, shortfall / self.effect)
        return rise


class Elimination:
    """The rows and the objective of a model once its private variables are gone.

    The new rows are `row_map @ R`, with the bounds `row_lower` and `row_upper`. The objective gains
    `objective_constant - fixed_multipliers @ R @ v`. In both, the private variables stand at their bases.

    Attributes
    ----------
    row_map : sparse array
        The identity, except where two rows were merged.
    row_lower, row_upper : ndarray
        The bounds of the new rows. A row that is no longer needed has none.
    penalty_below, penalty_above : ndarray
        The penalty for violating each lower bound and each upper bound, or infinity if it is hard.
    fixed_multipliers : ndarray
        The fixed part of the multiplier of each of the model's rows.
    objective_constant : float
        The sum of those parts, each times its row's bound.
    base, direction, least_rise : ndarray
        For each of the model's variables, and 0 unless it is private. A private variable is
        base + direction * rise, where the rise is at least `least_rise` and meets the `requirements`.
    """

    def __init__(self, model: Model, singles: Singles, pairs: Pairs) -> None:
        row_count, variable_count = model.R.shape
        self.row_map = sp.eye_array(row_count, format="csr")
        self.row_lower = model.row_lower.copy()
        self.row_upper = model.row_upper.copy()
        self.penalty_below = np.full(row_count, np.inf)
        self.penalty_above = np.full(row_count, np.inf)
        self.fixed_multipliers = np.zeros(row_count)
        self.objective_constant = 0.0
        self.base = np.zeros(variable_count)
        self.direction = np.zeros(variable_count)
        self.least_rise = np.zeros(variable_count)
        self._requirements: list[Requirements] = []

        self._eliminate_singles(singles)
        self._eliminate_pairs(pairs)

    def requirements(self) -> Requirements:
        """Return all that the rows require of the private variables."""
        parts = self._requirements
        return Requirements(
            variable=np.concatenate([part.variable for part in parts]),
            row=np.concatenate([part.row for part in parts]),
            bound=np.concatenate([part.bound for part in parts]),
            effect=np.concatenate([part.effect for part in parts]),
        )

    def _eliminate_singles(self, singles: Singles) -> None:
        """Apply patterns 1 and 2."""
        self.base[singles.variable] = singles.base
        self.direction[singles.variable] = singles.direction

        # A single that raises its row lets the rest of the row fall below the lower bound, and vice versa.
        self.penalty_below = self._use_cheapest(singles, singles.effect > 0, self.row_lower)
        self.penalty_above = self._use_cheapest(singles, singles.effect < 0, self.row_upper)
        self._make_equalities_one_sided()

        # A bound that can be violated for nothing is no constraint.
        self.row_lower[self.penalty_below == 0] = -np.inf
        self.row_upper[self.penalty_above == 0] = np.inf

    def _use_cheapest(self, singles: Singles, eligible: Mask, bounds: Array) -> Array:
        """Require one cheapest eligible single of each row to meet its bound, and return the penalties.

        The row's other eligible singles stay at their bases.
        """
        row_count = len(bounds)
        penalties = least_penalties(singles.row[eligible], singles.penalty[eligible], row_count)
        cheapest = np.flatnonzero(eligible & (singles.penalty == penalties[singles.row]))

        single_of_row = np.full(row_count, -1)
        single_of_row[singles.row[cheapest]] = cheapest  # where several tie, one of them remains
        used = single_of_row[(single_of_row >= 0) & np.isfinite(bounds)]

        row = singles.row[used]
        self._requirements.append(
            Requirements(singles.variable[used], row, bounds[row], singles.effect[used])
        )
        return penalties

    def _make_equalities_one_sided(self) -> None:
        """Apply pattern 2 to each equality that has a single.

        The row's multiplier lies between -penalty_above and penalty_below. Its fixed part is the upper end
        of that range if that is finite, and otherwise the lower end.
        """
        is_equality = self.row_lower == self.row_upper
        from_upper_end = is_equality & (self.penalty_below < np.inf)
        from_lower_end = is_equality & ~from_upper_end & (self.penalty_above < np.inf)
        self.fixed_multipliers[from_upper_end] = self.penalty_below[from_upper_end]
        self.fixed_multipliers[from_lower_end] = -self.penalty_above[from_lower_end]
        self.objective_constant += float(self.fixed_multipliers[is_equality] @ self.row_lower[is_equality])

        self.penalty_above[from_upper_end] += self.penalty_below[from_upper_end]
        self.row_lower[from_upper_end] = -np.inf
        self.row_upper[from_lower_end] = np.inf

    def _eliminate_pairs(self, pairs: Pairs) -> None:
        """Apply patterns 3 and 4."""
        self.direction[pairs.variable] = pairs.direction
        for row, bound, effect in zip(pairs.row, pairs.bound, pairs.effect, strict=True):
            self._requirements.append(Requirements(pairs.variable, row, bound, effect))
        self._merge_rows(pairs, ~pairs.has_dead_zone)
        self._soften_both_rows(pairs, pairs.has_dead_zone)

    def _merge_rows(self, pairs: Pairs, chosen: Mask) -> None:
        """Apply pattern 3 to the chosen pairs, whose rows k = 0, 1 say t >= (bound_k - r_k) / effect_k."""
        first, second = pairs.row[:, chosen]
        bound = pairs.bound[:, chosen]
        effect = pairs.effect[:, chosen]
        cost = pairs.cost[chosen]
        self.least_rise[pairs.variable[chosen]] = -np.inf  # the rows alone decide t

        # The first row, f, joins the objective and constrains nothing.
        self.fixed_multipliers[first] = cost / effect[0]
        self.objective_constant += float(self.fixed_multipliers[first] @ bound[0])
        self.row_lower[first] = -np.inf
        self.row_upper[first] = np.inf

        # The second becomes g - f <= 0, which is
        # r_0 / effect_0 - r_1 / effect_1 <= bound_0 / effect_0 - bound_1 / effect_1.
        self.row_lower[second] = -np.inf
        self.row_upper[second] = bound[0] / effect[0] - bound[1] / effect[1]
        self.penalty_above[second] = cost
        diagonal = np.ones(len(self.row_lower))
        diagonal[first] = 0.0
        diagonal[second] = -1 / effect[1]
        first_into_second = sp.csr_array((1 / effect[0], (second, first)), shape=self.row_map.shape)
        self.row_map = sp.diags_array(diagonal, format="csr") + first_into_second

    def _soften_both_rows(self, pairs: Pairs, chosen: Mask) -> None:
        """Apply pattern 4 to the chosen pairs."""
        self.base[pairs.variable[chosen]] = (pairs.direction * pairs.floor)[chosen]
        rows = pairs.row[:, chosen]
        penalty = (pairs.cost / np.abs(pairs.effect))[:, chosen]
        # Each row has one finite bound, so only one of its two penalties is ever read.
        self.penalty_below[rows] = penalty
        self.penalty_above[rows] = penalty
