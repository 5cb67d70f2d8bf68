"""The size of the point, and the scale on which each constraint is judged, (V16) to (V19).

Balancing the matrix fixes the variables' units up to one factor for each block of linked variables. The
bounds that bind at the point supply that factor: a block's typical size is their median, in balanced units.
A constraint's floor and ceiling are what the typical and the largest size come to in its own units.

The scale of a constraint is its bound plus its terms, which count only between the floor and the ceiling. So
the scale follows any change of units, terms that cancel do not raise it, and a slack bound has no part in it.
"""

from dataclasses import dataclass

import numpy as np

from harness.verification.matrices import row_lengths
from harness.verification.quantities.constraints import BINDING, Constraints
from lpbase.arrays import Array, Index
from problems.model import Model
from problems.units import Units

# Beside a bound that is not 0, the rest of a constraint's scale is at most this many floors.
_FLOORS = 1e4

# It is also at most this many times the sum of that bound and the constraint's terms.
_OWN_TERMS = 1e3


@dataclass(frozen=True)
class Scales:
    """The scales of the examined constraints, in their order, and the sizes of the variables."""

    floor: Array  # (V18); it is 0 only for a row of zeros
    ceiling: Array  # (V18)
    scale: Array  # (V19)
    variable_size: Array  # u_j of (V18): the floor of each variable's bounds
    variable_ceiling: Array  # the ceiling of each variable's bounds


@dataclass(frozen=True)
class SizedUnits(Units):
    """Units that come with a lower limit on each block's typical size, as those of a semi-infinite LP do."""

    least_size: Array


def scales_of(constraints: Constraints) -> Scales:
    """Return the scales at the point where these constraints were examined."""
    units = constraints.units
    row_length, row_block = row_lengths(constraints.model.R, constraints.rows, units)
    length = np.concatenate([row_length, units.size])  # (V14)
    block = np.concatenate([row_block, units.block])

    binds = (constraints.violation >= -BINDING * np.abs(constraints.activity)) & (length > 0)  # (V16)
    own_bound = np.where(binds, np.abs(constraints.nearest_bound), 0.0)
    sizes = np.where(binds, own_bound / length, 0.0)

    typical = _typical_sizes(constraints, units, sizes, block)  # (V17)
    if isinstance(units, SizedUnits):
        typical = np.maximum(typical, units.least_size)
    largest = np.maximum(typical, units.peak(sizes, block))
    floor = length * typical[block]  # (V18)
    ceiling = length * largest[block]

    terms = _clipped_terms(constraints.terms, floor, ceiling)
    cap = _cap_beside_bound(own_bound, constraints.terms, floor)
    return Scales(
        floor=floor,
        ceiling=ceiling,
        scale=own_bound + np.minimum(terms, cap),  # (V19)
        variable_size=floor[constraints.of_variables],
        variable_ceiling=ceiling[constraints.of_variables],
    )


def _typical_sizes(constraints: Constraints, units: Units, sizes: Array, block: Index) -> Array:
    """Return for each block the lower median of its nonzero sizes, (V17), or a fallback if it has none."""
    nonzero = sizes.nonzero()[0]
    if units.block_count == 1 and len(nonzero):  # the usual case needs no sort
        middle = (len(nonzero) - 1) // 2
        return np.partition(sizes[nonzero], middle)[middle : middle + 1]

    in_order = nonzero[np.lexsort((sizes[nonzero], block[nonzero]))]  # by block, and then by size
    blocks, first, count = np.unique(block[in_order], return_index=True, return_counts=True)
    medians: Array = sizes[in_order[first + (count - 1) // 2]]

    if len(blocks) == units.block_count:
        return medians
    typical = _fallback_sizes(constraints.model, constraints.point, units)
    typical[blocks] = medians
    return typical


def _fallback_sizes(model: Model, point: Array, units: Units) -> Array:
    """Return for each block the typical size that it gets if no bound binds in it but bounds of 0.

    The size is then the point's own, since the other bounds may be stand-ins for infinity:

        minimise     v1
        bounds       v1 >= 0, v1 <= 1e20
        false claim  optimal, point [5]

    But a point that has drifted far must not loosen the test, so the least nonzero bound caps the size. The
    optimum here is 0, not 1:

        minimise     v1 - v2
        rows         v1 - v2 >= 0
        bounds       v1 >= 1
        false claim  optimal, point [1e8 + 1, 1e8], multipliers [1]

    If the point is 0 too, the size is 1. With a size of 0 the LP would seem to have no cost:

        minimise     -v1
        bounds       v1 >= 0
        false claim  optimal, point [0]

    That size is capped too, or the origin would pass for any optimum that is tiny in the user's units:

        minimise     -1e16 * v1
        bounds       v1 >= 0, v1 <= 1e-16
        false claim  optimal, point [0]
    """
    of_point = units.peak(np.abs(point) / units.size, units.block)
    size = np.where(of_point > 0, of_point, 1.0)
    return np.minimum(size, least_bounds(model, units))


def least_bounds(model: Model, units: Units) -> Array:
    """Return for each block its least nonzero bound in balanced units, or infinity if it has none."""
    length, block = row_lengths(model.R, np.arange(model.R.shape[0]), units)
    candidates = [
        units.least(np.abs(model.row_lower) / length, block),
        units.least(np.abs(model.row_upper) / length, block),
        units.least(np.abs(model.lower) / units.size, units.block),
        units.least(np.abs(model.upper) / units.size, units.block),
    ]
    return np.asarray(np.min(candidates, axis=0))


def _clipped_terms(terms: Array, floor: Array, ceiling: Array) -> Array:
    """Return each constraint's terms as they count in its scale (V19): between its floor and its ceiling.

    Without the floor, any violation of a bound of 0 could be as large as its own scale:

        minimise     v1 + v2
        bounds       v1 >= 1, v2 >= 0
        true claim   optimal, point [1, -1e-12]

    With the floor alone, a large variable would need more digits than the tolerance asks. This v1 has ten:

        minimise     v1
        rows         v1 - v2 >= 1
        bounds       v2 >= 1e6
        true claim   optimal, point [1e6 + 0.9999, 1e6], multipliers [1]

    Without the ceiling, a point could hide a violation by drifting far away. This LP is infeasible:

        minimise     0
        rows         v1 - v2 <= 0, v1 - v2 >= 1
        false claim  optimal, point [5e8, 5e8 - 1], multipliers [0, 0]
    """
    return terms.clip(floor, ceiling)


def _cap_beside_bound(own_bound: Array, terms: Array, floor: Array) -> Array:
    """Return the most that a scale (V19) may add to a binding bound. Beside a bound of 0 there is no cap.

    One large bound raises the ceiling of its whole block, and would drown the small ones. The cap in floors
    prevents that. The optimum here is 2, not 1:

        minimise     v1 - v2
        rows         v1 - v2 >= 2, v1 - v2 >= 1
        bounds       v2 >= 1e8
        false claim  optimal, point [1e8 + 1, 1e8], multipliers [0, 1]

    If most bounds are large, the floor is large too. The cap in the constraint's own terms then keeps a
    small bound in sight. This LP is infeasible:

        minimise     v1
        rows         v1 + v2 <= 1e10
        bounds       v1 >= 1e10, v2 >= 1
        false claim  optimal, point [1e10, 0], multipliers [0]
    """
    in_floors = _FLOORS * floor
    in_own_terms = _OWN_TERMS * (own_bound + terms)
    return np.where(own_bound > 0, np.minimum(in_floors, in_own_terms), np.inf)
