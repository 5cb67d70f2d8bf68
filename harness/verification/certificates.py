"""Proofs that there is no optimum. No tolerance makes these safe, so they must hold to rounding.

One that is only near a proof is mended first, and counts if that succeeds.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harness.verification.arithmetic import ROUNDING, least_squares, pick, row_terms, scaled
from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.model import Model
from problems.units import Units, balance

_NOISE = (0.0, 1e-12, 1e-9, 1e-6)  # shares of the largest entry, below which entries are dropped in turn
_MOST_PROJECTIONS = 10


class _Entries(NamedTuple):
    """What a positive and a negative entry are worth for each unit, -inf where forbidden; and their units."""

    up: Array
    down: Array
    unit: Array
    block: Index

    def rates(self, vector: Array) -> Array:
        return np.select([vector > 0, vector < 0], [self.up, self.down], 0.0)


@dataclass
class _Proof:
    """A vector w is a proof if its entries and those of Mw are together worth more than 0."""

    M: AnyMatrix
    own: _Entries
    products: _Entries
    units: Units

    def fault(self, w: Array, limit: float) -> str:
        w = np.where(self.own.rates(w) > -np.inf, w / (np.abs(w).max(initial=0.0) or 1.0), 0.0)
        if self._holds(w):
            return ""
        size = np.abs(w) / self.own.unit
        largest = self.units.peak(size, self.own.block)
        slight = 10 * limit * largest[self.products.block] * self.products.unit
        product = np.abs(signed := self.M @ w)
        if (gross := (self.products.rates(signed) == -np.inf) & (product > slight)).any():
            return f"has an error of {10 * limit * (product / slight)[gross].max():.1e}"
        cleaned = (np.where(size > share * largest[self.own.block], w, 0.0) for share in _NOISE)
        return (
            "" if any(self._holds(self._mended(w, slight)) for w in cleaned) else "is not near an exact one"
        )

    def _multiplied(self, w: Array) -> tuple[Array, Array]:
        """Mw, with 0 for what is only rounding, and the size of its terms."""
        product, terms = self.M @ w, row_terms(self.M, w)
        return np.where(np.abs(product) <= ROUNDING * terms, 0.0, product), terms

    def _holds(self, w: Array) -> bool:
        product, terms = self._multiplied(w)
        own, others, peak = self.own.rates(w), self.products.rates(product), self.units.peak
        worth = own @ np.abs(w) + others @ np.abs(product)
        doubt = np.abs(own) @ np.abs(w) + np.abs(others) @ terms
        # A product that was taken for 0 may be worth as much a unit as any entry is.
        cancelled = peak(np.where(product == 0, terms / self.products.unit, 0.0), self.products.block)
        doubt += cancelled @ peak(np.abs(own) * self.own.unit, self.own.block)
        return bool(worth > 10 * ROUNDING * doubt)

    def _mended(self, w: Array, slight: Array) -> Array:
        """With the least relative changes that make each slight, harmful product 0."""
        held: Mask = np.zeros(len(slight), bool)
        for _ in range(_MOST_PROJECTIONS):
            product, terms = self._multiplied(w)
            harmful = (self.products.rates(product) < 0) & (np.abs(product) <= slight)
            if not harmful.any():
                break
            held |= harmful
            rows, used = np.flatnonzero(held & (terms > 0)), np.flatnonzero(w)
            G = scaled(pick(self.M, rows)[:, used], 1 / terms[rows], w[used])
            factor = 1 - least_squares(G, G @ np.ones(len(used)))
            w[used] *= np.where(factor > 1e-6, factor, 0.0)
        return w


def infeasibility_fault(model: Model, prices: Array | None, limit: float) -> str:
    """Farkas's lemma: rows so weighted ask for more than the variables' bounds allow. Empty if they do."""
    if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
        return ""
    if prices is None:
        return "no certificate of infeasibility"
    rows, units = np.flatnonzero(prices), balance(model.R, np.zeros_like(model.cost))
    R = pick(model.R, rows)
    length, block = units.of_rows(R)
    if ((model.row_lower[rows] > 0) | (model.row_upper[rows] < 0))[length == 0].any():
        return ""
    length[length == 0] = np.inf
    weights = _Entries(model.row_lower[rows], -model.row_upper[rows], 1 / length, block)
    combined = _Entries(-model.upper, model.lower, 1 / units.size, units.block)
    fault = _Proof(R.T, weights, combined, units).fault(np.where(length < np.inf, prices[rows], 0.0), limit)
    return fault and f"the certificate {fault}"


def ray_fault(model: Model, ray: Array, limit: float) -> str:
    """A ray improves the objective and moves towards no finite side. Empty if it does."""

    def unless_blocked(worth: Array | float, side: Array) -> Array:
        return np.where(np.isinf(side), worth, -np.inf)

    gain, units = model.cost if model.maximise else -model.cost, balance(model.R, model.cost)
    length, block = units.of_rows(model.R)
    length[length == 0] = 1.0
    steps = _Entries(
        unless_blocked(gain, model.upper), unless_blocked(-gain, model.lower), units.size, units.block
    )
    rows = _Entries(unless_blocked(0.0, model.row_upper), unless_blocked(0.0, model.row_lower), length, block)
    fault = _Proof(model.R, steps, rows, units).fault(ray, limit)
    return fault and f"the ray {fault}"
