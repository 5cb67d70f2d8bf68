"""The step in which a local variable loses the rows that cap it, by Fourier and Motzkin's elimination.

Let t be the variable, or its negative if its cost as minimised is negative, and let v be the other variables.
Each finite side of its rows and bounds is a *floor* t >= f(v) or a *ceiling* t <= g(v), and an equation is
both. At an optimum, t may as well rest on its highest floor. So the ceilings can be replaced by f(v) <= g(v),
for each pair of a floor and a ceiling. If t costs nothing, its floors are then of no use either, and it
vanishes.

    cost 0,     t >= r,  t >= -r,  t <= s       becomes     r <= s,  -r <= s
    cost 3 t,   r + t >= 5,  0 <= t <= 2        becomes     r + t >= 5,  t >= 0,  r >= 3

In the second case t is left as a private variable, which the soft form eliminates.

On the way back, a pair's multiplier goes to both its rows. It cancels in the column of t, or becomes the
multiplier of the bound on t that was in the pair.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.convert.elimination import Requirements
from problems.convert.matrices import identity_columns
from problems.convert.presolve.local import (
    Entries,
    Recombination,
    combined_rows,
    local_entries,
    rounded_sum,
    without_shared_rows,
)
from problems.model import Model

# A variable is left alone if its floors and ceilings make more than this many pairs.
_MOST_PAIRS = 6

# Stands for the row of a side that is the variable's own bound.
_NO_ROW = -1


class _Sides(NamedTuple):
    """Floors or ceilings. Side k says: weight[k] times its row is at least level[k].

    The weight makes the entry of t 1 in a floor and -1 in a ceiling, so the two add up to a row without t. It
    is negative for a row's upper bound. A bound on the variable has `_NO_ROW`, the weight 0, and the signed
    bound as its level.
    """

    variable: Index
    row: Index
    weight: Array
    level: Array

    def only(self, kept: Mask | Index) -> "_Sides":
        return _Sides(self.variable[kept], self.row[kept], self.weight[kept], self.level[kept])


def project(model: Model, min_variables: int) -> Recombination | None:
    """Return the step, or None unless it applies to at least `min_variables` variables."""
    row_count, variable_count = model.R.shape
    entries = local_entries(model)
    costs_nothing = model.cost == 0

    def counts(sides: _Sides) -> Index:
        return np.bincount(sides.variable, minlength=variable_count)

    # The sign of a variable that costs nothing is chosen so that it has a floor.
    from_below = _sides(model, entries, 1.0)
    from_above = _sides(model, entries, -1.0)
    keeps_sign = np.where(costs_nothing, counts(from_below) > 0, model.minimised_cost > 0)
    # Where t is the variable's negative, its limits from below and from above change roles.
    floor_count = np.where(keeps_sign, counts(from_below), counts(from_above))
    ceiling_count = np.where(keeps_sign, counts(from_above), counts(from_below))
    is_wanted = (floor_count > 0) & (costs_nothing | (ceiling_count > 0))
    is_wanted &= floor_count * ceiling_count <= _MOST_PAIRS

    is_chosen = np.zeros(variable_count, bool)
    is_chosen[without_shared_rows(entries, is_wanted, costs_nothing, row_count).variable] = True
    if np.count_nonzero(is_chosen) < min_variables:
        return None
    as_it_is, flipped = is_chosen & keeps_sign, is_chosen & ~keeps_sign
    floors = _joined(
        from_below.only(as_it_is[from_below.variable]), from_above.only(flipped[from_above.variable])
    )
    ceilings = _joined(
        from_above.only(as_it_is[from_above.variable]), from_below.only(flipped[from_below.variable])
    )
    return _step(model, floors, ceilings, direction=as_it_is.astype(float) - flipped)


def _sides(model: Model, entries: Entries, sign: float) -> _Sides:
    """Return the finite sides that limit `sign` times each of these variables from below."""
    weight = sign / entries.value
    level = weight * np.where(weight > 0, model.row_lower[entries.row], model.row_upper[entries.row])
    of_rows = _Sides(entries.variable, entries.row, weight, level)

    variable = np.flatnonzero(np.bincount(entries.variable))
    bound = model.lower[variable] if sign > 0 else -model.upper[variable]
    of_bounds = _Sides(variable, np.full(len(variable), _NO_ROW), np.zeros(len(variable)), bound)
    sides = _joined(of_rows, of_bounds)
    return sides.only(sides.level > -np.inf)


def _joined(first: _Sides, second: _Sides) -> _Sides:
    return _Sides(*(np.concatenate(fields) for fields in zip(first, second, strict=True)))


def _step(model: Model, floors: _Sides, ceilings: _Sides, direction: Array) -> Recombination:
    """Return the step for the variables whose `direction` is not 0."""
    row_count = model.R.shape[0]
    vanishes = (direction != 0) & (model.cost == 0)
    dropped = _joined(ceilings, floors.only(vanishes[floors.variable]))
    dropped = dropped.only(dropped.row != _NO_ROW)
    row_lower = model.row_lower.copy()
    row_upper = model.row_upper.copy()
    row_lower[dropped.row[dropped.weight > 0]] = -np.inf
    row_upper[dropped.row[dropped.weight < 0]] = np.inf
    is_kept = (row_lower > -np.inf) | (row_upper < np.inf)
    kept = np.flatnonzero(is_kept)

    combination, levels = _pairs(floors, ceilings, row_count)
    after = replace(
        model,
        R=sp.vstack([model.R[kept], combined_rows(combination, model.R, direction != 0)], format="csr"),
        row_lower=np.concatenate([row_lower[kept], levels]),
        row_upper=np.concatenate([row_upper[kept], np.full(len(levels), np.inf)]),
        # t loses the bound that was a ceiling.
        lower=np.select([vanishes, direction < 0], [0.0, -np.inf], model.lower),
        upper=np.select([vanishes, direction > 0], [0.0, np.inf], model.upper),
    )

    of_rows = floors.only(floors.row != _NO_ROW)
    row_side = of_rows.level / of_rows.weight
    entry_of_t = 1 / of_rows.weight
    own_floor = np.where(direction > 0, model.lower, -model.upper)
    return Recombination(
        before=model,
        model=after,
        row_map=sp.vstack([identity_columns(is_kept).T, combination], format="csr"),
        fixed_multipliers=0.0,
        direction=direction,
        least_rise=np.where(direction != 0, own_floor, 0.0),
        requirements=Requirements(of_rows.variable, of_rows.row, row_side, entry_of_t),
    )


def _pairs(floors: _Sides, ceilings: _Sides, row_count: int) -> tuple[AnyMatrix, Array]:
    """Return the sum of each floor and each ceiling of one variable: its weights, and its lower bound."""
    ceilings = ceilings.only(np.argsort(ceilings.variable, kind="stable"))
    first = np.searchsorted(ceilings.variable, floors.variable)
    count = np.searchsorted(ceilings.variable, floors.variable, side="right") - first
    # Floor k is paired with the `count[k]` ceilings from `first[k]` on.
    floor = floors.only(np.repeat(np.arange(len(count)), count))
    ceiling = ceilings.only(np.repeat(first - (count.cumsum() - count), count) + np.arange(count.sum()))

    # The two sides of one row, or the variable's two bounds, never conflict.
    differ = floor.row != ceiling.row
    floor, ceiling = floor.only(differ), ceiling.only(differ)
    rows = np.maximum(np.column_stack([floor.row, ceiling.row]), 0)  # a bound has the weight 0
    weights = np.column_stack([floor.weight, ceiling.weight])
    combination = sp.csr_array(
        (weights.ravel(), rows.ravel(), 2 * np.arange(len(rows) + 1)), shape=(len(rows), row_count)
    )
    combination.eliminate_zeros()
    return combination, rounded_sum(floor.level, ceiling.level)
