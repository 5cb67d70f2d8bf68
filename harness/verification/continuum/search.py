"""The verifier's own search for the rows of a band that a vector violates most.

A range is read whole, so nothing is missed there. A box is searched for its `peaks`. One that is narrower
than the mesh can be missed, so on a box the search gives evidence, and no proof.
"""

import math
from typing import NamedTuple

import numpy as np

from harness.verification.continuum.peaks import find_peaks
from harness.verification.quantities.rounding import EPS, ROUNDING
from lpbase.arrays import Array
from lpbase.bands import Band, Points, Rows, stacked
from lpbase.noise import noise_at

# The mesh has this many times the points of the solver's first mesh along each axis, by the box's dimension.
FINER = {1: 16, 2: 3, 3: 1.6}
# But its rows have at least this many entries in all, since a small m makes a fine mesh cheap.
_LEAST_ENTRIES = 1 << 20
# At most this many times m local maxima are refined, ...
_PEAKS_PER_VARIABLE = 8
# ... and this many more. Of a range's rows, at least half as many are kept.
_SPARE_PEAKS = 1000
# A top is a cusp if the violation falls on both sides within this angle, ...
_CUSP_WIDTH = 1e-15
# ... by more than this share of the row's terms.
_CUSP_DROP = 1e-7
# The noise at a point is capped by the rounding of the rows that lie this share of each axis away.
_AXIS_SHARE = 0.1
# A row is small if its |g|'|y| is below this share of the largest of those rows.
_SMALL_ROW = 1e-3


class Suspects(NamedTuple):
    """The rows of a band that come nearest to being violated, or are.

    `rounding` has for each row the violation that may be nothing but the function's rounding error.
    """

    rows: Rows
    rounding: Array


def suspects(band: Band, y: Array, is_ray: bool = False) -> Suspects:
    """Return the rows at the peaks of the band's violation by y, which is a point or a ray."""
    if isinstance(band.domain, range):
        rows = _worst_in_range(band, y, is_ray)
        return Suspects(rows, ROUNDING * rows.terms(y, is_ray))

    def violation(angles: Array) -> Array:
        return band.violation(band.box.at_angles(angles), y, is_ray)

    def resolution(angles: Array) -> Array:
        return EPS * band.rows(band.box.at_angles(angles)).terms(y, is_ray)

    tops, violated = find_peaks(violation, resolution, mesh_shape(band), _most_peaks(band))
    # A small row can be violated by much of its own size without being a peak.
    violated = violated[:: 1 + len(violated) // _most_peaks(band)]
    points = band.box.at_angles(np.concatenate([tops, violated]))
    rows = band.rows(points)
    terms = rows.terms(y, is_ray)

    rounding = ROUNDING * terms
    doubtful = rows.violation(y, is_ray) > rounding
    rounding[doubtful] += _noise(band, points[doubtful], y, is_ray)

    # The tip of a cusp may lie between two doubles. It counts as far above the top as the sides are below.
    drop = violation(tops) - np.maximum(violation(tops - _CUSP_WIDTH), violation(tops + _CUSP_WIDTH))
    is_inner = (np.abs(np.sin(tops)) > _CUSP_WIDTH).any(axis=1)
    cusps = np.flatnonzero(is_inner & (drop > _CUSP_DROP * terms[: len(tops)] + rounding[: len(tops)]))
    rows.c[cusps] -= drop[cusps]
    return Suspects(rows, rounding)


def _noise(band: Band, points: Points, y: Array, is_ray: bool) -> Array:
    """Return the noise of the function at these points of a box, (V43).

    A feature that is narrower than the samples of `noise_at` would pass for noise. So that is capped by what
    rounding does to the rows nearby.
    """
    cap = ROUNDING * _nearby_terms(band, points, y, is_ray)
    return np.asarray(np.minimum(noise_at(band, points, y, is_ray), cap))


def noise_of_small_rows(band: Band, points: Points, y: Array) -> Array:
    """Return the noise at those of the points where g(t) nearly vanishes, and 0 at the others."""
    noise = np.zeros(len(points))
    if not isinstance(band.domain, range):
        own = band.rows(points).terms(y, is_ray=True)
        is_small = own < _SMALL_ROW * _nearby_terms(band, points, y, is_ray=True)
        noise[is_small] = _noise(band, points[is_small], y, is_ray=False)
    return noise


def _nearby_terms(band: Band, points: Points, y: Array, is_ray: bool) -> Array:
    """Return for each point of a box the largest terms of the rows that lie a share of an axis away."""
    box = band.box
    as_rows = points.reshape(len(points), box.dimension)
    steps = _AXIS_SHARE * np.diag(box.high - box.low)
    nearby = [box.as_given((as_rows + step).clip(box.low, box.high)) for step in [*steps, *-steps]]
    return np.asarray(np.max([band.rows(own).terms(y, is_ray) for own in nearby], axis=0))


def mesh_shape(band: Band) -> list[int]:
    """Return the number of inner points along each axis of the verifier's mesh of a box."""
    dimension = band.box.dimension
    least_factor = (_LEAST_ENTRIES / band.m / math.prod(band.mesh_shape)) ** (1 / dimension)
    return [math.ceil(max(FINER[dimension], least_factor) * count) for count in band.mesh_shape]


def _most_peaks(band: Band) -> int:
    return _PEAKS_PER_VARIABLE * band.m + _SPARE_PEAKS


def _worst_in_range(band: Band, y: Array, is_ray: bool) -> Rows:
    """Read every row once. Return the most violated one, and those most violated beside their terms."""
    worst = Rows(np.empty((0, band.m)), np.empty(0))
    for _, rows in band.pass_over_range():
        violation = rows.violation(y, is_ray)
        is_suspect = ~(violation <= 0)
        is_suspect[violation.argmax()] = True
        worst = _worst_of(stacked([worst, rows.take(is_suspect)]), y, is_ray, _most_peaks(band))
    return worst


def _worst_of(rows: Rows, y: Array, is_ray: bool, most: int) -> Rows:
    if len(rows.c) <= most:
        return rows
    violation = rows.violation(y, is_ray)
    relative = np.nan_to_num(violation / rows.terms(y, is_ray))
    relative[violation.argmax()] = np.inf
    return rows.take(np.argpartition(-relative, most // 2)[: most // 2])


def are_in_domain(band: Band, points: Points) -> bool:
    """Return whether every one of these points belongs to the band's domain."""
    if isinstance(band.domain, range):
        return all(isinstance(point, int) and point in band.domain for point in points.tolist())
    return bool(((band.domain.low <= points) & (points <= band.domain.high)).all())
