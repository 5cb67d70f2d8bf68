"""One interface to A, whether it is sparse, or dense in either order.

A is m x n, and its column a_i is the constraint a_i'y <= c_i. `wrap` picks the class that suits an array,
and does not copy a dense one. `Matrix` documents the operations, and each subclass does them in the way that
is fastest for its storage.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dgemv, dsyrk, ssyrk

from lpbase.arrays import AnyMatrix, Array, Index, Mask, check_finite
from lpbase.blocks import ColumnBlocks
from lpbase.errors import InputError
from solvers.linalg.deadline import stop_if_late
from solvers.linalg.kernels import dense, distances, sparse
from solvers.linalg.threads import SERIAL_WORK, is_split, over_columns

# Work on many columns goes block by block. A block has about this many entries, so that it stays in cache.
_BLOCK_ENTRIES = 1 << 17

# The fewest columns in a block, however long they are.
_LEAST_BLOCK = 256


def block_length(entries_per_column: float, block_entries: int = _BLOCK_ENTRIES) -> int:
    """Return how many columns to handle at a time."""
    return max(_LEAST_BLOCK, int(block_entries / entries_per_column))


class ScaledDense(NamedTuple):
    """The matrix diag(scales) stored."""

    stored: "Dense"
    scales: Array


class Matrix(ABC):
    """An m x n matrix A whose columns a_i are the constraints."""

    m: int
    n: int

    # Products with A transposed.

    @abstractmethod
    def sweep(self, y: Array) -> Array:
        """Return A'y."""

    def sweep3(self, Y: Array) -> Array:
        """Return A'y for each of the three rows y of Y, in one pass over A where the storage allows."""
        return np.array([self.sweep(y) for y in Y])

    def sweep_at(self, at: Index, y: Array) -> Array:
        """Return (A'y)[at]."""
        return self.columns(at).sweep(y)

    def distances(self, y: Array, c: Array, at: Index | None = None) -> Array:
        """Return the signed distances (c_i - a_i'y) / |a_i| to all constraints, or to those listed in `at`.

        A distance is negative if y violates the constraint, and -inf if an entry of a_i is not finite.
        """
        if at is not None:
            c = c[at]
        held = self.as_dense()
        if held is not None:
            return held.stored.scaled_distances(held.scales * y, held.scales, c, at)
        if at is None:
            out = self.sweep(y)
            norms = self.norms
        else:
            out = self.sweep_at(at, y)
            norms = self.norms[at]
        distances.from_sums(out, norms**2, c)
        return out

    # Products with A.

    @abstractmethod
    def times(self, x: Array) -> Array:
        """Return Ax."""

    def times2(self, X: Array) -> Array:
        """Return Ax for each of the two rows x of X."""
        return np.array([self.times(x) for x in X])

    @abstractmethod
    def gram(self, d: Array) -> Array:
        """Return the normal matrix A diag(d) A' in Fortran order. Only its lower triangle is filled in."""

    # The *terms* of a product are the sum of its summands' magnitudes. Its rounding error grows with them.

    def terms_at(self, at: Index, y: Array) -> Array:
        """Return (|A|'|y|)[at], the terms of (A'y)[at]."""
        parts = [block.sweep(np.abs(y)) for _, block in self._magnitudes_in_blocks(at)]
        return np.concatenate([np.empty(0), *parts])

    def term_sums(self, x: Array) -> Array:
        """Return |A||x|, the terms of Ax."""
        total = np.zeros(self.m)
        for span, block in self._magnitudes_in_blocks(np.arange(self.n)):
            total += block.times(np.abs(x[span]))
        return total

    def magnitudes(self) -> "Matrix":
        """Return a copy without the signs."""
        return wrap(abs(self.array()))

    def _magnitudes_in_blocks(self, at: Index) -> Iterator[tuple[slice, "Matrix"]]:
        """Yield slices of `at`, each with the magnitudes of its columns, so that A is never copied whole."""
        step = block_length(self.entries_per_column() or self.m)
        for start in range(0, len(at), step):
            span = slice(start, start + step)
            yield span, self.columns(at[span]).magnitudes()

    # Facts about the columns.

    @property
    def norms(self) -> Array:
        """The length of each column. The first use costs a pass over A."""
        return self._norms_and_on_axis[0]

    @property
    def on_axis(self) -> Mask:
        """Which columns have at most one entry, and so bound a single variable."""
        return self._norms_and_on_axis[1]

    @cached_property
    def _norms_and_on_axis(self) -> tuple[Array, Mask]:
        norms, on_axis = self._survey()
        if norms.min(initial=np.inf) < distances.LEAST_LENGTH:
            # Their squares may have underflowed. The sum of the magnitudes serves as well for a length.
            short = np.flatnonzero(norms < distances.LEAST_LENGTH)
            norms[short] = self.terms_at(short, np.ones(self.m))
        return norms, on_axis

    @abstractmethod
    def _survey(self) -> tuple[Array, Mask]:
        """Compute `norms` and `on_axis` in one pass."""

    def entries_per_column(self) -> float | None:
        """Return the mean number of entries in a column of a sparse matrix, and None for a dense one."""
        return None

    # Parts of the matrix, and other forms of it.

    @abstractmethod
    def columns(self, Q: Index) -> "Matrix":
        """Return a copy of A_Q, for increasing indices Q."""

    def restrict(self, Q: Index) -> "Matrix":
        """Return A_Q, without a copy if Q holds every column."""
        return self if len(Q) == self.n else self.columns(Q)

    def unit_columns(self, Q: Index) -> tuple["Matrix", Array]:
        """Return A_Q with each column divided by its length, and those lengths.

        The result is `ByRows` or `Sparse`. A column without entries counts as having length 1.
        """
        held = self.as_dense()
        if held is None:
            return wrap(self.columns(Q).array()).unit_columns(np.arange(len(Q)))
        R = np.empty((len(Q), self.m))
        lengths = held.stored.copy_unit_rows(Q, held.scales, R)
        return ByRows(R), lengths

    @abstractmethod
    def array(self) -> AnyMatrix:
        """Return A as a NumPy array or a SciPy sparse array."""

    def dense(self) -> Array:
        """Return A as a NumPy array."""
        entries = self.array()
        return np.asarray(entries.toarray() if sp.issparse(entries) else entries)

    def by_rows(self) -> Array:
        """Return A transposed, dense and in C order, so that each constraint is a contiguous row."""
        return np.ascontiguousarray(self.dense().T)

    def as_dense(self) -> ScaledDense | None:
        """Return the dense storage behind this matrix with the scales of its rows, if there is any."""
        return None


