"""Compiled products with a sparse A in compressed columns.

The entries of column i are val[k] for ptr[i] <= k < ptr[i + 1], and row[k] is the row of each.
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel


@kernel("index index32 in1 in1 out1 int int")
def dot(ptr: Index, row: Index, val: Array, y: Array, out: Array, lo: int, hi: int) -> None:
    """Set out = A'y."""
    for i in range(lo, hi):
        total = 0.0
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            total += val[k] * y[np.uintp(row[k])]
        out[i] = total


@kernel("index index32 in1 in2 out2 int int")
def dot3(ptr: Index, row: Index, val: Array, Y: Array, out: Array, lo: int, hi: int) -> None:
    """Set out = Y A for the three rows of Y, reading A once."""
    for i in range(lo, hi):
        sum0 = sum1 = sum2 = 0.0
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            j = np.uintp(row[k])
            sum0 += val[k] * Y[0, j]
            sum1 += val[k] * Y[1, j]
            sum2 += val[k] * Y[2, j]
        out[0, i], out[1, i], out[2, i] = sum0, sum1, sum2


@kernel("index in1 out1")
def norms(ptr: Index, val: Array, out: Array) -> None:
    """Write the length of each column into `out`."""
    for i in range(len(out)):
        total = 0.0
        for k in range(ptr[i], ptr[i + 1]):
            total += val[k] ** 2
        out[i] = np.sqrt(total)


@kernel("index index32 in1 in1 out1")
def add_times(ptr: Index, row: Index, val: Array, x: Array, out: Array) -> None:
    """Add A x to `out`."""
    for i in range(len(x)):
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            out[np.uintp(row[k])] += val[k] * x[i]


@kernel("index index32 in1 in1 out2")
def add_gram(ptr: Index, row: Index, val: Array, weight: Array, out: Array) -> None:
    """Add the upper triangle of A diag(weight) A' to `out`. The rows of each column must be sorted."""
    for i in range(len(weight)):
        for k in range(ptr[i], ptr[i + 1]):
            line = out[row[k]]
            scaled = weight[i] * val[k]
            for later in range(np.uintp(k), np.uintp(ptr[i + 1])):
                line[np.uintp(row[later])] += scaled * val[later]


@kernel("index index32 in1 index")
def gather(ptr: Index, row: Index, val: Array, at: Index) -> tuple[Index, Index, Array]:
    """Return the `ptr`, `row` and `val` of the columns `at`."""
    new_ptr = np.zeros(len(at) + 1, np.intp)
    for i in range(len(at)):
        new_ptr[i + 1] = new_ptr[i] + ptr[at[i] + 1] - ptr[at[i]]
    new_row = np.empty(new_ptr[-1], row.dtype)
    new_val = np.empty(new_ptr[-1])
    for i in range(len(at)):
        for k in range(new_ptr[i + 1] - new_ptr[i]):
            new_row[new_ptr[i] + k] = row[ptr[at[i]] + k]
            new_val[new_ptr[i] + k] = val[ptr[at[i]] + k]
    return new_ptr, new_row, new_val


@kernel("index index32 in1 out2")
def add_to_rows(ptr: Index, row: Index, val: Array, R: Array) -> None:
    """Add A transposed to the dense array R."""
    for i in range(len(R)):
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            R[i, np.uintp(row[k])] += val[k]
