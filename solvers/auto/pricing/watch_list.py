"""The watch list: a compact copy of the rows that are likely to be violated next.

The distances from an *anchor* point to these rows are known exactly. With g_i the row at length 1, the
distance from y is that from the anchor minus g_i'(y - anchor). For a dense A this product is taken in single
precision. Only the change of the distance is rounded, so the error fades as y settles.
"""

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel
from solvers.core.stopping import norm
from solvers.linalg.matrix import Matrix

Single = NDArray[np.float32]

# A generous bound on the rounding error of a product of two unit vectors in single precision.
_SINGLE_ROUNDING = 1e-6


class WatchList:
    """Up to `capacity` rows of A. `rows` says which, in increasing order."""

    def __init__(self, A: Matrix, capacity: int) -> None:
        self._A = A
        self._dense = A.as_dense()
        self._dense_copy = np.empty((capacity if self._dense else 0, A.m), np.float32)
        self.rows: Index = np.empty(0, np.intp)

    def fill(self, rows: Index, anchor: Array, distance: Array) -> None:
        """Watch these rows, given their signed distances from the anchor."""
        self._copy(rows)
        self._anchor = anchor
        self._distance = distance

    def fill_from_origin(self, rows: Index, c: Array) -> None:
        """Watch these rows, given their right-hand sides, with y = 0 as the anchor."""
        lengths = self._copy(rows)
        self._anchor = np.zeros(self._A.m)
        self._distance = c / lengths

    def _copy(self, rows: Index) -> Array:
        """Copy the rows at length 1, and return their lengths."""
        self.rows = rows
        if self._dense:
            return self._dense.stored.copy_unit_rows(rows, self._dense.scales, self._dense_copy)
        self._sparse_copy, lengths = self._A.unit_columns(rows)
        return lengths

    def distances(self, y: Array) -> tuple[Array, float]:
        """Return the signed distances from y to the rows, and a bound on their error."""
        move = y - self._anchor
        if not self._dense:
            return self._distance - self._sparse_copy.sweep(move), 0.0
        length = norm(move) or 1.0
        distance = np.empty(len(self.rows))
        _dot_in_single(self._dense_copy, (move / length).astype(np.float32), distance)
        distance *= -length
        distance += self._distance
        return distance, _SINGLE_ROUNDING * length


@kernel("single2 single1 out1")
def _dot_in_single(R: Single, y: Single, out: Array) -> None:
    """Set `out` to the first len(out) entries of R y, four rows at a time.

    Unlike `dense.rows_dot`, it keeps its sums in single precision, so that a vector holds twice as many.
    """
    last = len(out) - 1
    for i0 in range(0, len(out), 4):
        i1, i2, i3 = min(i0 + 1, last), min(i0 + 2, last), min(i0 + 3, last)
        sum0 = sum1 = sum2 = sum3 = np.float32(0)
        for j in range(len(y)):
            sum0 += R[i0, j] * y[j]
            sum1 += R[i1, j] * y[j]
            sum2 += R[i2, j] * y[j]
            sum3 += R[i3, j] * y[j]
        out[i0], out[i1], out[i2], out[i3] = sum0, sum1, sum2, sum3
