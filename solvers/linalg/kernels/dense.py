"""Compiled loops over all n constraints.

`R` is A transposed (a constraint is contiguous), `A` is A in C order, and `ptr, row, val` is A in CSC form.
Loops over R follow four distant streams at once, which hides more memory latency than one does.
"""

import numpy as np

from lpbase.arrays import Array, Index, Mask
from solvers.linalg.kernels.compiled import kernel

_BLOCK = 2048  # columns of a C-ordered A whose partial sums stay in the first-level cache


@kernel("in2 in1 out1 int int")
def rows_dot(R: Array, y: Array, out: Array, lo: int, hi: int) -> None:
    h = (hi - lo + 3) // 4
    for i in range(lo, lo + h):
        j, k, last = min(i + h, hi - 1), min(i + 2 * h, hi - 1), min(i + 3 * h, hi - 1)
        p = q = r = t = 0.0
        for v in range(len(y)):
            p += R[i, v] * y[v]
            q += R[j, v] * y[v]
            r += R[k, v] * y[v]
            t += R[last, v] * y[v]
        out[i], out[j], out[k], out[last] = p, q, r, t


@kernel("in2 in2 out2 int int")
def rows_dot3(R: Array, Y: Array, out: Array, lo: int, hi: int) -> None:
    h = (hi - lo + 3) // 4
    for i in range(lo, lo + h):
        j, k, last = min(i + h, hi - 1), min(i + 2 * h, hi - 1), min(i + 3 * h, hi - 1)
        p0 = p1 = p2 = q0 = q1 = q2 = r0 = r1 = r2 = t0 = t1 = t2 = 0.0
        for v in range(R.shape[1]):
            y0, y1, y2 = Y[0, v], Y[1, v], Y[2, v]
            p, q, r, t = R[i, v], R[j, v], R[k, v], R[last, v]
            p0, p1, p2 = p0 + p * y0, p1 + p * y1, p2 + p * y2
            q0, q1, q2 = q0 + q * y0, q1 + q * y1, q2 + q * y2
            r0, r1, r2 = r0 + r * y0, r1 + r * y1, r2 + r * y2
            t0, t1, t2 = t0 + t * y0, t1 + t * y1, t2 + t * y2
        out[0, i], out[0, j], out[0, k], out[0, last] = p0, q0, r0, t0
        out[1, i], out[1, j], out[1, k], out[1, last] = p1, q1, r1, t1
        out[2, i], out[2, j], out[2, k], out[2, last] = p2, q2, r2, t2


@kernel("in2 index in1 out1 int int")
def rows_dot_at(R: Array, at: Index, y: Array, out: Array, lo: int, hi: int) -> None:
    h = (hi - lo + 3) // 4
    for i in range(lo, lo + h):
        j, k, last = min(i + h, hi - 1), min(i + 2 * h, hi - 1), min(i + 3 * h, hi - 1)
        a0, a1, a2, a3 = R[at[i]], R[at[j]], R[at[k]], R[at[last]]
        p = q = r = t = 0.0
        for v in range(len(y)):
            p, q, r, t = p + a0[v] * y[v], q + a1[v] * y[v], r + a2[v] * y[v], t + a3[v] * y[v]
        out[i], out[j], out[k], out[last] = p, q, r, t


@kernel("in2 out1 out_mask int int")
def rows_norms(R: Array, out: Array, on_axis: Mask, lo: int, hi: int) -> None:
    """Each row's length, and whether it has a single entry: then its 1-norm is no larger."""
    h = (hi - lo + 3) // 4
    for i in range(lo, lo + h):
        j, k, last = min(i + h, hi - 1), min(i + 2 * h, hi - 1), min(i + 3 * h, hi - 1)
        p = q = r = t = p1 = q1 = r1 = t1 = 0.0
        for v in range(R.shape[1]):
            p, q, r, t = p + R[i, v] ** 2, q + R[j, v] ** 2, r + R[k, v] ** 2, t + R[last, v] ** 2
            p1, q1, r1, t1 = p1 + abs(R[i, v]), q1 + abs(R[j, v]), r1 + abs(R[k, v]), t1 + abs(R[last, v])
        out[i], out[j], out[k], out[last] = np.sqrt(p), np.sqrt(q), np.sqrt(r), np.sqrt(t)
        on_axis[i], on_axis[j], on_axis[k], on_axis[last] = (
            p1 * p1 <= p,
            q1 * q1 <= q,
            r1 * r1 <= r,
            t1 * t1 <= t,
        )


