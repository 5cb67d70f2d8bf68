"""The peaks of a function on a box, as the verifier finds them. Points are in the angles of `lpbase.bands`.

1. The function is sampled on a mesh that is finer than the solver's, and shares no inner point with it.
2. Each local maximum on the mesh is refined by Nelder and Mead's method.
3. On an interval, two peaks can share a cell of the mesh. So each top is surrounded by a *ladder* of points,
   at ever smaller distances, and the local maxima among those are refined too.
4. In two or three dimensions a simplex can collapse on a ridge. So it starts again, turned another way, for
   as long as that gains anything.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from harness.verification.continuum.nelder_mead import maximise
from lpbase.arrays import Array, Index
from lpbase.bands import product_mesh

# Takes points, in rows, and returns a number for each.
Function = Callable[[Array], Array]

# The inner points of the mesh are shifted by this irrational share of a step.
_SHIFT = (3 - math.sqrt(5)) / 2
# The rungs of a ladder lie at these multiples of the mesh's step on either side of a top.
_RUNGS = 1.5 ** -np.arange(-2, 36)
# A peak on a ladder counts if it stands this many times the resolution above its lower neighbour.
_LEAST_DROP = 1000
# A simplex starts again at most this many times, ...
_MOST_RESTARTS = 12
# ... and no more once this many in a row have gained nothing.
_IDLE_RESTARTS = 2
# A gain counts if it is above this share of the height, ...
_LEAST_GAIN = 1e-3
# ... and above this many times the resolution.
_RESOLUTIONS_OF_GAIN = 10


class Peaks(NamedTuple):
    """The outcome of a search. Each is an array of points, in rows."""

    tops: Array
    positive: Array  # those of the mesh at which the function is positive


def find_peaks(height: Function, resolution: Function, shape: list[int], most: int) -> Peaks:
    """Return the peaks that a mesh shows, whose inner points along each axis `shape` counts.

    Steps 2 and 3 each refine up to `most` maxima.
    `resolution` gives the difference of heights that is only rounding at a point.
    """
    axes = [np.concatenate([[0.0], (np.arange(count) + _SHIFT) * np.pi / count, [np.pi]]) for count in shape]
    mesh = product_mesh(axes)
    on_mesh = height(mesh)
    starts = mesh[_highest_maxima(on_mesh.reshape([len(axis) for axis in axes]), most)]
    edges = np.diag(np.pi / np.array(shape))
    tops = maximise(height, starts, edges, resolution(starts))
    if len(shape) == 1:
        tops = np.concatenate([tops, _tops_on_ladders(height, resolution, tops, edges[0, 0], most)])
    else:
        _restart(height, resolution(tops), tops, edges)
    return Peaks(tops, mesh[on_mesh > 0])


def _highest_maxima(values: Array, most: int) -> Index:
    """Return the flat indices of the local maxima. Of too many, it keeps those that could rise highest."""
    highest_nearby = scipy.ndimage.maximum_filter(values, size=3, mode="nearest")
    lowest_nearby = scipy.ndimage.minimum_filter(values, size=3, mode="nearest")
    maxima = np.flatnonzero(values == highest_nearby)
    could_reach = (2 * values - lowest_nearby).ravel()[maxima]
    return np.asarray(maxima[np.argsort(-could_reach, kind="stable")[:most]])


def _tops_on_ladders(height: Function, resolution: Function, tops: Array, step: float, most: int) -> Array:
    """Do step 3, and return the further tops."""
    ladders = tops + step * np.concatenate([-_RUNGS, [0.0], _RUNGS[::-1]])
    heights = height(ladders.reshape(-1, 1)).reshape(ladders.shape)
    before, here, after = heights[:, :-2], heights[:, 1:-1], heights[:, 2:]
    rounding = resolution(tops)
    is_maximum = here >= np.maximum(before, after)
    stands_out = here - np.minimum(before, after) > _LEAST_DROP * rounding[:, None]
    is_peak = is_maximum & stands_out
    is_peak[:, len(_RUNGS) - 1] = False  # the top itself
    ladder, rung = (places[:most] for places in is_peak.nonzero())
    starts = ladders[ladder, rung + 1]
    edges = (ladders[ladder, rung + 2] - ladders[ladder, rung]) / 4
    return maximise(height, starts[:, None], edges[:, None, None], rounding[ladder])


def _restart(height: Function, resolution: Array, tops: Array, edges: Array) -> None:
    """Do step 4. The tops are overwritten."""
    rng = np.random.default_rng(0)
    heights = height(tops)
    idle = np.zeros(len(tops), int)
    for _ in range(_MOST_RESTARTS):
        peaks = np.flatnonzero(idle < _IDLE_RESTARTS)
        turn, _ = np.linalg.qr(rng.standard_normal(edges.shape))
        tops[peaks] = maximise(height, tops[peaks], turn @ edges / 4, resolution[peaks])
        reached = height(tops[peaks])
        least_gain = np.maximum(_LEAST_GAIN * np.abs(reached), _RESOLUTIONS_OF_GAIN * resolution[peaks])
        has_gained = reached - heights[peaks] > least_gain
        idle[peaks] = np.where(has_gained, 0, idle[peaks] + 1)
        heights[peaks] = reached
