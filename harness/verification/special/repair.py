"""The repair of a certificate that is only near an exact one, (V34) to (V37).

A certificate must hold to rounding, but a solver finds it only to its tolerance. So the verifier drops the
entries that are noise, and projects the rest onto an exact certificate. Whatever comes of that must pass the
same test (V11) as any other vector.
"""

import numpy as np

from harness.verification.matrices import least_squares, scaled, take_rows
from harness.verification.quantities.proof import FORBIDDEN, Proof, holds, rounded_products
from lpbase.arrays import Array

# A product is slight, and is repaired, if its relative size is within this many limits.
_REPAIRABLE = 10

# Entries up to each of these shares of the largest in their block are dropped in turn.
_NOISE_SHARES = (0.0, 1e-12, 1e-9, 1e-6)

# An entry becomes 0 if a projection leaves no more than this share of it.
_VANISHED = 1e-6

# One trial makes at most this many projections.
_PROJECTIONS = 10


def fault_after_repair(proof: Proof, w: Array, limit: float) -> str:
    """Return why neither w nor a vector near it is a proof, as the end of a sentence, or "" if one is.

    The smallest entries are dropped, because noise on a far bound can outweigh the whole proof:

        minimise     0
        rows         v1 >= 1, v1 <= 1e30
        bounds       v1 <= 0
        true claim   infeasible, multipliers [1, -1e-13]
    """
    w = _normalised(proof, w)  # (V34)
    if holds(proof, w):
        return ""

    sizes = np.abs(w) / proof.entries.unit
    peak = proof.units.peak(sizes, proof.entries.block)
    slight = _REPAIRABLE * limit * peak[proof.products.block] * proof.products.unit  # (V35)
    products = proof.P @ w
    is_beyond_repair = (proof.products.at(products) == FORBIDDEN) & (np.abs(products) > slight)
    if is_beyond_repair.any():
        error = _REPAIRABLE * limit * (np.abs(products) / slight)[is_beyond_repair].max()
        return f"has an error of {error:.1e}"

    for share in _NOISE_SHARES:
        without_noise = np.where(sizes > share * peak[proof.entries.block], w, 0.0)  # (V36)
        if holds(proof, _projected(proof, without_noise, slight)):
            return ""
    return "is not near an exact one"


def _normalised(proof: Proof, w: Array) -> Array:
    """Return w divided by its largest magnitude, with 0 for each entry of a forbidden sign, (V34).

    A certificate may have any length, and a long one would overflow:

        minimise     -1e10 * v1
        true claim   unbounded, point [0], ray [1e300]

    An entry of the wrong sign is not always small within its block, where it may stand alone:

        minimise     -v1
        bounds       v2 >= 0
        true claim   unbounded, point [0, 0], ray [1, -1e-12]
    """
    largest = np.abs(w).max(initial=0.0)
    if largest == 0:
        largest = 1.0
    is_allowed = proof.entries.at(w) > FORBIDDEN
    return np.where(is_allowed, w / largest, 0.0)


def _projected(proof: Proof, w: Array, slight: Array) -> Array:
    """Make each slight product of a negative rate 0, by the least relative changes of w, (V37). Return w.

    `w` is changed in place. `slight` is the bound (V35) on each product.

    Here the product 1e-9 would count without limit, since v1 has no bounds:

        minimise     0
        rows         v1 >= 1, v1 <= 0
        true claim   infeasible, multipliers [1, -1 + 1e-9]

    One projection can spoil another product, so it is repeated. Here mending that of v2 spoils that of v1:

        minimise     0
        rows         v1 + v2 >= 1, v1 <= 0, v2 <= 0
        true claim   infeasible, multipliers [1, -1, -1 + 1e-9]

    An entry that should vanish may be left as rounding, or be pushed past 0, so it is set to 0. Here the
    first projection makes v3 negative:

        minimise     -v1
        rows         v2 + v3 + 1e4 * v4 <= 0, v1 + v2 + v3 + v4 >= 0
        bounds       v2 >= 0, v3 >= 0
        true claim   unbounded, point [0, 0, 0, 0], ray [1, 1e-5, 3e-5, 0]
    """
    must_be_zero = np.zeros(len(slight), bool)
    for _ in range(_PROJECTIONS):
        products, terms = rounded_products(proof, w)
        is_harmful = (proof.products.at(products) < 0) & (np.abs(products) <= slight)
        if not is_harmful.any():
            break
        must_be_zero |= is_harmful

        # Column l of G is what entry l contributes to those products, so G times ones is the products.
        rows = np.flatnonzero(must_be_zero & (terms > 0))
        support = np.flatnonzero(w)
        G = scaled(take_rows(proof.P, rows)[:, support], 1 / terms[rows], w[support])
        factors = 1 - least_squares(G, G @ np.ones(len(support)))
        w[support] *= np.where(factors > _VANISHED, factors, 0.0)
    return w
