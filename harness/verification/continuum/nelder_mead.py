"""Nelder and Mead's method, for many local maxima of one function at once.

It compares heights and fits no model, so it needs no smoothness, and shares no weakness with the solver's
parabolas. SciPy's version takes one start at a time, which is far too slow for thousands of peaks.

Each peak has a simplex of d + 1 points. A step moves the lowest point along the line through the centroid of
the others, or else halves the simplex towards its highest point.
"""

from collections.abc import Callable

import numpy as np

from lpbase.arrays import Array, Index

# A peak is settled once its heights differ by at most this share of their size, or its `resolution`, ...
_RELATIVE_SPREAD = 1e-4
# ... after this many steps in a row. Once could be two points on either side of the top.
_CALM_STEPS = 3
# The method ends after this many steps for each dimension.
_STEPS_PER_DIMENSION = 150


def maximise(height: Callable[[Array], Array], starts: Array, edges: Array, resolution: Array) -> Array:
    """Return the highest point that is reached from each start, in a row.

    Parameters
    ----------
    height
        Takes points, in rows, and returns their heights.
    starts
        The starting points, in rows.
    edges
        The d edges that lead from a start to the other points of its first simplex, in rows. They may be
        given once for all starts.
    resolution
        For each start, a difference of heights that is only rounding.
    """
    count, dimension = starts.shape
    simplex = np.concatenate([starts[:, None], starts[:, None] + edges], axis=1)
    heights = height(simplex.reshape(-1, dimension)).reshape(count, dimension + 1)
    calm_steps = np.zeros(count, int)
    peaks = np.arange(count)
    for _ in range(_STEPS_PER_DIMENSION * dimension):
        if len(peaks) == 0:
            break
        order = np.argsort(-heights[peaks], axis=1)
        simplex[peaks] = simplex[peaks[:, None], order]
        heights[peaks] = heights[peaks[:, None], order]
        _step(height, simplex, heights, peaks)

        highest = heights[peaks].max(axis=1)
        spread = highest - heights[peaks].min(axis=1)
        is_calm = spread <= np.maximum(_RELATIVE_SPREAD * np.abs(highest), resolution[peaks])
        calm_steps[peaks] = np.where(is_calm, calm_steps[peaks] + 1, 0)
        peaks = peaks[calm_steps[peaks] < _CALM_STEPS]
    return np.asarray(simplex[np.arange(count), heights.argmax(axis=1)])


def _step(height: Callable[[Array], Array], simplex: Array, heights: Array, peaks: Index) -> None:
    """Make one step in place for these peaks, whose points are in order from the highest to the lowest."""
    highest, second_lowest, lowest = heights[peaks][:, [0, -2, -1]].T
    centroid = simplex[peaks, :-1].mean(axis=1)
    away = centroid - simplex[peaks, -1]
    new = centroid + away  # the reflection
    new_height = height(new)

    # The second trial expands beyond a reflection that is the highest point, or contracts one that is poor.
    expands = new_height > highest
    contracts = new_height <= second_lowest
    tried = np.flatnonzero(expands | contracts)
    reach = np.select([expands, new_height > lowest], [2.0, 0.5], -0.5)
    second = centroid[tried] + reach[tried, None] * away[tried]
    second_height = height(second)
    is_better = second_height > np.maximum(new_height, lowest)[tried]
    new[tried[is_better]] = second[is_better]
    new_height[tried[is_better]] = second_height[is_better]

    has_failed = contracts.copy()
    has_failed[tried[is_better]] = False
    simplex[peaks[~has_failed], -1] = new[~has_failed]
    heights[peaks[~has_failed], -1] = new_height[~has_failed]

    halved = peaks[has_failed]
    dimension = simplex.shape[2]
    simplex[halved, 1:] = (simplex[halved, 1:] + simplex[halved, :1]) / 2
    heights[halved, 1:] = height(simplex[halved, 1:].reshape(-1, dimension)).reshape(-1, dimension)
