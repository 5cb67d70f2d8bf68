"""The watch list: a compact copy of the rows that are likely to be violated next."""

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Index
from solvers.core.stopping import norm
from solvers.linalg.compiled import kernel
from solvers.linalg.matrix import ByColumns, ByRows, Matrix

Single = NDArray[np.float32]
_ROUNDING = 1e-6  # of a single-precision product of unit vectors, generously


@kernel("in2 index in1 single2")
def _gather_rows(R: Array, at: Index, scale: Array, out: Single) -> None:
    h = (len(at) + 3) // 4  # four streams, as in linalg.kernels
    for i in range(h):
        j, k, last = min(i + h, len(at) - 1), min(i + 2 * h, len(at) - 1), min(i + 3 * h, len(at) - 1)
        for p in (i, j, k, last):
            a, copy, factor = R[at[p]], out[p], scale[p]
            for v in range(len(a)):
                copy[v] = a[v] * factor


@kernel("in2 index in1 single2")
def _gather_columns(A: Array, at: Index, scale: Array, out: Single) -> None:
    for start in range(0, len(at), 64):
        for v in range(A.shape[0]):
            for p in range(start, min(start + 64, len(at))):
                out[p, v] = A[v, at[p]] * scale[p]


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
        self._A = A
        self._store = np.empty((capacity if isinstance(A, ByRows | ByColumns) else 0, A.m), np.float32)
        self.rows: Index = np.empty(0, np.intp)

    def fill(self, rows: Index, anchor: Array, distance: Array) -> None:
        A, scale = self._A, 1 / self._A.norms[rows]
        self.rows, self._anchor, self._distance = rows, anchor, distance
        if isinstance(A, ByRows):
            _gather_rows(A.R, rows, scale, self._store)
        elif isinstance(A, ByColumns):
            _gather_columns(A.A, rows, scale, self._store)
        else:
            self._sparse = A.scaled_columns(rows, scale)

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
