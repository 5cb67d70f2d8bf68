"""Compiled sweeps and gathers that find each row's length on the way, which saves a pass.

The distance from y to a row is negative if the row is violated, and -inf if an entry of it is not finite.
Rows are taken in the variables' `scales`, by which y has been multiplied already.
"""

import numpy as np
from numpy.typing import NDArray

from lpbase.arrays import Array, Index
from solvers.linalg.kernels.compiled import inlined, kernel

Copy = NDArray[np.floating]
SHORT = (2, 3, 4)  # the m that `to_short_rows` takes
_BLOCK = 2048  # rows whose sums stay in the first-level cache
_TILE = 264  # rows of a C-ordered A that are gathered together; a power of two would clash in the cache


@kernel("out1 in1 in1")
def from_sums(Ay: Array, squares: Array, c: Array) -> None:
    """In place of A'y. A row without entries is as far as its side is negative, or else infinitely far."""
    for i in range(len(Ay)):
        distance = (c[i] - Ay[i]) / np.sqrt(squares[i])
        if not squares[i] > 0:
            distance = c[i] if c[i] < 0 else np.inf
        Ay[i] = distance if squares[i] < np.inf else -np.inf


@kernel("in2 index in1 in1 in1 out1 int int")
def to_rows(R: Array, at: Index, y: Array, scales: Array, c: Array, out: Array, lo: int, hi: int) -> None:
    """To the rows `at`, whose sides are c, or to all if that is empty."""
    squares = np.empty(min(_BLOCK, hi - lo))
    for start in range(lo, hi, _BLOCK):
        size = min(_BLOCK, hi - start)
        h, Ay = (size + 3) // 4, out[start : start + size]
        for i in range(h):
            j, k, last = min(i + h, size - 1), min(i + 2 * h, size - 1), min(i + 3 * h, size - 1)
            i0, i1, i2, i3 = start + i, start + j, start + k, start + last
            if len(at):
                i0, i1, i2, i3 = at[i0], at[i1], at[i2], at[i3]
            u0, u1, u2, u3 = np.uintp(i0), np.uintp(i1), np.uintp(i2), np.uintp(i3)
            p = q = r = t = p2 = q2 = r2 = t2 = 0.0
            for v in range(len(y)):
                a0, a1, a2, a3, f, g = R[u0, v], R[u1, v], R[u2, v], R[u3, v], y[v], scales[v]
                p, q, r, t = p + a0 * f, q + a1 * f, r + a2 * f, t + a3 * f
                p2, q2, r2, t2 = (
                    p2 + (a0 * g) ** 2,
                    q2 + (a1 * g) ** 2,
                    r2 + (a2 * g) ** 2,
                    t2 + (a3 * g) ** 2,
                )
            Ay[i], Ay[j], Ay[k], Ay[last] = p, q, r, t
            squares[i], squares[j], squares[k], squares[last] = p2, q2, r2, t2
        from_sums(Ay, squares, c[start : start + size])


@inlined
def _short_sums(entries: Array, m: int, y: Array, scales: Array, Ay: Array, squares: Array) -> None:
    for i in range(len(Ay)):
        total = square = 0.0
        for v in range(m):
            a = entries[np.uintp(i * m + v)]
            total, square = total + a * y[v], square + (a * scales[v]) ** 2
        Ay[i], squares[i] = total, square


@kernel("in1 in1 in1 in1 out1 int int")
def to_short_rows(entries: Array, y: Array, scales: Array, c: Array, out: Array, lo: int, hi: int) -> None:
    """To all rows of a flattened R. With a constant m, the compiler puts several rows in one vector."""
    m, squares = len(y), np.empty(min(_BLOCK, hi - lo))
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        part, Ay = entries[start * m : end * m], out[start:end]
        if m == 2:
            _short_sums(part, 2, y, scales, Ay, squares)
        elif m == 3:
            _short_sums(part, 3, y, scales, Ay, squares)
        else:
            _short_sums(part, 4, y, scales, Ay, squares)
        from_sums(Ay, squares, c[start:end])


@kernel("in2 in1 in1 in1 out1 int int")
def to_columns(A: Array, y: Array, scales: Array, c: Array, out: Array, lo: int, hi: int) -> None:
    m = len(y)
    for start in range(lo, hi, _BLOCK):
        end = min(start + _BLOCK, hi)
        Ay, squares = out[start:end], np.zeros(end - start)
        for i in range(end - start):
            Ay[i] = 0.0
        for v in range(0, m, 4):
            j, k, last = min(v + 1, m - 1), min(v + 2, m - 1), min(v + 3, m - 1)
            a0, a1, a2, a3 = A[v, start:end], A[j, start:end], A[k, start:end], A[last, start:end]
            w1, w2, w3 = v + 1 < m, v + 2 < m, v + 3 < m
            y0, y1, y2, y3 = y[v], y[j] * w1, y[k] * w2, y[last] * w3
            g0, g1, g2, g3 = scales[v], scales[j] * w1, scales[k] * w2, scales[last] * w3
            for i in range(end - start):
                Ay[i] += a0[i] * y0 + a1[i] * y1 + a2[i] * y2 + a3[i] * y3
                squares[i] += (a0[i] * g0) ** 2 + (a1[i] * g1) ** 2 + (a2[i] * g2) ** 2 + (a3[i] * g3) ** 2
        from_sums(Ay, squares, c[start:end])


@kernel("in2 index in1 out2 out1 int int", "in2 index in1 single2 out1 int int")
def unit_rows(R: Array, at: Index, scales: Array, out: Copy, lengths: Array, lo: int, hi: int) -> None:
    """Copy the rows `at` at length 1. One without entries counts as having that length."""
    h = (hi - lo + 3) // 4  # four streams, as in `kernels`
    for i in range(lo, lo + h):
        j, k, last = min(i + h, hi - 1), min(i + 2 * h, hi - 1), min(i + 3 * h, hi - 1)
        u0, u1, u2, u3 = np.uintp(at[i]), np.uintp(at[j]), np.uintp(at[k]), np.uintp(at[last])
        p = q = r = t = 0.0
        for v in range(len(scales)):
            g = scales[v]
            p, q = p + (R[u0, v] * g) ** 2, q + (R[u1, v] * g) ** 2
            r, t = r + (R[u2, v] * g) ** 2, t + (R[u3, v] * g) ** 2
        for place, row, square in ((i, u0, p), (j, u1, q), (k, u2, r), (last, u3, t)):
            lengths[place] = np.sqrt(square) if square != 0 else 1.0
            factor, to = 1 / lengths[place], np.uintp(place)
            for v in range(len(scales)):
                out[to, v] = R[row, v] * scales[v] * factor


@kernel("in2 index in1 out2 out1 int int", "in2 index in1 single2 out1 int int")
def unit_columns(A: Array, at: Index, scales: Array, out: Copy, lengths: Array, lo: int, hi: int) -> None:
    m = len(scales)
    tile = np.empty((m, _TILE))
    for start in range(lo, hi, _TILE):
        part, squares = at[start : min(start + _TILE, hi)], np.zeros(_TILE)
        for v in range(m):
            for p in range(len(part)):
                tile[v, p] = A[v, np.uintp(part[p])]
        for v in range(m):
            for p in range(len(part)):
                tile[v, p] *= scales[v]
                squares[p] += tile[v, p] ** 2
        for p in range(len(part)):
            lengths[start + p] = np.sqrt(squares[p]) if squares[p] != 0 else 1.0
            factor, to = 1 / lengths[start + p], np.uintp(start + p)
            for v in range(m):
                out[to, v] = tile[v, p] * factor
