"""Compiled sweeps and copies of a dense A that find each constraint's length on the way, which saves a pass.

The signed distance from y to constraint i is (c_i - a_i'y) / |a_i|. It is negative if y violates the
constraint, and -inf if an entry of a_i is not finite.

These kernels also scale the variables on the fly: a_i stands for `scales` times the stored column, and the
caller has multiplied y by `scales` already. `R`, `A` and the four streams are as in `dense`.
"""

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Index
from lpbase.compiled import inlined, kernel
from solvers.linalg.kernels.dense import other_streams

# An array in double or in single precision.
AnyPrecision = NDArray[np.floating]

# The numbers of variables for which `to_short_rows` is compiled.
SHORT_ROW_LENGTHS = (2, 3, 4)

# The square of a length below this may have underflowed.
LEAST_LENGTH = 1e-150

# Constraints that are handled together, so that their sums stay in the first-level cache.
_BLOCK = 2048

# Columns of a C-ordered A that are copied together. With a power of two, they would clash in the cache.
_TILE = 264


@kernel("out1 in1 in1")
def from_sums(Ay: Array, squares: Array, c: Array) -> None:
    """Overwrite A'y with the distances, given the squared length of each constraint.

    A constraint that is shorter than `LEAST_LENGTH`, or has no entries, has no length to divide by. If y
    violates it, its distance is the violation relative to its two sides. Otherwise it is a lower bound.
    """
    for i in range(len(Ay)):
        slack = c[i] - Ay[i]
        length = np.sqrt(squares[i])
        if length < LEAST_LENGTH:
            length = abs(c[i]) + abs(Ay[i]) if slack < 0 else LEAST_LENGTH
        Ay[i] = slack / length if squares[i] < np.inf else -np.inf


@kernel("in2 bool index in1 in1 in1 out1 int int")
def to_rows(
    R: Array, is_subset: bool, at: Index, y: Array, scales: Array, c: Array, out: Array, lo: int, hi: int
) -> None:
    """Find the distances to the rows of R, or to those of R[at] if `is_subset`. c belongs to those rows."""
    squares = np.empty(min(_BLOCK, hi - lo))
    for start in range(lo, hi, _BLOCK):
        size = min(_BLOCK, hi - start)
        quarter = (size + 3) // 4
        last = size - 1
        Ay = out[start : start + size]
        for i0 in range(quarter):
            i1, i2, i3 = other_streams(i0, quarter, last)
            k0, k1, k2, k3 = start + i0, start + i1, start + i2, start + i3
            if is_subset:
                k0, k1, k2, k3 = at[k0], at[k1], at[k2], at[k3]
            row0, row1, row2, row3 = np.uintp(k0), np.uintp(k1), np.uintp(k2), np.uintp(k3)
            sum0 = sum1 = sum2 = sum3 = 0.0
            square0 = square1 = square2 = square3 = 0.0
            for j in range(len(y)):
                a0, a1, a2, a3 = R[row0, j], R[row1, j], R[row2, j], R[row3, j]
                value = y[j]
                scale = scales[j]
                sum0 += a0 * value
                sum1 += a1 * value
                sum2 += a2 * value
                sum3 += a3 * value
                square0 += (a0 * scale) ** 2
                square1 += (a1 * scale) ** 2
                square2 += (a2 * scale) ** 2
                square3 += (a3 * scale) ** 2
            Ay[i0], Ay[i1], Ay[i2], Ay[i3] = sum0, sum1, sum2, sum3
            squares[i0], squares[i1], squares[i2], squares[i3] = square0, square1, square2, square3
        from_sums(Ay, squares, c[start : start + size])


@inlined
def _short_sums(entries: Array, m: int, y: Array, scales: Array, Ay: Array, squares: Array) -> None:
    for i in range(len(Ay)):
        total = square = 0.0
        for j in range(m):
            a = entries[np.uintp(i * m + j)]
            total += a * y[j]
            square += (a * scales[j]) ** 2
        Ay[i] = total
        squares[i] = square


