"""The watch list: a compact copy of the rows that are likely to be violated next."""

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Index
from solvers.core.stopping import norm
from solvers.linalg.kernels.compiled import kernel
from solvers.linalg.matrix import Matrix

Single = NDArray[np.float32]
_ROUNDING = 1e-6  # of a single-precision product of unit vectors, generously


@kernel("single2 single1 out1")
def _dot(R: Single, y: Single, out: Array) -> None:
    n = len(out)
    for i in range(0, n, 4):
        j, k, last = min(i + 1, n - 1), min(i + 2, n - 1), min(i + 3, n - 1)
        p = q = r = t = np.float32(0)
        for v in range(len(y)):
            p, q, r, t = p + R[i, v] * y[v], q + R[j, v] * y[v], r + R[k, v] * y[v], t + R[last, v] * y[v]
        out[i], out[j], out[k], out[last] = p, q, r, t


class WatchList:
    """Distances are exact at an anchor. Only their change is rounded, so the error fades as y settles."""

    def __init__(self, A: Matrix, capacity: int) -> None:
        self._A, self._dense = A, A.as_dense()
        self._store = np.empty((capacity if self._dense else 0, A.m), np.float32)
        self.rows: Index = np.empty(0, np.intp)

    def fill(self, rows: Index, anchor: Array, distance: Array, as_sides: bool = False) -> None:
        """`as_sides`, the distances are yet to be divided by the rows' lengths."""
        if self._dense:
            lengths = self._dense[0].copy_units(rows, self._dense[1], self._store)
        else:
            self._sparse, lengths = self._A.unit_columns(rows)
        self.rows, self._anchor, self._distance = rows, anchor, distance / lengths if as_sides else distance

    def distances(self, y: Array) -> tuple[Array, float]:
        """From y to each row, negative if it is violated, and a bound on their error."""
        move = y - self._anchor
        if not len(self._store):
            return self._distance - self._sparse.sweep(move), 0.0
        length, change = norm(move) or 1.0, np.empty(len(self.rows))
        _dot(self._store, (move / length).astype(np.float32), change)
        change *= -length
        change += self._distance
        return change, _ROUNDING * length
