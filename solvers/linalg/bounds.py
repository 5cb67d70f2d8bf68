"""Upper bounds on x that a sparse standard form spells as rows x_j + z = u_j."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, Index, Mask
from solvers.linalg.matrix import Matrix, Sparse, wrap


@dataclass
class Bounded:
    """min c'x subject to Ax = b and 0 <= x <= u, and the way back to the form it was found in."""

    A: Matrix
    b: Array
    c: Array
    u: Array | None = None
    _full: tuple[int, int] = (0, 0)
    _kept: tuple[Index, Index] | None = None  # rows and columns
    _folded: tuple[Index, Index, Index] | None = None  # each bound's row, its z, and its x among the kept
    _entries: tuple[Array, Array] | None = None  # of that row in z and in x
    whole: bool = False  # whether so many x are at their upper bounds that a pool would hold every row

    def hard(self) -> Mask:
        """The constraints that y must meet: an upper bound on its x lets one be violated at a price."""
        return self.c < np.inf if self.u is None else (self.c < np.inf) & (self.u == np.inf)

    def paying(self, x: Array, slack: Array) -> Mask:
        """The constraints that pay for their violation. Rounding times a vast bound is no such price."""
        if self.u is None:
            return np.zeros(len(x), bool)
        is_cheap = -slack * self.u <= 1e-8 * (np.abs(self.c[x > 0]) @ x[x > 0])
        return (slack < 0) & ((x > self.u / 2) | is_cheap)

    def on(self, rows: Index) -> "Bounded":
        """With these constraints alone."""
        return Bounded(self.A.restrict(rows), self.b, self.c[rows], None if self.u is None else self.u[rows])

    def full_y(self, y: Array, x: Array | None = None, ray: bool = False) -> Array:
        """y with the multipliers of the bounds: the largest that keep both their columns feasible."""
        if self._kept is None or self._folded is None or self._entries is None or self.u is None:
            return y
        row, _, column = self._folded
        slack = (0.0 if ray else self.c) - self.A.sweep(y)
        excess = -slack[column]
        if x is not None:
            excess[~self.paying(x, slack)[column]] = 0.0
        elif ray:
            excess[excess <= 4e-15 * self.A.terms_at(column, y)] = 0.0
        full = np.empty(self._full[0])
        full[self._kept[0]], full[row] = y, -np.maximum(excess, 0) / self._entries[1]
        return full

    def full_x(self, x: Array, ray: bool = False) -> Array:
        if self._kept is None or self._folded is None or self._entries is None or self.u is None:
            return x
        _, slack, column = self._folded
        full = np.empty(self._full[1])
        full[self._kept[1]] = x
        full[slack] = (
            0.0 if ray else np.maximum(self.u[column] - x[column], 0) * self._entries[1] / self._entries[0]
        )
        return full


def fold_bounds(A: Matrix, b: Array, c: Array) -> Bounded:
    """Turn into a bound each row with two entries of b's sign, one of them in a slack's column."""
    if not isinstance(A, Sparse):
        return Bounded(A, b, c)
    counts = np.bincount(A.parts[1], minlength=A.m)
    if not (counts == 2).any():
        return Bounded(A, b, c)
    rows = sp.csr_array(A.array())
    row = np.flatnonzero(counts == 2)
    pair = rows.indptr[row] + np.array([[0], [1]])
    is_slack = (np.diff(A.parts[0]) == 1) & (c == 0)
    pair = np.where(is_slack[rows.indices[pair[1]]], pair[::-1], pair)
    (slack, column), entries = rows.indices[pair], rows.data[pair]
    found = np.flatnonzero(is_slack[slack] & (entries * b[row] > 0).all(axis=0))
    found = found[np.unique(column[found], return_index=True)[1]][: A.m - 1]  # one bound a column
    if not len(found):
        return Bounded(A, b, c)
    row, slack, column, entries = row[found], slack[found], column[found], entries[:, found]
    kept = np.delete(np.arange(A.m), row), np.delete(np.arange(A.n), slack)
    column = np.searchsorted(kept[1], column)
    u = np.full(len(kept[1]), np.inf)
    u[column] = b[row] / entries[1]
    core = wrap(rows[kept[0]][:, kept[1]])
    return Bounded(
        core, b[kept[0]], c[kept[1]], u, (A.m, A.n), kept, (row, slack, column), (entries[0], entries[1])
    )
