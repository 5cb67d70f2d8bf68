"""A behind one interface, whether it is dense in either order or sparse. Nothing here copies A."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dgemv, dsyrk, ssyrk

from lpbase.arrays import AnyMatrix, Array, Index, Mask, check_finite
from lpbase.errors import InputError
from solvers.linalg.kernels import dense, distances, sparse
from solvers.linalg.threads import is_split, over_columns

ALL: Index = np.empty(0, np.intp)  # in place of a list of every column
_CHUNK_ENTRIES = 1 << 17  # of the scaled copy that one rank-k call takes: it stays in cache


class Matrix(ABC):
    """An m x n matrix whose columns a_i are the constraints."""

    m: int
    n: int

    @abstractmethod
    def sweep(self, y: Array) -> Array:
        """A'y."""

    def sweep3(self, Y: Array) -> Array:
        """A'y for each of the three rows of Y, in one pass over A."""
        return np.array([self.sweep(y) for y in Y])

    def sweep_at(self, at: Index, y: Array) -> Array:
        """(A'y)[at]."""
        return self.columns(at).sweep(y)

    def distances(self, y: Array, c: Array, at: Index = ALL) -> Array:
        """From y to the constraints `at`, as in `linalg.distances`."""
        if held := self.as_dense():
            return held[0].scaled_distances(held[1] * y, held[1], c, at)
        out, c, norms = (
            (self.sweep_at(at, y), c[at], self.norms[at]) if len(at) else (self.sweep(y), c, self.norms)
        )
        distances.from_sums(out, norms**2, c)
        return out

    @abstractmethod
    def times(self, x: Array) -> Array:
        """Ax."""

    def times2(self, X: Array) -> Array:
        """Ax for each of the two rows of X."""
        return np.array([self.times(x) for x in X])

    @abstractmethod
    def gram(self, d: Array) -> Array:
        """The lower triangle of A diag(d) A', in Fortran order."""

    @abstractmethod
    def columns(self, Q: Index) -> "Matrix":
        """A_Q, for increasing indices Q."""

    @abstractmethod
    def array(self) -> AnyMatrix:
        """The entries, as NumPy or SciPy holds them."""

    @abstractmethod
    def _survey(self) -> tuple[Array, Mask]: ...

    @cached_property
    def _surveyed(self) -> tuple[Array, Mask]:
        return self._survey()

    @property
    def norms(self) -> Array:
        """The length of each column."""
        return self._surveyed[0]

    @property
    def on_axis(self) -> Mask:
        """Which columns have at most one entry, and so bound a single variable."""
        return self._surveyed[1]

    def entries_per_column(self) -> float | None:
        """On average, if the matrix is sparse."""
        return None

    def magnitudes(self) -> "Matrix":
        """A copy without the signs."""
        return wrap(abs(self.array()))

    def _blocks(self, at: Index) -> Iterator[tuple[slice, "Matrix"]]:
        step = max(256, int(_CHUNK_ENTRIES / (self.entries_per_column() or self.m)))
        for start in range(0, len(at), step):
            yield (span := slice(start, start + step)), self.columns(at[span]).magnitudes()

    def terms_at(self, at: Index, y: Array) -> Array:
        """(|A|'|y|)[at], the size of the terms that A'y rounds."""
        return np.concatenate([np.empty(0), *(part.sweep(np.abs(y)) for _, part in self._blocks(at))])

    def term_sums(self, x: Array) -> Array:
        """|A||x|, the size of the terms that Ax rounds."""
        sums = (part.times(np.abs(x[span])) for span, part in self._blocks(np.arange(self.n)))
        return sum(sums, np.zeros(self.m))

    def dense(self) -> Array:
        entries = self.array()
        return np.asarray(entries.toarray() if sp.issparse(entries) else entries)

    def by_rows(self) -> Array:
        """A transposed, dense and in C order."""
        return np.ascontiguousarray(self.dense().T)

    def unit_columns(self, Q: Index) -> tuple["Matrix", Array]:
        """A_Q with columns of length 1, as a plain dense or sparse matrix, and their lengths: 1 for 0."""
        if held := self.as_dense():
            rows = np.empty((len(Q), self.m))
            return ByRows(rows), held[0].copy_units(Q, held[1], rows)
        return wrap(self.columns(Q).array()).unit_columns(np.arange(len(Q)))

    def as_dense(self) -> "tuple[Dense, Array] | None":
        """D and scales such that this is diag(scales) D."""
        return None

    def restrict(self, Q: Index) -> "Matrix":
        """As `columns`, without a copy when Q is everything."""
        return self if len(Q) == self.n else self.columns(Q)


def _add_gram(M: Array, scaled: Array, transposed: bool) -> None:
    dsyrk(1.0, scaled, beta=1.0, c=M, trans=transposed, lower=True, overwrite_c=True)


