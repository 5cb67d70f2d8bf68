"""A point among the constraints, and the scale on which each of them is judged."""

from contextlib import suppress

import numpy as np
import scipy  # which loads the slow `optimize` only once it is used
import scipy.sparse as sp

from harness.verification.arithmetic import (
    ROUNDING,
    amplified,
    can_factor,
    pick,
    relative,
    row_terms,
    scaled,
    unit_rows,
)
from harness.verification.certificates import infeasibility_fault
from lpbase.arrays import Array, Index, Mask
from problems.model import Model
from problems.units import balance

_BINDING = 1e-3  # a side binds if the point is within this share of it
_LOST = 1e-5  # a side is lost if the error of its row can pass this share of it
_SUSPECT = 0.01  # of the limit: a smaller violation may come from the rounding of the user's data
_NEIGHBOURS = 100  # sides within so many violations of the point may take part in a conflict
_MOST_ENTRIES = 1 << 20
_SPAN, _OWN = 1e4, 1e3  # beside a side that is not 0, the rest counts up to so many floors, and own terms


class Point:
    """The constraints that matter at v: the rows that bind or are `priced`, and then every variable's bounds.

    The scale of a constraint is its side plus its terms, which count between a floor and a ceiling: what the
    typical and the largest side that binds come to in this row of the balanced matrix. So it follows any
    change of units, terms that cancel do not raise it, and a side that is slack has no part in it.
    """

    def __init__(self, model: Model, v: Array, priced: Mask | bool = False) -> None:
        self._model, self._units, activity = model, balance(model.R, model.cost), model.R @ v
        terms = row_terms(model.R, v)
        margin = _BINDING * np.abs(activity) + _LOST * terms
        slack = (activity - margin > model.row_lower) & (activity + margin < model.row_upper)
        self.rows = np.flatnonzero(~slack | priced)
        self.R = pick(model.R, self.rows)
        self.value = np.append(activity[self.rows], v)
        self.low = np.append(model.row_lower[self.rows], model.lower)
        self.high = np.append(model.row_upper[self.rows], model.upper)
        self.terms = np.append(terms[self.rows], np.abs(v))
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
        most = np.minimum(_SPAN * self.floor, _OWN * (own + self.terms))
        self.scale = own + np.minimum(
            np.clip(self.terms, self.floor, self.ceiling), np.where(own > 0, most, np.inf)
        )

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

    def _lost_sides_conflict(self, limit: float) -> bool:
        """Whether sides that are lost among huge terms, as at a far bound, cannot all be met anywhere."""
        lost = (self.side != 0) & (self.excess + ROUNDING * self.terms > _LOST * np.abs(self.side))
        if not (lost := lost & (self.floor > 0)).any():
            return False
        sides, floor = np.append(self.high, -self.low), np.tile(self.floor, 2)
        size = (np.abs(self.side) / self.floor)[lost].max()
        near = self._slack() <= _LOST * np.tile(self.terms, 2) + size * floor
        return self._conflict(near & (np.abs(sides) <= size * floor / _LOST), sides / size, limit)

    def _violations_conflict(self, limit: float) -> bool:
        """Whether violations that are small beside large sides, as under an offset, cannot all be mended."""
        size = (self.excess / self.floor)[self.floor > 0].max(initial=0.0)
        slack = self._slack() / size
        return self._conflict(slack <= _NEIGHBOURS * np.tile(self.floor, 2), slack, limit)

    def _slack(self) -> Array:
        return np.append(self.high - self.value, self.value - self.low)

    def _conflict(self, among: Mask, room: Array, limit: float) -> bool:
        """Whether some upper and lower sides, which leave this much room, have a proof of infeasibility."""
        floor = np.tile(self.floor, 2)
        chosen = np.flatnonzero(among & (floor > 0))
        if not 0 < len(chosen) * len(self.unit) <= _MOST_ENTRIES:
            return False
        rows = sp.vstack([sp.csr_array(self.R), sp.eye_array(len(self.unit))], format="csr")
        G = scaled(sp.vstack([rows, -rows], format="csr")[chosen], 1 / floor[chosen], self.unit).toarray()
        system = np.vstack([G.T, -room[chosen] / floor[chosen]])
        weights, prices = np.zeros(len(room)), np.zeros(self._model.R.shape[0])
        with suppress(RuntimeError):  # at its iteration limit
            target = np.append(np.zeros(len(self.unit)), 1.0)
            weights[chosen] = scipy.optimize.nnls(system, target)[0] / floor[chosen]
        upper, lower = np.split(weights, 2)
        prices[self.rows] = (lower - upper)[: len(self.rows)]
        return not infeasibility_fault(self._model, prices, limit)

    def violation(self, limit: float, strictness: float = 1.0) -> float:
        """The worst excess over a side, on scales that `strictness` shrinks."""
        worst = relative(self.excess, strictness * self.scale, self.terms, self.ceiling, limit)
        if worst <= limit and self._lost_sides_conflict(limit):
            return 1.0
        if _SUSPECT * limit < worst <= limit and self._violations_conflict(limit):
            return 1.0
        equal = np.flatnonzero(((self.low == self.high) & (self.floor > 0))[: len(self.rows)])
        if not (len(equal) and can_factor(len(self.unit), len(equal))):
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
