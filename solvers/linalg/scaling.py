"""Scales for the variables, found from a sample of the constraints, and A in those scales without a copy."""

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from solvers.linalg.kernels.compiled import kernel
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.kernels.sparse import sparse_gather
from solvers.linalg.matrix import Dense, Matrix, Sparse, wrap

_SAMPLE = 48  # constraints that suffice if each variable is in a quarter of them; else 4m more are taken
_NOISE = 36  # powers of two below the largest entry of a balanced constraint
_FAR = 1e4  # see `beyond_gap`
_CHUNK_ENTRIES = 1 << 16


def beyond_gap(sizes: Array, base: float) -> Mask:
    """Which sizes stand in for infinity: those past the first wide gap on the way up from `base`."""
    if base and sizes.max(initial=0.0) <= _FAR * base:
        return np.zeros(len(sizes), bool)
    ladder = np.sort(np.append(sizes[sizes > base], base) if base else sizes[sizes > 0])
    gaps = np.flatnonzero(ladder[1:] > _FAR * ladder[:-1])
    return sizes > (ladder[gaps[0]] if len(gaps) else np.finfo(float).max)


@kernel("index index in1 int")
def _exponents(ptr: Index, variable: Index, logs: Array, m: int) -> Array:
    """Geometric scaling: constraints and variables in turn get entries whose logarithms have mean 0."""
    exponent, count = np.zeros(m), np.zeros(m)
    for i in range(len(ptr) - 1):
        for k in range(ptr[i], ptr[i + 1]):
            count[variable[k]] += ptr[i + 1] - ptr[i] > 1
    for _ in range(200):
        total, change = np.zeros(m), 0.0
        for i in range(len(ptr) - 1):
            mean = 0.0
            for k in range(ptr[i], ptr[i + 1]):
                mean += logs[k] + exponent[variable[k]]
            mean /= max(ptr[i + 1] - ptr[i], 1)
            for k in range(ptr[i], ptr[i + 1]):
                total[variable[k]] += logs[k] + exponent[variable[k]] - mean
        for j in range(m):
            step = total[j] / max(count[j], 1.0)
            exponent[j], change = exponent[j] - step, max(change, abs(step))
        if not change > 0.02:
            break
    return exponent


def _balanced(ptr: Index, variable: Index, logs: Array, m: int) -> Array:
    """Once with all entries, and again without those that are only rounding, such as cos(pi / 2)."""
    exponent = _exponents(ptr, variable, logs, m)
    if not len(logs) or not np.ptp(logs) > _NOISE:
        return exponent
    balanced, ptr = logs + exponent[variable], np.unique(ptr)
    kept = balanced > np.repeat(np.maximum.reduceat(balanced, ptr[:-1]), np.diff(ptr)) - _NOISE
    return (
        exponent
        if kept.all()
        else _exponents(np.append(0, kept.cumsum())[ptr], variable[kept], logs[kept], m)
    )


def _holding_the_others(A: Sparse, rows: Index) -> Index:
    """A constraint for each variable that is in none of these."""
    ptr, row, val = A.parts
    unseen = np.bincount(sparse_gather(ptr, row, val, rows)[1], minlength=A.m) == 0
    entries = np.flatnonzero(unseen[row]) if unseen.any() else rows[:0]
    return np.searchsorted(ptr, entries[np.unique(row[entries], return_index=True)[1]], side="right") - 1


def _sampled(A: Matrix) -> tuple[Index, Index, Array]:
    """The entries of some constraints, in compressed form."""
    rows = even_sample(A.n, min(A.n, _SAMPLE))
    if not isinstance(A, Sparse):
        present = (entries := A.columns(rows).array().T) != 0
        if 4 * present.sum(axis=0).min() >= len(rows):
            return np.append(0, present.sum(axis=1).cumsum()), np.flatnonzero(present) % A.m, entries[present]
    rows = even_sample(A.n, min(A.n, _SAMPLE + 4 * A.m))
    if isinstance(A, Sparse) and len(rows) < A.n:
        rows = np.union1d(rows, _holding_the_others(A, rows))
    part = sp.csc_array(A.columns(rows).array())
    part.eliminate_zeros()
    return part.indptr.astype(np.intp), part.indices.astype(np.intp), part.data


