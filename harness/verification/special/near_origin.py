"""An optimum at the origin, which a solver returns with noise in it, (V38)."""

import numpy as np

from harness.verification.quantities.scales import least_bounds
from lpbase.arrays import Array
from problems.model import Model
from problems.units import balance


def zero_blocks_near_origin(model: Model, point: Array, limit: float) -> Array:
    """Return the point with 0 for each block that is within the limit of the origin.

    Only bounds of 0 bind at the origin, so a point near it is measured against its own size, and its errors
    never become small. The caller checks the returned point in its place, which can then pass:

        minimise     v1
        bounds       v1 >= 0, v1 <= 2
        true claim   optimal, point [-1e-30]

    Nearness is judged against the block's least bound that is not 0. In these units the point is not near:

        minimise     1e8 * v1
        bounds       v1 >= 0, v1 <= 2e-8
        false claim  optimal, point [1e-8]

    That bound may be absent or stand in for infinity, so it counts as at most 1:

        minimise     v1
        bounds       v1 >= 0, v1 <= 1e20
        false claim  optimal, point [5]
    """
    units = balance(model.R, model.cost)
    distance = units.peak(np.abs(point) / units.size, units.block)
    is_near = distance <= limit * np.minimum(least_bounds(model, units), 1.0)
    return np.where(is_near[units.block], 0.0, point)
