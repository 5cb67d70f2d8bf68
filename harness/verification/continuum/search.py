"""The verifier's own search for the rows of a band that a vector violates most.

A range is read whole, so nothing is missed there. A box is sampled on a mesh that is finer than the solver's,
and has no inner point in common with it. Each local maximum of the violation on that mesh is then refined. A
peak that is narrower still can be missed, so on a box the search gives evidence, and no proof.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from harness.verification.continuum.nelder_mead import maximise
from harness.verification.quantities.rounding import EPS, ROUNDING
from lpbase.arrays import Array, Index
from lpbase.bands import Band, Points, Rows, members, product_mesh, shares_of, stacked

# The mesh has this many times the points of the solver's first mesh along each axis, by the box's dimension.
FINER = {1: 16, 2: 3, 3: 1.6}
# But its rows have at least this many entries in all, since a small m makes a fine mesh cheap.
_LEAST_ENTRIES = 1 << 20
# Its inner points are shifted by this irrational share of a step.
_SHIFT = (3 - math.sqrt(5)) / 2
# At most this many times m local maxima are refined, ...
_PEAKS_PER_VARIABLE = 8
# ... and this many more. The same number of a range's rows is kept.
_SPARE_PEAKS = 1000
# A simplex can collapse before it is at the top, so on a box it starts again, smaller by these factors.
_RESTARTS = (1, 16)
# Rounding at a point is judged by the rows that lie this share of each axis away.
_AXIS_SHARE = 0.1
# A sample of a band has this many times m rows, ...
_SAMPLE_PER_VARIABLE = 4
# ... and this many more.
_SPARE_SAMPLE = 100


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
        return Suspects(rows, np.zeros(len(rows.c)))

    def violation(angles: Array) -> Array:
        return band.violation(band.box.at_angles(angles), y, is_ray)

    axes = [_axis(count) for count in mesh_shape(band)]
    mesh = product_mesh(axes)
    on_mesh = violation(mesh).reshape([len(axis) for axis in axes])
    tops = mesh[_highest_maxima(on_mesh, _most_peaks(band))]
    steps = np.array([axis[2] - axis[1] for axis in axes])
    resolution = EPS * _nearby_terms(band, tops, y, is_ray)
    for shrinkage in _RESTARTS[: band.box.dimension]:
        tops = maximise(violation, tops, steps / shrinkage, resolution)
    return Suspects(band.rows(band.box.at_angles(tops)), ROUNDING * _nearby_terms(band, tops, y, is_ray))


def mesh_shape(band: Band) -> list[int]:
    """Return the number of inner points along each axis of the verifier's mesh of a box."""
    dimension = band.box.dimension
    least_factor = (_LEAST_ENTRIES / band.m / math.prod(band.mesh_shape)) ** (1 / dimension)
    return [math.ceil(max(FINER[dimension], least_factor) * count) for count in band.mesh_shape]


def _axis(count: int) -> Array:
    """Return the angles of both ends, and of `count` evenly spaced points between them."""
    return np.concatenate([[0.0], (np.arange(count) + _SHIFT) * np.pi / count, [np.pi]])


def _most_peaks(band: Band) -> int:
    return _PEAKS_PER_VARIABLE * band.m + _SPARE_PEAKS


def _highest_maxima(values: Array, most: int) -> Index:
    """Return the flat indices of the local maxima. Of too many, it keeps those that could rise highest."""
    highest_nearby = scipy.ndimage.maximum_filter(values, size=3, mode="nearest")
    lowest_nearby = scipy.ndimage.minimum_filter(values, size=3, mode="nearest")
    maxima = np.flatnonzero(values == highest_nearby)
    could_reach = (2 * values - lowest_nearby).ravel()[maxima]
    return np.asarray(maxima[np.argsort(-could_reach, kind="stable")[:most]])


def _nearby_terms(band: Band, angles: Array, y: Array, is_ray: bool) -> Array:
    """Return the largest terms of a row at or near each of these points, (V43).

    A row's own terms would understate its rounding where the function passes through 0, as sin(t) does at pi.
    """
    shares = shares_of(angles)
    steps = _AXIS_SHARE * np.eye(band.box.dimension)
    nearby = [shares, *((shares + step).clip(0, 1) for step in [*steps, *-steps])]
    terms = [band.rows(band.box.at_shares(own)).terms(y, is_ray) for own in nearby]
    return np.asarray(np.max(terms, axis=0))


def sample(band: Band) -> Rows:
    """Return the rows at some random points of the band, which are seldom special points as its peaks are."""
    rng = np.random.default_rng(0)
    count = _SAMPLE_PER_VARIABLE * band.m + _SPARE_SAMPLE
    if isinstance(band.domain, range):
        return band.rows(members(band.domain, np.unique(rng.integers(len(band.domain), size=count))))
    return band.rows(band.box.at_shares(rng.random((count, band.box.dimension))))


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
