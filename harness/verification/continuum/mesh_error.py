"""How far the solution of an LP on a mesh is off between the points, and how fine a mesh would do."""

import numpy as np

from harness.verification.continuum.judgement import largest_violation
from harness.verification.continuum.search import mesh_shape, suspects
from harness.verification.quantities.rounding import EPS
from lpbase.arrays import Array
from lpbase.bands import Band
from problems.semi_infinite.problem import SemiInfinite, regular_points
from problems.semi_infinite.spacing import points_from_curvature, points_from_slope

# A derivative counts as unbounded if its estimate grows by this factor on a mesh four times as fine, ...
_UNBOUNDED_GROWTH = 1.3
# ... and by more than this many times the rounding error of the values.
_NOISES = 100


def violation_between_points(problem: SemiInfinite, y: Array) -> float:
    """Return the epsilon of (5.4): the largest violation by y that the verifier's search finds."""
    with np.errstate(all="ignore"):
        return largest_violation([suspects(band, y) for band in problem.bands], y)


def points_needed(problem: SemiInfinite, y: Array, epsilon: float) -> int | None:
    """Return a count for `on_mesh` with which (5.6) or (5.8) bounds the violation by epsilon, near this y.

    It is None unless every domain is an interval, on which the violation has a bounded slope.
    """
    counts = []
    for band in problem.bands:
        is_interval = not isinstance(band.domain, range) and band.domain.dimension == 1
        count = _points_for_band(band, y, epsilon) if is_interval else None
        if count is None:
            return None
        counts.append(count)
    return max(*counts, 1) + 1  # the bounds count the cells of a mesh, and `on_mesh` both ends


def _points_for_band(band: Band, y: Array, epsilon: float) -> int | None:
    length = float(band.box.high[0] - band.box.low[0])
    if length == 0:
        return 1
    (count,) = mesh_shape(band)
    points = regular_points(band, (count,))
    rows = band.rows(points)
    violation = rows.violation(y)
    step = length / (count - 1)
    noise = EPS * float(rows.terms(y).max())
    R1 = _lipschitz_constant(violation, step, noise, order=1)
    R2 = _lipschitz_constant(violation, step, noise, order=2)
    if R1 is None:
        return None
    by_slope = points_from_slope(length, R1, epsilon)  # (5.6)
    if R2 is None:  # as at a kink
        return by_slope
    return min(by_slope, points_from_curvature(length, R2, epsilon))  # (5.8)


def _lipschitz_constant(values: Array, step: float, noise: float, order: int) -> float | None:
    """Return the largest derivative of this order, from differences, or None if it seems to be unbounded."""
    difference = float(np.abs(np.diff(values, order)).max())
    # On every fourth point, the differences of a smooth function are 4^order times as large.
    coarse = max(float(np.abs(np.diff(values[first::4], order)).max()) for first in range(4)) / 4**order
    is_unbounded = difference > _UNBOUNDED_GROWTH * coarse + _NOISES * noise
    return None if is_unbounded else difference / step**order
