"""Compiled products with a dense A, in either order.

In the `rows_` kernels, `R` is A transposed and in C order, so that each constraint is a contiguous row. In
the `columns_` kernels, `A` itself is in C order.

Most loops over R cut their range into quarters and read a row of each at once: i0, i1, i2 and i3. Four
distant streams hide more memory latency than one does. Where the range is no multiple of four, an index
stays at the last row, which is then computed more than once.
"""

import numpy as np

from lpbase.arrays import Array, Index, Mask
from lpbase.compiled import inlined, kernel

# Columns of a C-ordered A that are handled together, so that their sums stay in the first-level cache.
_BLOCK = 2048


@inlined
def other_streams(i0: int, quarter: int, last: int) -> tuple[int, int, int]:
    """Return i1, i2 and i3, the rows that are read together with row i0 of the first quarter."""
    return min(i0 + quarter, last), min(i0 + 2 * quarter, last), min(i0 + 3 * quarter, last)


@kernel("in2 in1 out1 int int")
def rows_dot(R: Array, y: Array, out: Array, lo: int, hi: int) -> None:
    """Set out = R y."""
    quarter = (hi - lo + 3) // 4
    last = hi - 1
    for i0 in range(lo, lo + quarter):
        i1, i2, i3 = other_streams(i0, quarter, last)
        sum0 = sum1 = sum2 = sum3 = 0.0
        for j in range(len(y)):
            sum0 += R[i0, j] * y[j]
            sum1 += R[i1, j] * y[j]
            sum2 += R[i2, j] * y[j]
            sum3 += R[i3, j] * y[j]
        out[i0], out[i1], out[i2], out[i3] = sum0, sum1, sum2, sum3


@kernel("in2 in2 out2 int int")
def rows_dot3(R: Array, Y: Array, out: Array, lo: int, hi: int) -> None:
    """Set out[k] = R Y[k] for the three rows of Y, reading R once."""
    quarter = (hi - lo + 3) // 4
    last = hi - 1
    for i0 in range(lo, lo + quarter):
        i1, i2, i3 = other_streams(i0, quarter, last)
        # The sums p, q and r belong to Y[0], Y[1] and Y[2], and the digit is the stream.
        p0 = p1 = p2 = p3 = 0.0
        q0 = q1 = q2 = q3 = 0.0
        r0 = r1 = r2 = r3 = 0.0
        for j in range(R.shape[1]):
            y_p, y_q, y_r = Y[0, j], Y[1, j], Y[2, j]
            a0, a1, a2, a3 = R[i0, j], R[i1, j], R[i2, j], R[i3, j]
            p0, q0, r0 = p0 + a0 * y_p, q0 + a0 * y_q, r0 + a0 * y_r
            p1, q1, r1 = p1 + a1 * y_p, q1 + a1 * y_q, r1 + a1 * y_r
            p2, q2, r2 = p2 + a2 * y_p, q2 + a2 * y_q, r2 + a2 * y_r
            p3, q3, r3 = p3 + a3 * y_p, q3 + a3 * y_q, r3 + a3 * y_r
        out[0, i0], out[0, i1], out[0, i2], out[0, i3] = p0, p1, p2, p3
        out[1, i0], out[1, i1], out[1, i2], out[1, i3] = q0, q1, q2, q3
        out[2, i0], out[2, i1], out[2, i2], out[2, i3] = r0, r1, r2, r3


@kernel("in2 index in1 out1 int int")
def rows_dot_at(R: Array, at: Index, y: Array, out: Array, lo: int, hi: int) -> None:
    """Set out = R[at] y, without copying those rows."""
    quarter = (hi - lo + 3) // 4
    last = hi - 1
    for i0 in range(lo, lo + quarter):
        i1, i2, i3 = other_streams(i0, quarter, last)
        a0, a1, a2, a3 = R[at[i0]], R[at[i1]], R[at[i2]], R[at[i3]]
        sum0 = sum1 = sum2 = sum3 = 0.0
        for j in range(len(y)):
            sum0 += a0[j] * y[j]
            sum1 += a1[j] * y[j]
            sum2 += a2[j] * y[j]
            sum3 += a3[j] * y[j]
        out[i0], out[i1], out[i2], out[i3] = sum0, sum1, sum2, sum3