def _add_gram(M: Array, B: Array, transposed: bool) -> None:
    """Add B B' to the lower triangle of M, or B'B if `transposed`."""
    stop_if_late(len(M))
    dsyrk(1.0, B, beta=1.0, c=M, trans=transposed, lower=True, overwrite_c=True)


class Dense(Matrix):
    """A dense A, which can apply scales to the variables and find its columns' lengths on the fly."""

    def as_dense(self) -> ScaledDense:
        return ScaledDense(self, np.ones(self.m))

    @abstractmethod
    def scaled_distances(self, y: Array, scales: Array, c: Array, at: Index | None) -> Array:
        """Return `distances` for diag(scales) A. The caller has scaled y already, and taken c[at]."""

    @abstractmethod
    def copy_unit_rows(self, Q: Index, scales: Array, out: distances.AnyPrecision) -> Array:
        """Write the columns Q of diag(scales) A into the rows of `out` at length 1. Return their lengths."""


class ByRows(Dense):
    """A dense A in Fortran order. It is held as R = A transposed, in which each constraint is a row."""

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

    def scaled_distances(self, y: Array, scales: Array, c: Array, at: Index | None) -> Array:
        out = np.empty(len(c))
        if at is not None:
            over_columns(distances.to_rows, len(at), len(at) * self.m, self.R, True, at, y, scales, c, out)
        elif self.m in distances.SHORT_ROW_LENGTHS:
            over_columns(distances.to_short_rows, self.n, self.R.size, self.R.ravel(), y, scales, c, out)
        else:
            unused = np.empty(0, np.intp)
            over_columns(distances.to_rows, self.n, self.R.size, self.R, False, unused, y, scales, c, out)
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
        work = self.R.size * self.m // 16  # as a number of entries that a sweep would read in that time
        if is_split(self.m) and work > SERIAL_WORK:
            return self._gram_on_threads(d, work)
        M = np.zeros((self.m, self.m), order="F")
        for block in self._scaled_blocks(d, 0, self.n):
            _add_gram(M, block.T, transposed=False)
        return M

    def _gram_on_threads(self, d: Array, work: int) -> Array:
        parts: dict[int, Array] = {}

        def add_up(lo: int, hi: int) -> None:
            # NumPy makes the same rank-k call as SciPy, and unlike it lets other threads run meanwhile.
            parts[lo] = sum((B.T @ B for B in self._scaled_blocks(d, lo, hi)), np.zeros((self.m, self.m)))

        over_columns(add_up, self.n, work)
        return np.asarray(sum(parts[lo] for lo in sorted(parts))).T

    def single_precision_gram(self, d: Array) -> Array:
        """Return `gram`, with the products taken in single precision."""
        M = np.zeros((self.m, self.m), np.float32, order="F")
        largest = d.max()  # is taken out, so that nothing overflows
        for block in self._scaled_blocks(d / largest, 0, self.n):
            stop_if_late(self.m)
            ssyrk(1.0, block.astype(np.float32).T, beta=1.0, c=M, lower=True, overwrite_c=True)
        return np.asarray(np.multiply(M, largest, dtype=float))

    def _scaled_blocks(self, d: Array, lo: int, hi: int) -> Iterator[Array]:
        """Yield the rows lo to hi of diag(sqrt(d)) R in blocks, each of which overwrites the last."""
        step = block_length(self.m)
        buffer = np.empty((min(step, hi - lo), self.m))
        for start in range(lo, hi, step):
            end = min(start + step, hi)
            dense.rows_scaled(self.R[start:end], d[start:end], buffer)
            yield buffer[: end - start]

    def columns(self, Q: Index) -> Matrix:
        return ByRows(self.R.take(Q, axis=0))

    def copy_unit_rows(self, Q: Index, scales: Array, out: distances.AnyPrecision) -> Array:
        lengths = np.empty(len(Q))
        over_columns(distances.unit_rows, len(Q), 2 * len(Q) * self.m, self.R, Q, scales, out, lengths)
        return lengths

    def array(self) -> Array:
        return self.R.T

    def by_rows(self) -> Array:
        return self.R

    def _survey(self) -> tuple[Array, Mask]:
        norms = np.empty(self.n)
        on_axis = np.empty(self.n, bool)
        over_columns(dense.rows_norms, self.n, self.R.size, self.R, norms, on_axis)
        return norms, on_axis


