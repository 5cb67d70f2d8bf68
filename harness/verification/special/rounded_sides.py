"""An answer to the LP as it was meant, whose right-hand sides have 0 for what is only rounding, (V41).

`problems.rounded` says which sides those are. Here the point must bear that out.
"""

import numpy as np

from harness.verification.quantities.constraints import examine
from harness.verification.quantities.rounding import DATA_ROUNDING
from harness.verification.quantities.scales import scales_of
from lpbase.arrays import Array
from problems.model import Model
from problems.rounded import as_meant, is_tiny
from problems.units import Units


def has_tiny_side_in_equation(model: Model) -> bool:
    """Return whether some equation has a side that may be rounding. The caller then tries this first."""
    is_equation = model.row_lower == model.row_upper
    return bool(is_equation.any() and is_tiny(model.row_upper[is_equation]).any())


def meant_at(model: Model, units: Units, point: Array) -> tuple[Model, str] | None:
    """Return the LP as it was meant and a notice, or None unless the difference is rounding at this point.

    This LP is infeasible as it is written, but its second side is 0.1 + 0.2 - 0.3, and the claim is true once
    that is 0:

        minimise     v1 + v2
        rows         v1 - v2 <= 0, v1 - v2 >= 5.551115123125783e-17
        bounds       v1 >= 3
        meant claim  optimal, point [3, 3], multipliers [-1, 0]

    A side that is tiny only beside a bound that is far from the point is data. The optimum here is 1e-8:

        minimise     v1
        rows         v1 >= 1e-8
        bounds       v1 <= 1e6
        false claim  optimal, point [0], multipliers [1]
    """
    meant = as_meant(model, units)
    if meant is None:
        return None
    of_lower = np.where(model.row_lower != meant.row_lower, np.abs(model.row_lower), 0.0)
    of_upper = np.where(model.row_upper != meant.row_upper, np.abs(model.row_upper), 0.0)
    change = np.maximum(of_lower, of_upper)

    constraints = examine(meant, units, point)
    size = np.maximum(scales_of(constraints).ceiling, constraints.terms)[constraints.of_rows]
    size[size == 0] = 1.0  # a row of zeros has no size of its own
    if (change[constraints.rows] > DATA_ROUNDING * size).any():
        return None

    changed = change[change > 0]
    sides = "1 right-hand side" if len(changed) == 1 else f"{len(changed):,} right-hand sides"
    return meant, f"the answer holds to rounding: it takes {sides} of at most {changed.max():.1e} for 0"
