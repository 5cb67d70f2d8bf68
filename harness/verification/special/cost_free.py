"""Blocks of variables that nothing gives a scale, (V33)."""

import numpy as np

from lpbase.arrays import Array
from problems.model import Model
from problems.units import balance


def zero_cost_free_blocks(model: Model, point: Array) -> Array:
    """Return the point with 0 for each block that has no cost, allows 0, and violates a bound of 0.

    Nothing gives such a block a scale, so no error in it could be called small. But 0 is an exact answer for
    it. Here the violation would be as large as the only number there is:

        minimise     0
        bounds       v1 >= 0
        true claim   optimal, point [-1e-6]
    """
    if model.cost.all():
        return point
    activity = np.append(model.R @ point, point)
    lower = np.append(model.row_lower, model.lower)
    upper = np.append(model.row_upper, model.upper)
    violates_zero = ((lower == 0) & (activity < 0)) | ((upper == 0) & (activity > 0))
    if not violates_zero.any():
        return point

    units = balance(model.R, model.cost)
    row_length, row_block = units.of_rows(model.R)
    length = np.append(row_length, units.size)
    block = np.append(row_block, units.block)
    excludes_zero = (length > 0) & ((lower > 0) | (upper < 0))
    blocks_with_scale = np.append(units.block[model.cost != 0], block[excludes_zero])
    blocks_to_zero = np.setdiff1d(block[violates_zero], blocks_with_scale)
    return np.where(np.isin(units.block, blocks_to_zero), 0.0, point)
