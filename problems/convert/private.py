"""Find the private variables: those that only let a row, or a pair of rows, be violated at a cost.

There are two kinds. A *single* has an entry in one row, as the shortfall t >= 0 has in a'v + t >= 5. A
*pair* is a variable with entries in two rows that both hold it up, as in t >= abs(a'v - 5).

The objective is minimised throughout. So that signs need no separate cases, each private variable has a
`direction`, 1 or -1, and is said to *rise* when it moves that way. Its `effect` on a row is the change of the
row when it rises by one unit.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.model import Model

# Eliminating fewer private variables than this saves nothing.
LEAST_PRIVATE = 20
# This many rows of a dense matrix are read to see whether it can have enough private variables.
_SAMPLED_ROWS = 64
# Two numbers count as equal if they differ by no more than this share of their size.
_ROUNDING = 1e-14


@dataclass
class Singles:
    """The variables that have one entry and one finite bound. Each array has an item for each of them."""

    variable: Index  # its column in the model
    row: Index  # the row of its entry
    base: Array  # its finite bound
    direction: Array  # 1 if that is a lower bound, and -1 if it is an upper bound
    effect: Array  # the change of the row when it rises by a unit
    penalty: Array  # the cost of moving the row by a unit with it


@dataclass
class Pairs:
    """The variables that two inequalities hold up against their cost.

    With t for the variable times its direction, each of its two rows says

        t >= (bound - the rest of the row) / effect.

    `row`, `bound` and `effect` have the shape (2, count), for the first row and the second. The other
    arrays have an item for each variable.
    """

    variable: Index  # its column in the model
    direction: Array  # the sign of its cost
    floor: Array  # the lower bound on t itself, which may be minus infinity
    cost: Array  # the cost of a unit of t, which is positive
    row: Index
    bound: Array  # the one finite bound of the row
    effect: Array
    has_dead_zone: Mask  # whether both rows can be slack at the floor, as in a fit that forgives small errors


def may_have_private_variables(R: AnyMatrix, least: int = LEAST_PRIVATE) -> bool:
    """Return False if a quick look shows that there are too few, before R is copied for the search."""
    if min(R.shape) < least:
        return False
    if sp.issparse(R):
        return True
    # A variable with more than two entries is not private, and at most half of the variables may remain.
    entries_seen = np.count_nonzero(R[:_SAMPLED_ROWS], axis=0)
    return bool(2 * (entries_seen > 2).sum() <= R.shape[1])


def find_singles(model: Model, cost: Array, R: AnyMatrix) -> Singles:
    """Return the singles that can be eliminated.

    `cost` is the model's cost as minimised, and R is its matrix in compressed columns with no stored zeros.
    """
    has_one_entry = np.diff(R.indptr) == 1
    has_one_bound = np.isfinite(model.lower) != np.isfinite(model.upper)
    variable = np.flatnonzero(has_one_entry & has_one_bound)
    entry = R.indptr[variable]
    row = R.indices[entry]

    has_lower = np.isfinite(model.lower[variable])
    base = np.where(has_lower, model.lower[variable], model.upper[variable])
    direction = np.where(has_lower, 1.0, -1.0)
    effect = direction * R.data[entry]
    penalty = direction * cost[variable] / np.abs(effect)

    kept = _has_valid_penalties(model, row, effect, penalty)[row]
    return Singles(variable[kept], row[kept], base[kept], direction[kept], effect[kept], penalty[kept])


def _has_valid_penalties(model: Model, row: Index, effect: Array, penalty: Array) -> Mask:
    """Mark the rows whose singles act as a penalty on violating the row.

    In an inequality, no single may have a negative penalty. In an equality, moving the row up and down
    again must cost something. Other singles might gain without end, so they stay in the LP, where the
    solver can prove that.
    """
    row_count = len(model.row_lower)
    raises = effect > 0
    lowers = effect < 0
    to_raise = least_penalties(row[raises], penalty[raises], row_count)
    to_lower = least_penalties(row[lowers], penalty[lowers], row_count)
    is_equality = model.row_lower == model.row_upper
    return np.where(is_equality, to_raise + to_lower > 0, np.minimum(to_raise, to_lower) >= 0)


def least_penalties(row: Index, penalty: Array, row_count: int) -> Array:
    """Return the least penalty that is listed for each row, or infinity for a row that is not listed."""
    least = np.full(row_count, np.inf)
    np.minimum.at(least, row, penalty)
    return least


def find_pairs(model: Model, cost: Array, R: AnyMatrix, rows_of_singles: Index) -> Pairs:
    """Return the pairs that can be eliminated. `cost` and R are as for `find_singles`.

    The variable must have a cost, and be free to rise without end. Its rows may have no other private
    variable. If it has a floor, its rows must also be opposite: see `_lowest_allowed`.
    """
    direction = np.sign(cost)
    floor = direction * np.where(direction > 0, model.lower, model.upper)
    ceiling = direction * np.where(direction > 0, model.upper, model.lower)
    has_two_entries = np.diff(R.indptr) == 2
    variable = np.flatnonzero(has_two_entries & (ceiling == np.inf))

    first_entry = R.indptr[variable]
    entry = np.array([first_entry, first_entry + 1])
    row = R.indices[entry]
    effect = R.data[entry] * direction[variable]

    # A row holds the variable up if its only finite bound is the one that a rise helps it to meet.
    bound = np.where(effect > 0, model.row_lower[row], model.row_upper[row])
    other_bound = np.where(effect > 0, model.row_upper[row], model.row_lower[row])
    is_held_up = (np.isfinite(bound) & np.isinf(other_bound)).all(axis=0)
    private_in_row = np.bincount(np.append(row[:, is_held_up], rows_of_singles), minlength=R.shape[0])
    is_alone = (private_in_row[row] == 1).all(axis=0)

    candidates = Pairs(
        variable=variable,
        direction=direction[variable],
        floor=floor[variable],
        cost=np.abs(cost[variable]),
        row=row,
        bound=bound,
        effect=effect,
        has_dead_zone=np.zeros(len(variable), bool),
    )
    return _with_floors_checked(_only(candidates, is_held_up & is_alone), R)


def _with_floors_checked(pairs: Pairs, R: AnyMatrix) -> Pairs:
    """Mark the pairs that have a dead zone, and return all but those with a floor and unrelated rows."""
    has_floor = pairs.floor > -np.inf
    if not has_floor.any():
        return pairs
    lowest = _lowest_allowed(pairs, R)
    rounding = _ROUNDING * np.abs(pairs.bound / pairs.effect).max(axis=0)
    pairs.has_dead_zone = lowest < pairs.floor - rounding
    are_opposite = ~np.isnan(lowest)
    return _only(pairs, ~has_floor | are_opposite)


def _lowest_allowed(pairs: Pairs, R: AnyMatrix) -> Array:
    """Return the lowest t that each pair's rows allow if they are opposite, and NaN if they are not.

    Divided by their effects, the rows say t >= h0 - g0'v and t >= h1 - g1'v. They are *opposite* if
    g1 = -ratio g0 for a positive ratio. Adding `ratio` times the first to the second then cancels v:

        t >= (ratio h0 + h1) / (1 + ratio).
    """
    other_columns = np.delete(np.arange(R.shape[1]), pairs.variable)
    rest = sp.csr_array(R[:, other_columns])
    g0 = sp.diags_array(1 / pairs.effect[0]) @ rest[pairs.row[0]]
    g1 = sp.diags_array(1 / pairs.effect[1]) @ rest[pairs.row[1]]

    g1_norm = abs(g1).sum(axis=1)
    ratio = g1_norm / abs(g0).sum(axis=1)
    mismatch = abs(sp.diags_array(ratio) @ g0 + g1).sum(axis=1)
    are_opposite = mismatch <= _ROUNDING * g1_norm

    weighted_sum = ratio * pairs.bound[0] / pairs.effect[0] + pairs.bound[1] / pairs.effect[1]
    return np.where(are_opposite, weighted_sum / (1 + ratio), np.nan)


def _only(pairs: Pairs, kept: Mask) -> Pairs:
    """Return the pairs that `kept` marks."""
    return Pairs(**{name: values[..., kept] for name, values in vars(pairs).items()})