@kernel("in2 in1 out1")
def rows_sum(R: Array, x: Array, out: Array) -> None:
    """out += x R."""
    h = len(x) // 4
    for i in range(h):
        a0, a1, a2, a3 = R[i], R[i + h], R[i + 2 * h], R[i + 3 * h]
        x0, x1, x2, x3 = x[i], x[i + h], x[i + 2 * h], x[i + 3 * h]
        for v in range(len(out)):
            out[v] += a0[v] * x0 + a1[v] * x1 + a2[v] * x2 + a3[v] * x3
    for i in range(4 * h, len(x)):
        for v in range(len(out)):
            out[v] += R[i, v] * x[i]


@kernel("in2 in2 out2")
def rows_sum2(R: Array, X: Array, out: Array) -> None:
    """out += X R, for two rows of X."""
    o0, o1 = out[0], out[1]
    for i in range(R.shape[0]):
        x0, x1, a = X[0, i], X[1, i], R[i]
        for v in range(len(a)):
            entry = a[v]
            o0[v] += entry * x0
            o1[v] += entry * x1


@kernel("in2 in1 out2")
def rows_scaled(R: Array, weight: Array, out: Array) -> None:
    for i in range(R.shape[0]):
        a, scaled, root = R[i], out[i], np.sqrt(weight[i])
        for v in range(len(a)):
            scaled[v] = root * a[v]


@kernel("in2 in2 out2 int int")
def columns_dot(A: Array, Y: Array, out: Array, lo: int, hi: int) -> None:
    m = A.shape[0]
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        out[:, start:end] = 0.0
        for v in range(0, m, 4):
            v1, v2, v3 = min(v + 1, m - 1), min(v + 2, m - 1), min(v + 3, m - 1)
            a0, a1, a2, a3 = A[v, start:end], A[v1, start:end], A[v2, start:end], A[v3, start:end]
            for k in range(Y.shape[0]):
                y0, y1, y2, y3 = (
                    Y[k, v],
                    Y[k, v1] * (v + 1 < m),
                    Y[k, v2] * (v + 2 < m),
                    Y[k, v3] * (v + 3 < m),
                )
                total = out[k, start:end]
                for i in range(end - start):
                    total[i] += a0[i] * y0 + a1[i] * y1 + a2[i] * y2 + a3[i] * y3


@kernel("in2 out1 out_mask int int")
def columns_norms(A: Array, out: Array, on_axis: Mask, lo: int, hi: int) -> None:
    m = A.shape[0]
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        squares, sums = np.zeros(end - start), np.zeros(end - start)
        for v in range(0, m - m % 4, 4):
            a0, a1, a2, a3 = A[v, start:end], A[v + 1, start:end], A[v + 2, start:end], A[v + 3, start:end]
            for i in range(end - start):
                squares[i] += a0[i] ** 2 + a1[i] ** 2 + a2[i] ** 2 + a3[i] ** 2
                sums[i] += abs(a0[i]) + abs(a1[i]) + abs(a2[i]) + abs(a3[i])
        for i in range(end - start):
            for v in range(m - m % 4, m):
                squares[i] += A[v, start + i] ** 2
                sums[i] += abs(A[v, start + i])
            out[start + i], on_axis[start + i] = np.sqrt(squares[i]), sums[i] ** 2 <= squares[i]
