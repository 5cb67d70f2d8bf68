"""Gauss-Jordan steps on a dense tableau, whose column j writes a vector in terms of a basis.

T is cut into strips of columns, so that T[s, k, i] is row k of column s S + i,
for strips of S. A step then runs through memory in order, with a strip's share of the pivot row in registers.
T may be in single precision.
"""

import numpy as np

from lpbase.arrays import Array
from solvers.auto.dual_simplex.simd import BYTES, add_product, load, spread, store, width
from solvers.linalg.kernels.compiled import in_both_precisions, kernel

STRIP_BYTES = 2 * BYTES


@kernel("out3 int out1", "single3 int out1", "single3 int single1")
def read_column(T: Array, j: int, column: Array) -> None:
    s, i = np.uintp(j // (2 * width(T))), np.uintp(j % (2 * width(T)))
    for k in range(len(column)):
        column[k] = T[s, k, i]


@kernel(*in_both_precisions("any3 int int any1 any1 any1 int"))
def exchange(T: Array, r: int, j: int, column: Array, row: Array, weight: Array, step: int) -> None:
    """Swap basic vector r and column j. `column` holds that, and is spoilt. `row` becomes the new row r.

    `weight` becomes 1 plus each column's squared length. Odd steps run backwards, for the cache.
    """
    S = 2 * width(T)
    m, reciprocal, zero = len(column), spread(T, 1 / column[r]), spread(T, 0.0)
    s, i = np.uintp(j // S), np.uintp(j % S)
    for k in range(m):
        T[s, k, i], column[k] = 0.0, -column[k]
    T[s, r, i] = column[r] = 1.0
    for strip in range(len(T)):
        at = S * (len(T) - 1 - strip if step % 2 else strip)
        place = at * m + r * S
        left = add_product(zero, load(T, place), reciprocal)
        right = add_product(zero, load(T, place + width(T)), reciprocal)
        store(row, at, left)
        store(row, at + width(T), right)
        store(T, place, zero)
        store(T, place + width(T), zero)
        left_sum = right_sum = spread(T, 1.0)
        for k in range(m):
            place, factor = at * m + k * S, spread(T, column[k])
            p, q = (
                add_product(load(T, place), factor, left),
                add_product(load(T, place + width(T)), factor, right),
            )
            store(T, place, p)
            store(T, place + width(T), q)
            left_sum, right_sum = add_product(left_sum, p, p), add_product(right_sum, q, q)
        store(weight, at, left_sum)
        store(weight, at + width(T), right_sum)


@kernel("in2 out3 out2")
def invert(B: Array, T: Array, inverse: Array) -> None:
    """Of the first m rows, with partial pivoting, in T's room. If they are singular it is not finite."""
    S = 2 * width(T)
    m, q = T.shape[1], len(T) * S
    column, row, weight = np.empty(m), np.empty(q), np.empty(q)
    place, is_taken = np.empty(m, np.intp), np.zeros(m)
    for j in range(q):
        s, i = np.uintp(j // S), np.uintp(j % S)
        for k in range(m):
            T[s, k, i] = B[j, k] if j < m else 0.0
    for j in range(m):
        read_column(T, j, column)
        r, largest = 0, -1.0
        for k in range(m):
            if not (is_taken[k] or abs(column[k]) <= largest):
                r, largest = k, abs(column[k])
        place[j], is_taken[r] = r, 1.0
        exchange(T, r, j, column, row, weight, j)
    for j in range(m):
        s, i, to = np.uintp(j // S), np.uintp(j % S), np.uintp(place[j])
        for k in range(m):
            inverse[to, k] = T[s, np.uintp(place[k]), i]


@kernel(*in_both_precisions("any2 in2 int any1 any3 any1"))
def express(inverse: Array, R: Array, is_diagonal: bool, strip: Array, T: Array, weight: Array) -> None:
    """T = (R inverse)', padded with zeros, and `weight` as in `exchange`. `strip` is room for one."""
    m, S = T.shape[1], 2 * width(T)
    for j in range(0, len(T) * S, S):
        for i in range(S):
            for v in range(m):
                strip[np.uintp(v * S + i)] = R[np.uintp(j + i), v] if j + i < len(R) else 0.0
        for k0 in range(0, m, 3):  # whose sums fit into 16 registers of 32 bytes
            k1, k2 = min(k0 + 1, m - 1), min(k0 + 2, m - 1)
            s0 = s1 = s2 = t0 = t1 = t2 = spread(T, 0.0)
            for v in range(k0, k2 + 1) if is_diagonal else range(0, m):
                left, right = load(strip, v * S), load(strip, v * S + width(T))
                f0, f1 = spread(T, inverse[v, np.uintp(k0)]), spread(T, inverse[v, np.uintp(k1)])
                f2 = spread(T, inverse[v, np.uintp(k2)])
                s0, s1, s2 = add_product(s0, f0, left), add_product(s1, f1, left), add_product(s2, f2, left)
                t0, t1, t2 = (
                    add_product(t0, f0, right),
                    add_product(t1, f1, right),
                    add_product(t2, f2, right),
                )
            for k, s, t in ((k0, s0, t0), (k1, s1, t1), (k2, s2, t2)):
                store(T, j * m + k * S, s)
                store(T, j * m + k * S + width(T), t)
        s0 = t0 = spread(T, 1.0)
        for k in range(m):
            left, right = load(T, j * m + k * S), load(T, j * m + k * S + width(T))
            s0, t0 = add_product(s0, left, left), add_product(t0, right, right)
        store(weight, j, s0)
        store(weight, j + width(T), t0)
