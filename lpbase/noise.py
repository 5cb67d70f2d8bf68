"""Measures the rounding error of a band's function near some points.

A row's own size says little about that where the function passes through 0. In floating point sin(pi) is
1e-16, and 1 - cos(1e-8) is 0. So a violation of such a row may be nothing but *noise*. But rows that are as
small may also be exact, as those of exp(-100 t) are. Only the function itself can tell which. There are two
sources of noise:

- The point is rounded. So each row is compared with that of a point a few units in the last place away.
- The function cancels large terms. So the violation is sampled at close and even steps, where differences of
  a high order remove all that is smooth, and leave the noise.
"""

import numpy as np

from lpbase.arrays import Array
from lpbase.bands import Band, Points, Rows

# The point is moved by this share of its size.
_LAST_PLACES = 8 * np.finfo(float).eps
# The samples are this share of each axis apart. They begin one step away, and so miss a kink at the point.
_STEP = 1e-6
_SAMPLES = 12
_ORDER = 6
# Differences of that order magnify noise about 30 times. This share of them is several times the noise.
_SHARE_OF_DIFFERENCE = 0.25


def noise_at(band: Band, points: Points, y: Array, is_ray: bool) -> Array:
    """Return for each of these points of a box a generous estimate of the noise in the violation by y."""
    box = band.box
    start = points.reshape(len(points), box.dimension)
    inwards = np.where(start < (box.low + box.high) / 2, 1.0, -1.0)

    here = band.rows(box.as_given(start))
    moved = band.rows(box.as_given((start + inwards * _LAST_PLACES * np.abs(start)).clip(box.low, box.high)))
    from_point = Rows(moved.G - here.G, moved.c - here.c).terms(y, is_ray)

    # With a whole number of last places in a step, the samples need no rounding, and are exactly even.
    last_place = np.spacing(np.maximum(np.abs(box.low), np.abs(box.high)))
    step = np.round(_STEP * (box.high - box.low) / last_place) * last_place
    # A kink among the samples would pass for noise, so the quieter of two sides counts, if the box has both.
    reached = start - inwards * step * _SAMPLES
    outwards = np.where((box.low <= reached) & (reached <= box.high), -inwards, inwards)
    sides = [_from_cancellation(band, start, side * step, y, is_ray) for side in (inwards, outwards)]
    return np.asarray(from_point + np.minimum(*sides))


def _from_cancellation(band: Band, start: Array, step: Array, y: Array, is_ray: bool) -> Array:
    samples = start[:, None] + step[:, None] * np.arange(1, _SAMPLES + 1)[:, None]
    violation = band.violation(band.box.as_given(samples.reshape(-1, start.shape[1])), y, is_ray)
    differences = np.diff(violation.reshape(len(start), _SAMPLES), _ORDER)
    return np.asarray(_SHARE_OF_DIFFERENCE * np.abs(differences).max(axis=1))
