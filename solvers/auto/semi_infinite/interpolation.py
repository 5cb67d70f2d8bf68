"""The tops of smooth peaks on an interval, from the heights on the mesh alone.

Calls of the user's function are most of the cost of a round. But where the violation is smooth, the
polynomial through the 17 heights around a peak finds its top as well as a climb would.

The 15th differences of those heights tell whether it is smooth. A kink nearby, at which the slope jumps by J
for each step, makes them some thousand times J. So a thousandth of them is taken for the error s of the
polynomial's slope. With the curvature k, the true top may then be higher by s^2 / 2k.
"""

import functools
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array

# The polynomial goes through this many heights on either side of a peak.
REACH = 8
_COUNT = 2 * REACH + 1
# The two 15th differences of 17 heights, as their weights. A kink can cancel in one, but not in both.
_DIFFERENCES = np.diff(np.eye(_COUNT), _COUNT - 2)
# The error of the slope, as a share of the larger of them.
_SLOPE_ERROR = 1e-3
# Newton's method for the top makes this many steps.
_STEPS = 3
# A curvature counts as at least this share of the second difference of the three middle heights. At the end
# of an interval a peak can be flat, and Newton's step would be 0 / 0.
_FLAT = 0.01


class Tops(NamedTuple):
    """The tops of some peaks' polynomials."""

    offset: Array  # from the local maximum, in steps of the mesh
    least_height: Array  # what the function can be relied on to reach there
    doubt: Array  # how much higher than there its true top may be


def interpolated_tops(heights: Array) -> Tops:
    """Return the tops. Each row of `heights` has the 2 REACH + 1 values around a local maximum."""
    rises = heights - heights[:, REACH, None]
    least_curvature = -_FLAT * (rises[:, REACH - 1] + rises[:, REACH + 1]) + np.finfo(float).tiny
    coefficients = (rises @ _weights()).reshape(-1, 3, _COUNT)

    offset = np.zeros(len(heights))
    rise, slope, second_derivative = coefficients[:, :, 0].T
    for _ in range(_STEPS):
        offset = offset + slope / np.maximum(-second_derivative, least_curvature)
        powers = np.vander(offset, _COUNT, increasing=True)
        rise, slope, second_derivative = np.vecdot(coefficients, powers[:, None]).T

    # All is in steps of the mesh, so a second derivative is the slope one step on, and a slope is a height.
    # Newton's method may have left some slope. A polynomial that curves upwards has some nearby.
    slope_error = _SLOPE_ERROR * np.abs(rises @ _DIFFERENCES).max(axis=1)
    slope_error += np.abs(slope) + np.maximum(second_derivative, 0.0)
    doubt = slope_error**2 / (2 * np.maximum(-second_derivative, least_curvature))
    least_height = heights[:, REACH] + rise - slope_error
    has_top = np.abs(offset) < 1
    return Tops(offset, np.where(has_top, least_height, -np.inf), np.where(has_top, doubt, np.inf))


@functools.cache
def _weights() -> Array:
    """Return the matrix that takes the heights to the coefficients of their polynomial and two derivatives.

    Each row is from one polynomial of Lagrange's basis. The coefficients are those of 1, z, z^2 and so on.
    """
    weights = np.zeros((_COUNT, 3, _COUNT))
    nodes = np.arange(-REACH, REACH + 1.0)
    for row, node in zip(weights, nodes, strict=True):
        others = nodes[nodes != node]
        row[0] = np.poly(others)[::-1] / np.prod(node - others)
    for order in (1, 2):
        weights[:, order, :-1] = weights[:, order - 1, 1:] * np.arange(1, _COUNT)
    return weights.reshape(_COUNT, -1)
