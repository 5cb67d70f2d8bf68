"""The common form of both certificates, (V9) to (V11).

A certificate is a vector w, and its products are p = Pw. Each entry of w and of p has a rate that depends on
its sign. The certificate is a proof if

    value = sum of rate(w_l) |w_l| + sum of rate(p_l) |p_l|                (V9)

is positive by more than rounding could explain.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harness.verification import matrices
from harness.verification.quantities.rounding import ROUNDING
from lpbase.arrays import AnyMatrix, Array, Index
from problems.units import Units

# This is the rate of a sign that an entry must not have.
FORBIDDEN = -np.inf

# A certificate's value must be this many times the rounding that it may contain.
_SAFETY = 10


class Rates(NamedTuple):
    """What each entry of a vector adds to the value (V9) for each unit of its magnitude."""

    if_positive: Array
    if_negative: Array
    unit: Array  # the entry's unit in the balanced matrix, which makes those of one block comparable
    block: Index

    def at(self, vector: Array) -> Array:
        """Return the rate of each entry of this vector, which is 0 for an entry of 0."""
        return np.select([vector > 0, vector < 0], [self.if_positive, self.if_negative], 0.0)


@dataclass(frozen=True)
class Proof:
    """What a vector w must satisfy to be a certificate."""

    P: AnyMatrix
    entries: Rates  # of w
    products: Rates  # of Pw
    units: Units


def rounded_products(proof: Proof, w: Array) -> tuple[Array, Array]:
    """Return Pw with 0 for each product that is only rounding, (V10), and the terms |P| |w|.

    An exact certificate can seldom be stored. In doubles, 25 * 0.28 is not 7:

        minimise     -v1
        rows         7 * v1 - 25 * v2 == 0
        true claim   unbounded, point [0, 0], ray [1, 0.28]
    """
    products, terms = matrices.products(proof.P, w)
    is_rounding = np.abs(products) <= ROUNDING * terms
    return np.where(is_rounding, 0.0, products), terms


def holds(proof: Proof, w: Array) -> bool:
    """Return whether the value of w exceeds anything that rounding could have contributed, (V11).

    The value itself is rounded. Here it should be 0, but 1 + 1e-16 rounds down and 1.5 + 1.5e-16 rounds up:

        minimise     0
        rows         v1 >= 1.5, v1 >= 1.5
        bounds       v1 <= 1.5
        false claim  infeasible, multipliers [1, 1e-16]

    A product that was taken as 0 may have been real. Here huge weights that cancel hide the product 1 of v1:

        minimise     0
        rows         v1 - v2 >= 0, v1 - v2 <= 0, v1 >= 1
        false claim  infeasible, multipliers [1e16, -1e16, 1]
    """
    products, terms = rounded_products(proof, w)
    entry_rates = proof.entries.at(w)
    product_rates = proof.products.at(products)
    value = entry_rates @ np.abs(w) + product_rates @ np.abs(products)  # (V9)
    value_terms = np.abs(entry_rates) @ np.abs(w) + np.abs(product_rates) @ terms  # D1

    # A product that was taken as 0 may be worth as much a unit as any entry in its block is.
    zeroed_terms = np.where(products == 0, terms / proof.products.unit, 0.0)
    largest_zeroed = proof.units.peak(zeroed_terms, proof.products.block)
    highest_rate = proof.units.peak(np.abs(entry_rates) * proof.entries.unit, proof.entries.block)
    zeroed_value = largest_zeroed @ highest_rate  # D2
    return bool(value > _SAFETY * ROUNDING * (value_terms + zeroed_value))
