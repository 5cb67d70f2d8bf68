"""The meshes of some bands whose boxes have the same dimension, held as one.

A round would spend most of its time on calls of NumPy if it made them for each band. So all the points stand
in one array, band after band, and the *owner* of a point is the place of its band in the list.
"""

import math
from itertools import pairwise

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Band, Points, Rows, at_angles, product_mesh
from lpbase.limits import check_memory
from solvers.linalg.kernels.selecting import even_sample

# A band's typical row is judged from this many rows of its mesh.
_TYPICAL_ROWS = 15
# An entry of a mesh's rows takes 8 bytes here, and at most as many again in the relaxation.
_BYTES_PER_ENTRY = 16
# Up to this many bytes the machine's memory is not looked up, which would slow a small solve.
_SURELY_FITS = 1 << 26


class Meshes:
    """The rows of each band at evenly spaced angles. Its shape counts them along each axis, with both ends.

    Attributes
    ----------
    bands, shapes
        The arguments.
    steps
        For each band, a row with the spacing of the angles along each axis.
    starts
        The points of band k are those from starts[k] to starts[k + 1].
    owner, angles, points, rows
        For each point, its band, a row with its angles, the point itself, and its constraint.
    before, after
        For each axis, the place of each point's two neighbours. At an end, both are the one inner neighbour,
        since the angles are mirrored there.
    """

    def __init__(self, bands: list[Band], shapes: list[tuple[int, ...]]) -> None:
        self.bands = bands
        self.shapes = shapes
        counts = [math.prod(shape) for shape in shapes]
        size = _BYTES_PER_ENTRY * bands[0].m * sum(counts)
        if size > _SURELY_FITS:
            check_memory("the mesh of the constraints", size)
        self._low = np.array([band.box.low for band in bands])
        self._high = np.array([band.box.high for band in bands])
        self.steps = np.pi / (np.array(shapes) - 1)
        self.starts = np.cumsum([0, *counts])
        self.owner = np.repeat(np.arange(len(bands)), counts)

        positions = np.concatenate([product_mesh([np.arange(count) for count in shape]) for shape in shapes])
        self.angles = positions * self.steps[self.owner]
        self.points, self.rows = self.rows_at(self.owner, self.angles)
        self.before, self.after = self._neighbours(positions)
        typical = [
            start + even_sample(count, _TYPICAL_ROWS)
            for start, count in zip(self.starts, counts, strict=False)
        ]
        self._typical_rows = self.rows.take(np.concatenate(typical))

    def _neighbours(self, positions: Index) -> tuple[Index, Index]:
        """Return `before` and `after`. `positions` has each point's position along each axis of its mesh."""
        shapes = np.array(self.shapes)
        # A step along an axis passes as many points as the later axes have between them.
        strides = np.cumprod(shapes[:, ::-1], axis=1)[:, ::-1] // shapes
        stride = strides[self.owner].T
        is_first = positions.T == 0
        is_last = positions.T == (shapes - 1)[self.owner].T
        places = np.arange(len(self.owner))
        return places - np.where(is_first, -stride, stride), places + np.where(is_last, -stride, stride)

    def rows_at(self, owner: Index, angles: Array) -> tuple[Array, Rows]:
        """Return the points at these angles, each as a row, and their constraints. `owner` must be sorted."""
        points = at_angles(self._low[owner], self._high[owner], angles)
        rows = Rows(np.empty((len(owner), self.bands[0].m)), np.empty(len(owner)))
        for band, part in zip(self.bands, self.parts(owner), strict=True):
            band.write_rows(band.box.as_given(points[part]), rows.take(part))
        return points, rows

    def parts(self, owner: Index) -> list[slice]:
        """Return for each band the part of `owner` that names it. `owner` must be sorted."""
        ends = owner.searchsorted(np.arange(len(self.bands) + 1)).tolist()
        return [slice(start, end) for start, end in pairwise(ends)]

    def around(self, places: Index, reach: int) -> Index:
        """Return for each place on an interval a row with itself and `reach` neighbours on either side.

        Beyond an end the mesh is mirrored, as the angles are.
        """
        first = self.starts[self.owner[places], None]
        last = self.starts[self.owner[places] + 1, None] - 1 - first
        positions = (places[:, None] - first + np.arange(-reach, reach + 1)) % (2 * last)
        return np.asarray(first + np.minimum(positions, 2 * last - positions))

    def angles_of(self, k: int, points: Points) -> Array:
        """Return angles between 0 and pi that stand for these points of band k, in a row for each."""
        widths = self._high[k] - self._low[k]
        shares = (points.reshape(-1, len(widths)) - self._low[k]) / np.where(widths > 0, widths, 1.0)
        return np.asarray(2 * np.arcsin(np.sqrt(shares.clip(0, 1))))

    def typical_terms(self, y: Array, is_ray: bool) -> Array:
        """Return for each band the median of its rows' terms at y."""
        terms = self._typical_rows.terms(y, is_ray).reshape(len(self.bands), _TYPICAL_ROWS)
        return np.sort(terms, axis=1)[:, _TYPICAL_ROWS // 2]

    def local_maxima(self, values: Array) -> tuple[Index, Array]:
        """Return the places whose value no neighbour exceeds, not even a diagonal one, and their *drops*.

        A drop is how far the lowest neighbour lies below.
        """
        highest = values
        lowest = values
        for before, after in zip(self.before, self.after, strict=True):
            highest = np.maximum(highest, np.maximum(highest[before], highest[after]))
            lowest = np.minimum(lowest, np.minimum(lowest[before], lowest[after]))
        places = np.flatnonzero(values == highest)
        return places, values[places] - lowest[places]
