"""Compiled loops over a sparse A, whose compressed columns are `ptr, row, val`."""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.linalg.kernels.compiled import kernel


@kernel("index index32 in1 in1 out1 int int")
def sparse_dot(ptr: Index, row: Index, val: Array, y: Array, out: Array, lo: int, hi: int) -> None:
    for i in range(lo, hi):
        total = 0.0
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            total += val[k] * y[np.uintp(row[k])]
        out[i] = total


@kernel("index index32 in1 in2 out2 int int")
def sparse_dot3(ptr: Index, row: Index, val: Array, Y: Array, out: Array, lo: int, hi: int) -> None:
    for i in range(lo, hi):
        p = q = r = 0.0
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            v = np.uintp(row[k])
            p, q, r = p + val[k] * Y[0, v], q + val[k] * Y[1, v], r + val[k] * Y[2, v]
        out[0, i], out[1, i], out[2, i] = p, q, r


@kernel("index in1 out1")
def sparse_norms(ptr: Index, val: Array, out: Array) -> None:
    for i in range(len(out)):
        total = 0.0
        for k in range(ptr[i], ptr[i + 1]):
            total += val[k] ** 2
        out[i] = np.sqrt(total)


@kernel("index index32 in1 in1 out1")
def sparse_sum(ptr: Index, row: Index, val: Array, x: Array, out: Array) -> None:
    """out += A x."""
    for i in range(len(x)):
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            out[np.uintp(row[k])] += val[k] * x[i]


@kernel("index index32 in1 in1 out2")
def sparse_gram(ptr: Index, row: Index, val: Array, weight: Array, out: Array) -> None:
    """Add the upper triangle of A diag(weight) A' to out."""
    for i in range(len(weight)):
        for k in range(ptr[i], ptr[i + 1]):
            line, scaled = out[row[k]], weight[i] * val[k]
            for j in range(np.uintp(k), np.uintp(ptr[i + 1])):
                line[np.uintp(row[j])] += scaled * val[j]


@kernel("index index32 in1 index")
def sparse_gather(ptr: Index, row: Index, val: Array, at: Index) -> tuple[Index, Index, Array]:
    new_ptr = np.zeros(len(at) + 1, np.intp)
    for i in range(len(at)):
        new_ptr[i + 1] = new_ptr[i] + ptr[at[i] + 1] - ptr[at[i]]
    new_row, new_val = np.empty(new_ptr[-1], row.dtype), np.empty(new_ptr[-1])
    for i in range(len(at)):
        for k in range(new_ptr[i + 1] - new_ptr[i]):
            new_row[new_ptr[i] + k], new_val[new_ptr[i] + k] = row[ptr[at[i]] + k], val[ptr[at[i]] + k]
    return new_ptr, new_row, new_val


@kernel("index index32 in1 out2")
def sparse_spread(ptr: Index, row: Index, val: Array, R: Array) -> None:
    for i in range(len(R)):
        for k in range(np.uintp(ptr[i]), np.uintp(ptr[i + 1])):
            R[i, np.uintp(row[k])] += val[k]