@kernel("in1 in1 in1 in1 out1 int int")
def to_short_rows(entries: Array, y: Array, scales: Array, c: Array, out: Array, lo: int, hi: int) -> None:
    """Find the distances to all rows of a flattened R that has two, three or four columns.

    Each branch has a constant m, so that the compiler can put several rows into one vector register.
    """
    m = len(y)
    squares = np.empty(min(_BLOCK, hi - lo))
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        part = entries[start * m : end * m]
        Ay = out[start:end]
        if m == 2:
            _short_sums(part, 2, y, scales, Ay, squares)
        elif m == 3:
            _short_sums(part, 3, y, scales, Ay, squares)
        else:
            _short_sums(part, 4, y, scales, Ay, squares)
        from_sums(Ay, squares, c[start:end])


@kernel("in2 in1 in1 in1 out1 int int")
def to_columns(A: Array, y: Array, scales: Array, c: Array, out: Array, lo: int, hi: int) -> None:
    """Find the distances to the columns of A, four variables at a time. Any past the last has weight 0."""
    m = len(y)
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        Ay = out[start:end]
        squares = np.zeros(end - start)
        for i in range(end - start):
            Ay[i] = 0.0
        for j0 in range(0, m, 4):
            j1, j2, j3 = min(j0 + 1, m - 1), min(j0 + 2, m - 1), min(j0 + 3, m - 1)
            a0, a1, a2, a3 = A[j0, start:end], A[j1, start:end], A[j2, start:end], A[j3, start:end]
            weight1, weight2, weight3 = j0 + 1 < m, j0 + 2 < m, j0 + 3 < m
            y0, y1, y2, y3 = y[j0], y[j1] * weight1, y[j2] * weight2, y[j3] * weight3
            s0, s1, s2, s3 = scales[j0], scales[j1] * weight1, scales[j2] * weight2, scales[j3] * weight3
            for i in range(end - start):
                Ay[i] += a0[i] * y0 + a1[i] * y1 + a2[i] * y2 + a3[i] * y3
                squares[i] += (a0[i] * s0) ** 2 + (a1[i] * s1) ** 2 + (a2[i] * s2) ** 2 + (a3[i] * s3) ** 2
        from_sums(Ay, squares, c[start:end])


@kernel("in2 index in1 out2 out1 int int", "in2 index in1 single2 out1 int int")
def unit_rows(
    R: Array, at: Index, scales: Array, out: AnyPrecision, lengths: Array, lo: int, hi: int
) -> None:
    """Copy R[at] into `out`, each row divided by its length. A row without entries has length 1."""
    quarter = (hi - lo + 3) // 4
    last = hi - 1
    for i0 in range(lo, lo + quarter):
        i1, i2, i3 = other_streams(i0, quarter, last)
        row0, row1, row2, row3 = np.uintp(at[i0]), np.uintp(at[i1]), np.uintp(at[i2]), np.uintp(at[i3])
        square0 = square1 = square2 = square3 = 0.0
        for j in range(len(scales)):
            scale = scales[j]
            square0 += (R[row0, j] * scale) ** 2
            square1 += (R[row1, j] * scale) ** 2
            square2 += (R[row2, j] * scale) ** 2
            square3 += (R[row3, j] * scale) ** 2
        streams = (i0, row0, square0), (i1, row1, square1), (i2, row2, square2), (i3, row3, square3)
        for i, row, square in streams:
            lengths[i] = np.sqrt(square) if square != 0 else 1.0
            factor = 1 / lengths[i]
            target = np.uintp(i)
            for j in range(len(scales)):
                out[target, j] = R[row, j] * scales[j] * factor


@kernel("in2 index in1 out2 out1 int int", "in2 index in1 single2 out1 int int")
def unit_columns(
    A: Array, at: Index, scales: Array, out: AnyPrecision, lengths: Array, lo: int, hi: int
) -> None:
    """Do what `unit_rows` does, for the columns `at` of A. They become the rows of `out`."""
    m = len(scales)
    tile = np.empty((m, _TILE))
    for start in range(lo, hi, _TILE):
        part = at[start : min(start + _TILE, hi)]
        squares = np.zeros(_TILE)
        for j in range(m):
            for i in range(len(part)):
                tile[j, i] = A[j, np.uintp(part[i])]
        for j in range(m):
            for i in range(len(part)):
                tile[j, i] *= scales[j]
                squares[i] += tile[j, i] ** 2
        for i in range(len(part)):
            lengths[start + i] = np.sqrt(squares[i]) if squares[i] != 0 else 1.0
            factor = 1 / lengths[start + i]
            target = np.uintp(start + i)
            for j in range(m):
                out[target, j] = tile[j, i] * factor