class ByColumns(Dense):
    """A dense A in C order, in which the entries of one constraint lie far apart."""

    def __init__(self, A: Array) -> None:
        self.A = A
        self.m, self.n = A.shape

    def sweep(self, y: Array) -> Array:
        return self.sweep3(y[None]).ravel()

    def sweep3(self, Y: Array) -> Array:
        out = np.empty((len(Y), self.n))
        over_columns(dense.columns_dot, self.n, self.A.size, self.A, Y, out)
        return out

    def scaled_distances(self, y: Array, scales: Array, c: Array, at: Index | None) -> Array:
        A = self.A if at is None else self.A.take(at, axis=1)
        out = np.empty(len(c))
        over_columns(distances.to_columns, len(c), A.size, A, y, scales, c, out)
        return out

    def times(self, x: Array) -> Array:
        return np.asarray(dgemv(1.0, self.A.T, x, trans=True))

    def gram(self, d: Array) -> Array:
        M = np.zeros((self.m, self.m), order="F")
        step = block_length(self.m)
        for start in range(0, self.n, step):
            span = slice(start, start + step)
            scaled = self.A[:, span] * np.sqrt(d[span])
            _add_gram(M, scaled.T, transposed=True)
        return M

    def sweep_at(self, at: Index, y: Array) -> Array:
        # Scattered columns cost a cache line an entry, so a whole pass soon becomes cheaper.
        if 16 * len(at) > self.n:
            return self.sweep(y)[at]
        return ByColumns(self.A.take(at, axis=1)).sweep(y)

    def columns(self, Q: Index) -> Matrix:
        return ByRows(np.ascontiguousarray(self.A.take(Q, axis=1).T))

    def copy_unit_rows(self, Q: Index, scales: Array, out: distances.AnyPrecision) -> Array:
        lengths = np.empty(len(Q))
        over_columns(distances.unit_columns, len(Q), 8 * len(Q) * self.m, self.A, Q, scales, out, lengths)
        return lengths

    def array(self) -> Array:
        return self.A

    def _survey(self) -> tuple[Array, Mask]:
        norms = np.empty(self.n)
        on_axis = np.empty(self.n, bool)
        over_columns(dense.columns_norms, self.n, self.A.size, self.A, norms, on_axis)
        return norms, on_axis


