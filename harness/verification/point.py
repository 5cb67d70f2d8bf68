"""A point among the constraints, and the scale on which each of them is judged."""

import numpy as np

from harness.verification.arithmetic import ROUNDING, amplified, pick, relative, row_terms, scaled, unit_rows
from lpbase.arrays import Array, Index, Mask
from problems.files.model import Model
from problems.files.units import balance

_BINDING = 1e-3  # a side binds if the point is within this share of it
_SPAN = 1e4  # terms count up to this many times the floor
_OWN = 1e3  # the floor of a side that is not 0 is at most this many times the constraint's own terms


class Point:
    """The constraints that matter at v: the rows that bind or are `priced`, and then every variable's bounds.

    The scale of a constraint is its side plus its terms, which count between a floor and a ceiling: what the
    typical and the largest side that binds come to in this row of the balanced matrix. So it follows any
    change of units, terms that cancel do not raise it, and a side that is slack has no part in it.
    """

    def __init__(self, model: Model, v: Array, priced: Mask | bool = False) -> None:
        self._model, self._units, activity = model, balance(model.R, model.cost), model.R @ v
        margin = _BINDING * np.abs(activity)
        slack = (activity - margin > model.row_lower) & (activity + margin < model.row_upper)
        self.rows = np.flatnonzero(~slack | priced)
        self.R = pick(model.R, self.rows)
        self.value = np.append(activity[self.rows], v)
        self.low = np.append(model.row_lower[self.rows], model.lower)
        self.high = np.append(model.row_upper[self.rows], model.upper)
        self.terms = np.append(row_terms(self.R, v), np.abs(v))
        below, above = self.low - self.value, self.value - self.high
        self.side, self.excess = np.where(below > above, self.low, self.high), np.maximum(below, above)

        length, block = self._units.of_rows(self.R)
        length, block = np.append(length, self._units.size), np.append(block, self._units.block)
        binds = (self.excess >= -_BINDING * np.abs(self.value)) & (length > 0)
        sizes = np.where(binds, np.abs(self.side) / length, 0.0)
        typical = self._typical(sizes, block, v)
        self.floor = length * typical[block]
        self.unit = self.floor[len(self.rows) :]
        self.ceiling = length * np.maximum(typical, self._units.peak(sizes, block))[block]
        own = np.where(binds, np.abs(self.side), 0.0)
        reach = np.clip(self.terms, self.floor, np.minimum(self.ceiling, _SPAN * self.floor))
        self.scale = own + np.minimum(reach, np.where(own > 0, _OWN * (own + self.terms), np.inf))

    def _typical(self, sizes: Array, block: Index, v: Array) -> Array:
        """For each block, the lower median of the sides that bind and are not 0."""
        units = self._units
        order = np.flatnonzero(sizes)
        order = order[np.lexsort((sizes[order], block[order]))]
        found, first, count = np.unique(block[order], return_index=True, return_counts=True)
        # Without such a side only v has a size, but one that has drifted far must not loosen the test.
        typical = units.peak(np.abs(v) / units.size, units.block)
        if len(found) < len(typical):
            typical = np.minimum(typical, self._least_side())
        typical[found] = sizes[order[first + (count - 1) // 2]]
        return np.where(typical > 0, typical, 1.0)  # if v is 0 too, the factor cancels in every test

    def _least_side(self) -> Array:
        model, units = self._model, self._units
        length, block = units.of_rows(model.R)
        rows = [units.least(np.abs(side) / length, block) for side in (model.row_lower, model.row_upper)]
        bounds = [units.least(np.abs(side) / units.size, units.block) for side in (model.lower, model.upper)]
        return np.asarray(np.min(rows + bounds, axis=0))

    def violation(self, limit: float, strictness: float = 1.0) -> float:
        """The worst excess over a side, on scales that `strictness` shrinks."""
        worst = relative(self.excess, strictness * self.scale, self.terms, self.ceiling, limit)
        equal = np.flatnonzero(((self.low == self.high) & (self.floor > 0))[: len(self.rows)])
        if not len(equal):
            return worst
        scale = self.scale[equal] + self.terms[equal]
        G = unit_rows(scaled(pick(self.R, equal), 1 / scale, self.unit).T)
        error = (self.value - self.side)[equal] / scale
        return float(np.maximum(worst, amplified(G, error, ROUNDING * self.terms[equal] / scale)))


def tidied(model: Model, v: Array) -> Array:
    """With 0 for each block of variables that has no cost and allows 0, if it violates a side that is 0.

    Nothing gives such a block a scale, so no error in it could be called small.
    """
    values = np.append(model.R @ v, v)
    low, high = np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)
    violated = ((low == 0) & (values < 0)) | ((high == 0) & (values > 0))
    if model.cost.all() or not violated.any():
        return v
    units = balance(model.R, model.cost)
    length, block = units.of_rows(model.R)
    block, filled = np.append(block, units.block), np.append(length, units.size) > 0
    needed = np.append(units.block[model.cost != 0], block[filled & ((low > 0) | (high < 0))])
    return np.where(np.isin(units.block, np.setdiff1d(block[violated], needed)), 0.0, v)