def _with_slacks(A: Matrix, b: Array, c: Array) -> Mask:
    """The rows of Ax = b that are inequalities which x = 0 meets: their b may stand in for infinity."""
    found, free = np.zeros(A.m, bool), np.flatnonzero(c == 0)
    if isinstance(A, Sparse):
        ptr, row, val = A.parts
        entry = ptr[free][ptr[free + 1] - ptr[free] == 1]
        found[row[entry][val[entry] * b[row[entry]] > 0]] = True
    elif len(free):  # slacks come last, and to look at all columns would take a pass
        last = A.columns(free[-A.m :]).array()
        found = (last[:, np.count_nonzero(last, axis=0) == 1] * b[:, None] > 0).any(axis=1)
    return found


@kernel("in2 in1 float")
def _are_alike(R: Array, b: Array, least: float) -> bool:
    smallest, largest = np.inf, 0.0
    for v in range(len(b)):
        count = 0
        for i in range(len(R)):
            count += abs(R[i, v]) >= least
        if 4 * count < len(R):
            return False
        smallest, largest = min(smallest, abs(b[v]) if b[v] else np.inf), max(largest, abs(b[v]))
    return largest <= _FAR * smallest


def is_plainly_even(A: Matrix, b: Array, even: int) -> bool:
    """A quick test for a dense A: each variable counts in a quarter of the constraints, and no b is far."""
    if not isinstance(A, Dense):
        return False
    A.copy_units(even_sample(A.n, _SAMPLE), np.ones(A.m), R := np.empty((_SAMPLE, A.m)))
    return _are_alike(R, b, 2 ** (-even / 2))


def variable_scales(A: Matrix, b: Array, c: Array, even: int = 2) -> Array | None:
    """Powers of two that balance the rows of A, or None if they are within a factor of 2^even already."""
    (ptr, variable, values), optional = _sampled(A), _with_slacks(A, b, c)
    priced = np.flatnonzero((b != 0) & ~optional)
    logs = np.log2(np.abs(np.append(values, b[priced])))
    exponent = _balanced(np.append(ptr, len(logs)), np.append(variable, priced), logs, A.m)
    if optional.any():
        # Scaled down to the size of the others, a far row is left with its slack alone.
        sizes = np.abs(b) * 2.0**exponent
        far = beyond_gap(np.where(optional, sizes, 0.0), sizes[~optional].max(initial=0.0))
        exponent[far] -= np.log2(sizes[far] / sizes[~far].max(initial=0.0))
    if not even < np.ptp(exponent) < np.inf:  # the first pass reports an entry that is not finite
        return None
    return np.asarray(2.0 ** np.round(exponent - np.median(exponent)))


class Scaled(Matrix):
    """diag(scales) A."""

    def __init__(self, A: Matrix, scales: Array) -> None:
        self.A, self.scales = A, scales
        self.m, self.n = A.m, A.n

    def sweep(self, y: Array) -> Array:
        return self.A.sweep(self.scales * y)

    def sweep3(self, Y: Array) -> Array:
        return self.A.sweep3(self.scales * Y)

    def times2(self, X: Array) -> Array:
        return self.scales * self.A.times2(X)

    def sweep_at(self, at: Index, y: Array) -> Array:
        return self.A.sweep_at(at, self.scales * y)

    def as_dense(self) -> tuple[Dense, Array] | None:
        return (self.A, self.scales) if isinstance(self.A, Dense) else None

    def times(self, x: Array) -> Array:
        return self.scales * self.A.times(x)

    def gram(self, d: Array) -> Array:
        return np.asfortranarray(self.A.gram(d) * np.outer(self.scales, self.scales))

    def columns(self, Q: Index) -> Matrix:
        part = self.A.columns(Q)
        if isinstance(part, Sparse):
            ptr, row, val = part.parts
            return Sparse(self.m, ptr, row, val * self.scales[row])
        return wrap(self._applied(part.array()))

    def _applied(self, entries: AnyMatrix) -> AnyMatrix:
        return (
            sp.diags_array(self.scales) @ entries if sp.issparse(entries) else entries * self.scales[:, None]
        )

    def array(self) -> AnyMatrix:
        return self._applied(self.A.array())

    def entries_per_column(self) -> float | None:
        return self.A.entries_per_column()

    def _survey(self) -> tuple[Array, Mask]:
        norms, on_axis, entries = np.empty(self.n), np.empty(self.n, bool), self.A.array()
        step = max(256, int(_CHUNK_ENTRIES / (self.entries_per_column() or self.m)))
        for start in range(0, self.n, step):
            span = slice(start, min(start + step, self.n))
            if sp.issparse(entries):
                part = self.columns(np.arange(span.start, span.stop))
            else:
                part = wrap(self._applied(entries[:, span]))
            norms[span], on_axis[span] = part.norms, part.on_axis
        return norms, on_axis


def scaled(A: Matrix, scales: Array | None) -> Matrix:
    return A if scales is None else Scaled(A, scales)