class Sparse(Matrix):
    """A sparse A. Its `parts` are the compressed columns of `kernels.sparse`, with sorted rows."""

    def __init__(self, m: int, ptr: Index, row: Index, val: Array) -> None:
        self.parts = (ptr, row, val)
        self.m = m
        self.n = len(ptr) - 1
        self._entries = len(val)
        self._sweep_work = 4 * len(val)  # a sparse entry is counted as four dense ones

    def sweep(self, y: Array) -> Array:
        out = np.empty(self.n)
        over_columns(sparse.dot, self.n, self._sweep_work, *self.parts, y, out)
        return out

    def sweep3(self, Y: Array) -> Array:
        out = np.empty((3, self.n))
        over_columns(sparse.dot3, self.n, self._sweep_work, *self.parts, Y, out)
        return out

    def times(self, x: Array) -> Array:
        out = np.zeros(self.m)
        sparse.add_times(*self.parts, x, out)
        return out

    def gram(self, d: Array) -> Array:
        upper = np.zeros((self.m, self.m))
        sparse.add_gram(*self.parts, d, upper)
        return upper.T

    def columns(self, Q: Index) -> Matrix:
        return Sparse(self.m, *sparse.gather(*self.parts, Q))

    def unit_columns(self, Q: Index) -> tuple[Matrix, Array]:
        ptr, row, val = sparse.gather(*self.parts, Q)
        lengths = np.empty(len(Q))
        sparse.norms(ptr, val, lengths)
        lengths[lengths == 0] = 1.0
        return Sparse(self.m, ptr, row, val / np.repeat(lengths, np.diff(ptr))), lengths

    def array(self) -> AnyMatrix:
        ptr, row, val = self.parts
        return sp.csc_array((val, row, ptr), shape=(self.m, self.n))

    def by_rows(self) -> Array:
        R = np.zeros((self.n, self.m))
        sparse.add_to_rows(*self.parts, R)
        return R

    def entries_per_column(self) -> float:
        return self._entries / max(self.n, 1)

    def magnitudes(self) -> Matrix:
        ptr, row, val = self.parts
        return Sparse(self.m, ptr, row, np.abs(val))

    def _survey(self) -> tuple[Array, Mask]:
        ptr, _, val = self.parts
        norms = np.empty(self.n)
        sparse.norms(ptr, val, norms)
        return norms, np.diff(ptr) <= 1


