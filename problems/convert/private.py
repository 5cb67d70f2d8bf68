"""Variables that are private to a row or to a pair of rows, and only let those be violated at a price."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.model import Model

_ROUNDING = 1e-14


@dataclass
class Singles:
    """Each is alone in its column, and rises from its one bound, `base`, in the `direction` 1 or -1."""

    variable: Index
    row: Index
    base: Array
    direction: Array
    effect: Array  # of a unit's rise on the row
    price: Array  # of moving the row by a unit


@dataclass
class Pairs:
    """Each, times its `direction`, is at least `least`, and (side - rest of the row) / effect for two rows.

    `row`, `side` and `effect` have a line for each of the two.
    """

    variable: Index
    direction: Array
    least: Array
    cost: Array  # of a unit's rise, and positive
    row: Index
    side: Array
    effect: Array
    apart: Mask  # whether both rows can be slack at once, as in a fit that forgives small errors


def singles(model: Model, cost: Array, R: AnyMatrix) -> Singles:
    """R is in compressed columns. One that would gain without end stays, for the solver to prove that."""
    one_bound = np.isfinite(model.lower) != np.isfinite(model.upper)
    variable = np.flatnonzero((np.diff(R.indptr) == 1) & one_bound)
    row, rises = R.indices[R.indptr[variable]], np.isfinite(model.lower[variable])
    direction = np.where(rises, 1.0, -1.0)
    effect = direction * R.data[R.indptr[variable]]
    price = direction * cost[variable] / np.abs(effect)
    up, down = (cheapest(row[way], price[way], R.shape[0]) for way in (effect > 0, effect < 0))
    sound = np.where(model.row_lower == model.row_upper, up + down > 0, np.minimum(up, down) >= 0)[row]
    base = np.where(rises, model.lower[variable], model.upper[variable])
    return Singles(*(values[sound] for values in (variable, row, base, direction, effect, price)))


def cheapest(row: Index, price: Array, rows: int) -> Array:
    """For each row, its least price, or infinity."""
    least = np.full(rows, np.inf)
    np.minimum.at(least, row, price)
    return least


def pairs(model: Model, cost: Array, R: AnyMatrix, taken: Index) -> Pairs:
    """Each is held against its cost by two inequalities, which have no other private variable."""
    direction = np.sign(cost)
    least, most = direction * np.where(direction > 0, [model.lower, model.upper], [model.upper, model.lower])
    variable = np.flatnonzero((np.diff(R.indptr) == 2) & (most == np.inf))
    entry = R.indptr[variable] + np.array([[0], [1]])
    row, effect = R.indices[entry], R.data[entry] * direction[variable]
    side, other = np.where(
        effect > 0, [model.row_lower[row], model.row_upper[row]], [model.row_upper[row], model.row_lower[row]]
    )
    holds = (np.isfinite(side) & np.isinf(other)).all(axis=0)
    users = np.bincount(np.append(row[:, holds], taken), minlength=R.shape[0])
    kept = holds & (users[row] == 1).all(axis=0)
    variable, row, side, effect = variable[kept], row[:, kept], side[:, kept], effect[:, kept]
    least, kept, apart = least[variable], np.ones(len(variable), bool), np.zeros(len(variable), bool)
    if (bounded := least > -np.inf).any():
        lowest = _lowest_of_opposites(R, variable, row, side, effect)
        kept = ~bounded | ~np.isnan(lowest)
        apart = lowest < least - _ROUNDING * np.abs(side / effect).max(axis=0)
    found = variable, direction[variable], least, np.abs(cost[variable]), row, side, effect, apart
    return Pairs(*(values[..., kept] for values in found))


def _lowest_of_opposites(R: AnyMatrix, variable: Index, row: Index, side: Array, effect: Array) -> Array:
    """The least that each pair of rows allows its variable, if their other terms are opposite; else NaN."""
    others = sp.csr_array(R[:, np.delete(np.arange(R.shape[1]), variable)])
    first, second = (sp.diags_array(1 / effect[k]) @ others[row[k]] for k in (0, 1))
    length = abs(second).sum(axis=1)
    ratio = length / abs(first).sum(axis=1)
    opposite = abs(sp.diags_array(ratio) @ first + second).sum(axis=1) <= _ROUNDING * length
    return np.where(opposite, (ratio * side[0] / effect[0] + side[1] / effect[1]) / (1 + ratio), np.nan)
