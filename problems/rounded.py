"""Right-hand sides that are what rounding left of 0, as 0.1 + 0.2 - 0.3 is. This is (V40).

Such a side can make redundant or opposite rows contradict each other. No rule that is free of units can tell
it from data: in other units, the LP has a real conflict beside a far bound. So this is a convention, which
supposes that the user's ordinary numbers are not tiny. A side is taken for rounding if

- it is tiny as it was written, and
- in balanced units, a wide gap parts it from all nonzero finite bounds that are not taken for rounding.

The LP *as meant* has 0 in place of those sides. The verifier lets a point count for it only if that
change is rounding at the point, (V41).
"""

from dataclasses import replace

import numpy as np

from lpbase.arrays import Array, Mask
from problems.model import Model
from problems.units import Units, balance

# No side of a greater magnitude is taken for rounding.
TINY_SIDE = 1e-7

# The gap is at least this factor.
_WIDE_GAP = 1e10


def is_tiny(sides: Array) -> Mask:
    """Return which of these sides are small enough to be suspected."""
    return np.asarray((np.abs(sides) <= TINY_SIDE) & (sides != 0))


def as_meant(model: Model, units: Units | None = None) -> Model | None:
    """Return the LP with 0 for each side that is taken for rounding, or None if there is no such side.

    `units` are those that balance the model, if the caller has them.
    """
    if not (is_tiny(model.row_lower).any() or is_tiny(model.row_upper).any()):
        return None
    sides = np.array([model.row_lower, model.row_upper])
    is_suspect = is_tiny(sides)

    units = units or balance(model.R, model.cost)
    length, _ = units.of_rows(model.R)
    length[length == 0] = 1.0
    sizes = np.abs(sides) / length
    of_variables = np.abs([model.lower, model.upper]) / units.size
    others = np.concatenate([sizes[~is_suspect], of_variables.ravel()])

    is_rounding = is_suspect & (sizes <= _largest_below_gap(sizes[is_suspect], others))
    if not is_rounding.any():
        return None
    row_lower, row_upper = np.where(is_rounding, 0.0, sides)
    return replace(model, row_lower=row_lower, row_upper=row_upper)


def _largest_below_gap(suspects: Array, others: Array) -> float:
    """Return the largest suspect that is `_WIDE_GAP` times smaller than the next size, or else 0.

    The next size is that of a larger suspect, or the least of the others. If none of those is finite and
    positive, they count as 1.
    """
    others = others[(others > 0) & (others < np.inf)]
    least_other = others.min() if len(others) else 1.0
    ladder = np.append(np.sort(suspects[suspects < least_other]), least_other)
    is_below_gap = _WIDE_GAP * ladder[:-1] <= ladder[1:]
    return float(ladder[:-1][is_below_gap].max(initial=0.0))