class Joined(Matrix):
    """The columns of one matrix, then those of another."""

    def __init__(self, left: Matrix, right: Matrix) -> None:
        self.left, self.right = left, right
        self.m = left.m
        self.n = left.n + right.n

    def sweep(self, y: Array) -> Array:
        return np.concatenate([self.left.sweep(y), self.right.sweep(y)])

    def sweep3(self, Y: Array) -> Array:
        return np.hstack([self.left.sweep3(Y), self.right.sweep3(Y)])

    def times(self, x: Array) -> Array:
        return self.left.times(x[: self.left.n]) + self.right.times(x[self.left.n :])

    def gram(self, d: Array) -> Array:
        return self.left.gram(d[: self.left.n]) + self.right.gram(d[self.left.n :])

    def columns(self, Q: Index) -> Matrix:
        split = np.searchsorted(Q, self.left.n)
        return Joined(self.left.restrict(Q[:split]), self.right.restrict(Q[split:] - self.left.n))

    def array(self) -> AnyMatrix:
        return sp.hstack([sp.csc_array(self.left.array()), sp.csc_array(self.right.array())], format="csc")

    def _survey(self) -> tuple[Array, Mask]:
        norms = np.append(self.left.norms, self.right.norms)
        on_axis = np.append(self.left.on_axis, self.right.on_axis)
        return norms, on_axis


class Appended(Joined, Dense):
    """A dense A, followed by a few more columns that are stored apart."""

    left: Dense
    right: ByRows

    def _split(self, at: Index) -> tuple[Index, Index, Index]:
        """Return `at` with a stand-in for each appended column, the places of those, and their indices."""
        places = np.flatnonzero(at >= self.left.n)
        return np.minimum(at, self.left.n - 1), places, at[places] - self.left.n

    def scaled_distances(self, y: Array, scales: Array, c: Array, at: Index | None) -> Array:
        if at is None:
            to_left = self.left.scaled_distances(y, scales, c[: self.left.n], None)
            return np.concatenate([to_left, self.right.scaled_distances(y, scales, c[self.left.n :], None)])
        in_left, places, in_right = self._split(at)
        out = self.left.scaled_distances(y, scales, c, in_left)
        out[places] = self.right.scaled_distances(y, scales, c[places], in_right)
        return out

    def columns(self, Q: Index) -> Matrix:
        in_left, places, in_right = self._split(Q)
        R = self.left.columns(in_left).by_rows()
        R[places] = self.right.R[in_right]
        return ByRows(R)

    def copy_unit_rows(self, Q: Index, scales: Array, out: distances.AnyPrecision) -> Array:
        in_left, places, in_right = self._split(Q)
        lengths = self.left.copy_unit_rows(in_left, scales, out)
        rows = np.empty((len(places), self.m))
        lengths[places] = self.right.copy_unit_rows(in_right, scales, rows)
        out[places] = rows
        return lengths

    def array(self) -> Array:
        return np.hstack([self.left.array(), self.right.array()])


def as_divisors(norms: Array) -> Array:
    """Return these `norms` with 1 in place of 0, so that dividing by them leaves an empty column alone."""
    return np.where(norms > 0, norms, 1.0)


def check_entries(A: Matrix, norms: Array) -> None:
    """Raise InputError if one of these `norms` of A's columns is not finite, and name the cause."""
    if not norms.max() < np.inf:
        check_finite("A", A.array())
        raise InputError("A has entries so large that their squares overflow; rescale its columns")


def _wrap_dense(A: Array) -> Dense:
    return ByRows(A.T) if A.flags.f_contiguous else ByColumns(A)


def wrap(A: AnyMatrix) -> Matrix:
    """Return the Matrix for a contiguous dense array, two blocks of such, or a sparse array."""
    if isinstance(A, ColumnBlocks):
        main = _wrap_dense(A.left)
        return Appended(main, ByRows(np.ascontiguousarray(A.right.T))) if A.right.size else main
    if not sp.issparse(A):
        return _wrap_dense(A)
    A = sp.csc_array(A)
    A.sort_indices()
    ptr = np.ascontiguousarray(A.indptr, np.intp)
    row = np.ascontiguousarray(A.indices, np.int32)
    return Sparse(A.shape[0], ptr, row, np.ascontiguousarray(A.data))  # type: ignore[arg-type]
