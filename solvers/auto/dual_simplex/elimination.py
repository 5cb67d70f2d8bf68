"""Gauss-Jordan elimination on a dense tableau, whose column j writes a vector in terms of a basis.

The tableau is cut into *strips* of S columns, and T[s, k, i] is row k of column s S + i. One row of a strip
fills two SIMD vectors, called its left and right halves here. An elimination step then runs through memory
in order, with the strip's part of the pivot row in registers. T may be in single precision, which doubles S.
"""

import numpy as np

from lpbase.arrays import Array
from lpbase.compiled import in_both_precisions, kernel
from solvers.auto.dual_simplex.simd import BYTES, add_product, broadcast, load, store, width

# The size of one row of a strip.
STRIP_BYTES = 2 * BYTES


@kernel("out3 int out1", "single3 int out1", "single3 int single1")
def read_column(T: Array, j: int, column: Array) -> None:
    """Copy column j of the tableau into `column`."""
    S = 2 * width(T)
    s, i = np.uintp(j // S), np.uintp(j % S)
    for k in range(len(column)):
        column[k] = T[s, k, i]


@kernel(*in_both_precisions("any3 int int any1 any1 any1 int"))
def exchange(T: Array, r: int, j: int, column: Array, pivot_row: Array, weight: Array, step: int) -> None:
    """Exchange the r-th basic vector with the vector of column j.

    Column j is first replaced by e_r, which stands for the leaving vector. Then row r is divided by the
    pivot, and column[k] times the result is subtracted from each other row k.

    Parameters
    ----------
    column
        Column j on entry. It is overwritten.
    pivot_row
        Receives the new row r.
    weight
        Receives 1 plus the squared length of each new column.
    step
        Counts the exchanges. An odd one runs backwards, so that it starts with the strips that are in cache.
    """
    half = width(T)
    S = 2 * half
    m = len(column)
    reciprocal = broadcast(T, 1 / column[r])
    zero = broadcast(T, 0.0)

    # `column` becomes the factor of the pivot row in each new row. Row r is set to 0 below and has factor 1,
    # so that it needs no branch in the inner loop.
    s, i = np.uintp(j // S), np.uintp(j % S)
    for k in range(m):
        T[s, k, i] = 0.0
        column[k] = -column[k]
    T[s, r, i] = 1.0
    column[r] = 1.0

    for count in range(len(T)):
        strip = len(T) - 1 - count if step % 2 else count
        first_column = S * strip
        place = first_column * m + r * S
        pivot_left = add_product(zero, load(T, place), reciprocal)
        pivot_right = add_product(zero, load(T, place + half), reciprocal)
        store(pivot_row, first_column, pivot_left)
        store(pivot_row, first_column + half, pivot_right)
        store(T, place, zero)
        store(T, place + half, zero)

        weight_left = weight_right = broadcast(T, 1.0)
        for k in range(m):
            place = first_column * m + k * S
            factor = broadcast(T, column[k])
            left = add_product(load(T, place), factor, pivot_left)
            right = add_product(load(T, place + half), factor, pivot_right)
            store(T, place, left)
            store(T, place + half, right)
            weight_left = add_product(weight_left, left, left)
            weight_right = add_product(weight_right, right, right)
        store(weight, first_column, weight_left)
        store(weight, first_column + half, weight_right)


@kernel("in2 out3 out2")
def invert(B: Array, T: Array, inverse: Array) -> None:
    """Invert the first m rows of B, using T as scratch space. If they are singular, the result is not finite.

    The basis starts as the identity, and each row of B enters it in turn, at the free place with the largest
    pivot. The tableau then writes the identity in terms of B, in permuted order.
    """
    S = 2 * width(T)
    m = T.shape[1]
    padded = len(T) * S
    for j in range(padded):
        s, i = np.uintp(j // S), np.uintp(j % S)
        for k in range(m):
            T[s, k, i] = B[j, k] if j < m else 0.0

    column = np.empty(m)
    pivot_row = np.empty(padded)
    weight = np.empty(padded)
    place_of_row = np.empty(m, np.intp)
    is_taken = np.zeros(m)
    for j in range(m):
        read_column(T, j, column)
        r = 0
        largest = -1.0
        for k in range(m):
            if not (is_taken[k] or abs(column[k]) <= largest):
                r = k
                largest = abs(column[k])
        place_of_row[j] = r
        is_taken[r] = 1.0
        exchange(T, r, j, column, pivot_row, weight, j)

    for j in range(m):
        s, i = np.uintp(j // S), np.uintp(j % S)
        target = np.uintp(place_of_row[j])
        for k in range(m):
            inverse[target, k] = T[s, np.uintp(place_of_row[k]), i]


@kernel(*in_both_precisions("any2 in2 bool any1 any3 any1"))
def express(inverse: Array, R: Array, is_diagonal: bool, scratch: Array, T: Array, weight: Array) -> None:
    """Set T = (R inverse)', padded with columns of 0, and `weight` as `exchange` does.

    `is_diagonal` says that the inverse is, which saves most of the work. `scratch` is room for one strip.
    """
    half = width(T)
    S = 2 * half
    m = T.shape[1]
    for first_column in range(0, len(T) * S, S):
        # The strip's rows of R, transposed.
        for i in range(S):
            row = first_column + i
            for j in range(m):
                scratch[np.uintp(j * S + i)] = R[np.uintp(row), j] if row < len(R) else 0.0

        # Three rows of the strip at a time, since their sums fit into 16 registers of 32 bytes.
        for k0 in range(0, m, 3):
            k1, k2 = min(k0 + 1, m - 1), min(k0 + 2, m - 1)
            left0 = left1 = left2 = right0 = right1 = right2 = broadcast(T, 0.0)
            variables = range(k0, k2 + 1) if is_diagonal else range(0, m)
            for j in variables:
                left = load(scratch, j * S)
                right = load(scratch, j * S + half)
                factor0 = broadcast(T, inverse[j, np.uintp(k0)])
                factor1 = broadcast(T, inverse[j, np.uintp(k1)])
                factor2 = broadcast(T, inverse[j, np.uintp(k2)])
                left0 = add_product(left0, factor0, left)
                left1 = add_product(left1, factor1, left)
                left2 = add_product(left2, factor2, left)
                right0 = add_product(right0, factor0, right)
                right1 = add_product(right1, factor1, right)
                right2 = add_product(right2, factor2, right)
            for k, left, right in ((k0, left0, right0), (k1, left1, right1), (k2, left2, right2)):
                store(T, first_column * m + k * S, left)
                store(T, first_column * m + k * S + half, right)

        weight_left = weight_right = broadcast(T, 1.0)
        for k in range(m):
            left = load(T, first_column * m + k * S)
            right = load(T, first_column * m + k * S + half)
            weight_left = add_product(weight_left, left, left)
            weight_right = add_product(weight_right, right, right)
        store(weight, first_column, weight_left)
        store(weight, first_column + half, weight_right)