@kernel("in2 out1 out_mask int int")
def rows_norms(R: Array, norms: Array, on_axis: Mask, lo: int, hi: int) -> None:
    """Find the length of each row, and whether it has at most one entry.

    Only such a row has a 1-norm that is no larger than its length.
    """
    quarter = (hi - lo + 3) // 4
    last = hi - 1
    for i0 in range(lo, lo + quarter):
        i1, i2, i3 = other_streams(i0, quarter, last)
        square0 = square1 = square2 = square3 = 0.0
        sum0 = sum1 = sum2 = sum3 = 0.0
        for j in range(R.shape[1]):
            square0 += R[i0, j] ** 2
            square1 += R[i1, j] ** 2
            square2 += R[i2, j] ** 2
            square3 += R[i3, j] ** 2
            sum0 += abs(R[i0, j])
            sum1 += abs(R[i1, j])
            sum2 += abs(R[i2, j])
            sum3 += abs(R[i3, j])
        norms[i0], on_axis[i0] = np.sqrt(square0), sum0 * sum0 <= square0
        norms[i1], on_axis[i1] = np.sqrt(square1), sum1 * sum1 <= square1
        norms[i2], on_axis[i2] = np.sqrt(square2), sum2 * sum2 <= square2
        norms[i3], on_axis[i3] = np.sqrt(square3), sum3 * sum3 <= square3


@kernel("in2 in1 out1")
def rows_sum(R: Array, x: Array, out: Array) -> None:
    """Add x R, the sum of the rows weighted by x, to `out`."""
    quarter = len(x) // 4
    for i in range(quarter):
        a0, a1, a2, a3 = R[i], R[i + quarter], R[i + 2 * quarter], R[i + 3 * quarter]
        x0, x1, x2, x3 = x[i], x[i + quarter], x[i + 2 * quarter], x[i + 3 * quarter]
        for j in range(len(out)):
            out[j] += a0[j] * x0 + a1[j] * x1 + a2[j] * x2 + a3[j] * x3
    for i in range(4 * quarter, len(x)):
        for j in range(len(out)):
            out[j] += R[i, j] * x[i]


@kernel("in2 in2 out2")
def rows_sum2(R: Array, X: Array, out: Array) -> None:
    """Add X R to `out`, for the two rows of X."""
    out0, out1 = out[0], out[1]
    for i in range(R.shape[0]):
        x0, x1 = X[0, i], X[1, i]
        a = R[i]
        for j in range(len(a)):
            entry = a[j]
            out0[j] += entry * x0
            out1[j] += entry * x1


@kernel("in2 in1 out2")
def rows_scaled(R: Array, weight: Array, out: Array) -> None:
    """Set out = diag(sqrt(weight)) R."""
    for i in range(R.shape[0]):
        a = R[i]
        scaled = out[i]
        root = np.sqrt(weight[i])
        for j in range(len(a)):
            scaled[j] = root * a[j]


@kernel("in2 in2 out2 int int")
def columns_dot(A: Array, Y: Array, out: Array, lo: int, hi: int) -> None:
    """Set out = Y A. It takes four variables at a time, and gives any past the last a weight of 0."""
    m = A.shape[0]
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        out[:, start:end] = 0.0
        for j0 in range(0, m, 4):
            j1, j2, j3 = min(j0 + 1, m - 1), min(j0 + 2, m - 1), min(j0 + 3, m - 1)
            a0, a1, a2, a3 = A[j0, start:end], A[j1, start:end], A[j2, start:end], A[j3, start:end]
            for k in range(Y.shape[0]):
                y0 = Y[k, j0]
                y1 = Y[k, j1] * (j0 + 1 < m)
                y2 = Y[k, j2] * (j0 + 2 < m)
                y3 = Y[k, j3] * (j0 + 3 < m)
                total = out[k, start:end]
                for i in range(end - start):
                    total[i] += a0[i] * y0 + a1[i] * y1 + a2[i] * y2 + a3[i] * y3


@kernel("in2 out1 out_mask int int")
def columns_norms(A: Array, norms: Array, on_axis: Mask, lo: int, hi: int) -> None:
    """Do what `rows_norms` does, for the columns of A."""
    m = A.shape[0]
    in_fours = m - m % 4
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        squares = np.zeros(end - start)
        sums = np.zeros(end - start)
        for j in range(0, in_fours, 4):
            a0, a1, a2, a3 = A[j, start:end], A[j + 1, start:end], A[j + 2, start:end], A[j + 3, start:end]
            for i in range(end - start):
                squares[i] += a0[i] ** 2 + a1[i] ** 2 + a2[i] ** 2 + a3[i] ** 2
                sums[i] += abs(a0[i]) + abs(a1[i]) + abs(a2[i]) + abs(a3[i])
        for i in range(end - start):
            for j in range(in_fours, m):
                squares[i] += A[j, start + i] ** 2
                sums[i] += abs(A[j, start + i])
            norms[start + i] = np.sqrt(squares[i])
            on_axis[start + i] = sums[i] ** 2 <= squares[i]