class Dense(Matrix):
    """Its lengths are found on the fly, in any scales of the variables."""

    def as_dense(self) -> "tuple[Dense, Array]":
        return self, np.ones(self.m)

    @abstractmethod
    def scaled_distances(self, y: Array, scales: Array, c: Array, at: Index) -> Array:
        """y has been multiplied by the scales."""

    @abstractmethod
    def copy_units(self, Q: Index, scales: Array, out: distances.Copy) -> Array:
        """Write the constraints Q at length 1 into the rows of `out`, and return their lengths."""


class ByRows(Dense):
    """Dense, with each constraint contiguous: R is A transposed, in C order."""

    def __init__(self, R: Array) -> None:
        self.R = R
        self.n, self.m = R.shape

    def sweep(self, y: Array) -> Array:
        out = np.empty(self.n)
        over_columns(dense.rows_dot, self.n, self.R.size, self.R, y, out)
        return out

    def sweep3(self, Y: Array) -> Array:
        out = np.empty((3, self.n))
        over_columns(dense.rows_dot3, self.n, self.R.size, self.R, Y, out)
        return out

    def sweep_at(self, at: Index, y: Array) -> Array:
        out = np.empty(len(at))
        over_columns(dense.rows_dot_at, len(at), len(at) * self.m, self.R, at, y, out)
        return out

    def scaled_distances(self, y: Array, scales: Array, c: Array, at: Index) -> Array:
        out, c = np.empty(len(at) or self.n), c[at] if len(at) else c
        if self.m in distances.SHORT and not len(at):
            over_columns(distances.to_short_rows, self.n, self.R.size, self.R.ravel(), y, scales, c, out)
        else:
            over_columns(distances.to_rows, len(out), len(out) * self.m, self.R, at, y, scales, c, out)
        return out

    def times(self, x: Array) -> Array:
        out = np.zeros(self.m)
        dense.rows_sum(self.R, np.ascontiguousarray(x), out)
        return out

    def times2(self, X: Array) -> Array:
        out = np.zeros((2, self.m))
        dense.rows_sum2(self.R, X, out)
        return out

    def gram(self, d: Array) -> Array:
        if is_split(self.m) and (work := self.R.size * self.m // 16) > 1 << 19:
            parts: dict[int, Array] = {}

            def add_up(lo: int, hi: int) -> None:
                # NumPy makes the same rank-k call, and unlike SciPy lets other threads run meanwhile.
                parts[lo] = sum((B.T @ B for B in self._scaled_blocks(d, lo, hi)), np.zeros((self.m, self.m)))

            over_columns(add_up, self.n, work)
            return np.asarray(sum(parts[lo] for lo in sorted(parts))).T
        M = np.zeros((self.m, self.m), order="F")
        for block in self._scaled_blocks(d, 0, self.n):
            _add_gram(M, block.T, False)
        return M

    def rough_gram(self, d: Array) -> Array:
        """`gram` with the products in single precision."""
        M, largest = np.zeros((self.m, self.m), np.float32, order="F"), d.max()
        for block in self._scaled_blocks(d / largest, 0, self.n):
            ssyrk(1.0, block.astype(np.float32).T, beta=1.0, c=M, lower=True, overwrite_c=True)
        return np.asarray(np.multiply(M, largest, dtype=float))

    def _scaled_blocks(self, d: Array, lo: int, hi: int) -> Iterator[Array]:
        step = max(256, _CHUNK_ENTRIES // self.m)
        buffer = np.empty((min(step, hi - lo), self.m))
        for start in range(lo, hi, step):
            end = min(start + step, hi)
            dense.rows_scaled(self.R[start:end], d[start:end], buffer)
            yield buffer[: end - start]

    def columns(self, Q: Index) -> Matrix:
        return ByRows(self.R.take(Q, axis=0))

    def copy_units(self, Q: Index, scales: Array, out: distances.Copy) -> Array:
        lengths = np.empty(len(Q))
        over_columns(distances.unit_rows, len(Q), 2 * len(Q) * self.m, self.R, Q, scales, out, lengths)
        return lengths

    def array(self) -> Array:
        return self.R.T

    def by_rows(self) -> Array:
        return self.R

    def _survey(self) -> tuple[Array, Mask]:
        out = np.empty(self.n), np.empty(self.n, bool)
        over_columns(dense.rows_norms, self.n, self.R.size, self.R, *out)
        return out


class ByColumns(Dense):
    """Dense, in C order."""

    def __init__(self, A: Array) -> None:
        self.A = A
        self.m, self.n = A.shape

    def sweep(self, y: Array) -> Array:
        return self.sweep3(y[None]).ravel()

    def sweep3(self, Y: Array) -> Array:
        out = np.empty((len(Y), self.n))
        over_columns(dense.columns_dot, self.n, self.A.size, self.A, Y, out)
        return out

    def scaled_distances(self, y: Array, scales: Array, c: Array, at: Index) -> Array:
        if len(at):
            return ByColumns(self.A.take(at, axis=1)).scaled_distances(y, scales, c[at], ALL)
        out = np.empty(self.n)
        over_columns(distances.to_columns, self.n, self.A.size, self.A, y, scales, c, out)
        return out

    def times(self, x: Array) -> Array:
        return np.asarray(dgemv(1.0, self.A.T, x, trans=True))

    def gram(self, d: Array) -> Array:
        M = np.zeros((self.m, self.m), order="F")
        step = max(256, _CHUNK_ENTRIES // self.m)
        for start in range(0, self.n, step):
            _add_gram(M, (self.A[:, start : start + step] * np.sqrt(d[start : start + step])).T, True)
        return M

    def sweep_at(self, at: Index, y: Array) -> Array:
        # Scattered columns cost a cache line an entry, so a whole pass soon becomes cheaper.
        return self.sweep(y)[at] if 16 * len(at) > self.n else ByColumns(self.A.take(at, axis=1)).sweep(y)

    def columns(self, Q: Index) -> Matrix:
        return ByRows(np.ascontiguousarray(self.A.take(Q, axis=1).T))

    def copy_units(self, Q: Index, scales: Array, out: distances.Copy) -> Array:
        lengths = np.empty(len(Q))
        over_columns(distances.unit_columns, len(Q), 8 * len(Q) * self.m, self.A, Q, scales, out, lengths)
        return lengths

    def array(self) -> Array:
        return self.A

    def _survey(self) -> tuple[Array, Mask]:
        out = np.empty(self.n), np.empty(self.n, bool)
        over_columns(dense.columns_norms, self.n, self.A.size, self.A, *out)
        return out


class Sparse(Matrix):
    """Compressed columns, with sorted rows."""

    def __init__(self, m: int, ptr: Index, row: Index, val: Array) -> None:
        self.parts = (ptr, row, val)
        self.m, self.n = m, len(ptr) - 1

    def sweep(self, y: Array) -> Array:
        out = np.empty(self.n)
        over_columns(sparse.sparse_dot, self.n, 4 * len(self.parts[2]), *self.parts, y, out)
        return out

    def sweep3(self, Y: Array) -> Array:
        out = np.empty((3, self.n))
        over_columns(sparse.sparse_dot3, self.n, 4 * len(self.parts[2]), *self.parts, Y, out)
        return out

    def times(self, x: Array) -> Array:
        out = np.zeros(self.m)
        sparse.sparse_sum(*self.parts, x, out)
        return out

    def gram(self, d: Array) -> Array:
        upper = np.zeros((self.m, self.m))
        sparse.sparse_gram(*self.parts, d, upper)
        return upper.T

    def columns(self, Q: Index) -> Matrix:
        return Sparse(self.m, *sparse.sparse_gather(*self.parts, Q))

    def unit_columns(self, Q: Index) -> tuple[Matrix, Array]:
        ptr, row, val = sparse.sparse_gather(*self.parts, Q)
        sparse.sparse_norms(ptr, val, lengths := np.empty(len(Q)))
        lengths[lengths == 0] = 1.0
        return Sparse(self.m, ptr, row, val / np.repeat(lengths, np.diff(ptr))), lengths

    def array(self) -> AnyMatrix:
        return sp.csc_array(self.parts[::-1], shape=(self.m, self.n))

    def by_rows(self) -> Array:
        sparse.sparse_spread(*self.parts, R := np.zeros((self.n, self.m)))
        return R

    def entries_per_column(self) -> float:
        return len(self.parts[2]) / max(self.n, 1)

    def magnitudes(self) -> Matrix:
        return Sparse(self.m, *self.parts[:2], np.abs(self.parts[2]))

    def _survey(self) -> tuple[Array, Mask]:
        out = np.empty(self.n)
        sparse.sparse_norms(self.parts[0], self.parts[2], out)
        return out, np.diff(self.parts[0]) <= 1


def check_entries(A: Matrix, norms: Array) -> None:
    """Refuse an entry that is not finite, which the first pass shows in the `norms`."""
    if not norms.max() < np.inf:
        check_finite("A", A.array())
        raise InputError("A has entries so large that their squares overflow; rescale its columns")


def wrap(A: AnyMatrix) -> Matrix:
    """The Matrix for a contiguous dense array or a sparse one."""
    if not sp.issparse(A):
        return ByRows(A.T) if A.flags.f_contiguous else ByColumns(A)
    A = sp.csc_array(A)
    A.sort_indices()
    ptr, row = np.ascontiguousarray(A.indptr, np.intp), np.ascontiguousarray(A.indices, np.int32)
    return Sparse(A.shape[0], ptr, row, np.ascontiguousarray(A.data))  # type: ignore[arg-type]
