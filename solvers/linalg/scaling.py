"""Scales for the variables, and A in those scales without a copy.

The scales are those of geometric scaling. With L_ij = log2 |a_ij| for each entry, it finds exponents e_j for
the variables and f_i for the constraints, so that L_ij + e_j + f_i has mean 0 in every constraint and for
every variable. The objective b counts as one more constraint. Only a sample of the constraints is read, and
the scales 2^e_j are rounded to powers of two, so that applying them causes no rounding error.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from lpbase.compiled import kernel
from solvers.linalg.kernels import sparse
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.matrix import ByColumns, ByRows, Dense, Matrix, ScaledDense, Sparse, block_length, wrap

# Sampled constraints. They suffice if each variable is in a quarter of them. Otherwise 4m more are taken.
_SAMPLE = 48

# The quick test of the scales allows this many powers of two less spread than the full one.
_QUICK_TEST_MARGIN = 3

# An entry this many powers of two below the largest of its balanced constraint is taken for rounding error.
_NOISE_BITS = 36

# Numbers that are this many times larger than all the rest are taken to stand in for infinity.
_WIDE_GAP = 1e4

# Geometric scaling stops after this many passes, or when no exponent changes by more than `_SETTLED`.
_MOST_PASSES = 200
_SETTLED = 0.02

# The entries of A that are scaled at a time, where its columns' lengths are needed.
_BLOCK_ENTRIES = 1 << 16


def beyond_gap(sizes: Array, base: float) -> Mask:
    """Return which sizes stand in for infinity, as a bound of 1e30 does.

    Going up from `base`, or from the least positive size if that is 0, they lie past the first wide gap.
    """
    if base and sizes.max(initial=0.0) <= _WIDE_GAP * base:
        return np.zeros(len(sizes), bool)
    ladder = np.sort(np.append(sizes[sizes > base], base) if base else sizes[sizes > 0])
    gaps = np.flatnonzero(ladder[1:] > _WIDE_GAP * ladder[:-1])
    largest_ordinary = ladder[gaps[0]] if len(gaps) else np.finfo(float).max
    return sizes > largest_ordinary


def has_even_scales(A: Matrix, b: Array, spread_bits: int) -> bool:
    """Return True if a quick test shows that a dense A needs no scaling. False means that it is not known.

    Each variable must have an entry well above 2^-spread_bits in a quarter of the sampled constraints, taken
    at length 1, and the entries of b must have no wide gap.
    """
    if not isinstance(A, Dense):
        return False
    R = np.empty((_SAMPLE, A.m))
    A.copy_unit_rows(even_sample(A.n, _SAMPLE), np.ones(A.m), R)
    return _variables_are_alike(R, b, 2.0 ** (_QUICK_TEST_MARGIN - spread_bits))


@kernel("in2 in1 float")
def _variables_are_alike(R: Array, b: Array, least_entry: float) -> bool:
    smallest_b = np.inf
    largest_b = 0.0
    for j in range(len(b)):
        count = 0
        for i in range(len(R)):
            count += abs(R[i, j]) >= least_entry
        if 4 * count < len(R):
            return False
        if b[j] != 0:
            smallest_b = min(smallest_b, abs(b[j]))
            largest_b = max(largest_b, abs(b[j]))
    return largest_b <= _WIDE_GAP * smallest_b


def variable_scales(A: Matrix, b: Array, c: Array, spread_bits: int = 2) -> Array | None:
    """Return powers of two that balance the rows of A, or None if they span at most 2^spread_bits."""
    sample = _sampled_entries(A)
    has_slack = _rows_with_slack_variables(A, b, c)
    in_objective = np.flatnonzero((b != 0) & ~has_slack)
    logs = np.log2(np.abs(np.concatenate([sample.values, b[in_objective]])))
    ptr = np.concatenate([sample.ptr, [len(logs)]])
    exponent = _exponents_without_noise(ptr, np.concatenate([sample.variable, in_objective]), logs, A.m)
    if has_slack.any():
        # A row whose b stands in for infinity is scaled down to the size of the others. That leaves it with
        # its slack variable alone.
        sizes = np.abs(b) * 2.0**exponent
        far = beyond_gap(np.where(has_slack, sizes, 0.0), sizes[~has_slack].max(initial=0.0))
        exponent[far] -= np.log2(sizes[far] / sizes[~far].max(initial=0.0))
    spread = exponent.max() - exponent.min()
    if not spread_bits < spread < np.inf:  # an entry that is not finite is reported by a later pass
        return None
    return np.asarray(2.0 ** np.round(exponent - np.median(exponent)))


class _Entries(NamedTuple):
    """The entries of some constraints. Those of the i-th have the places ptr[i] <= k < ptr[i + 1]."""

    ptr: Index
    variable: Index
    values: Array


def _sampled_entries(A: Matrix) -> _Entries:
    """Return the entries of a sample of the constraints. If A is sparse, it misses no variable."""
    if not isinstance(A, Sparse):
        R = A.columns(even_sample(A.n, min(A.n, _SAMPLE))).array().T
        present = R != 0
        if 4 * present.sum(axis=0).min() >= len(R):
            return _Entries(
                np.concatenate([[0], present.sum(axis=1).cumsum()]), np.flatnonzero(present) % A.m, R[present]
            )
    sample = even_sample(A.n, min(A.n, _SAMPLE + 4 * A.m))
    if isinstance(A, Sparse) and len(sample) < A.n:
        sample = np.union1d(sample, _constraints_of_missed_variables(A, sample))
    part = sp.csc_array(A.columns(sample).array())
    part.eliminate_zeros()
    return _Entries(part.indptr.astype(np.intp), part.indices.astype(np.intp), part.data)


def _constraints_of_missed_variables(A: Sparse, sample: Index) -> Index:
    """Return the first constraint of each variable that is in no sampled one."""
    ptr, variable, values = A.parts
    _, sampled_variables, _ = sparse.gather(ptr, variable, values, sample)
    is_missed = np.bincount(sampled_variables, minlength=A.m) == 0
    if not is_missed.any():
        return np.empty(0, np.intp)
    entries = np.flatnonzero(is_missed[variable])
    _, first_of_variable = np.unique(variable[entries], return_index=True)
    return np.searchsorted(ptr, entries[first_of_variable], side="right") - 1


def _rows_with_slack_variables(A: Matrix, b: Array, c: Array) -> Mask:
    """Return which rows of Ax = b are inequalities that x = 0 satisfies. Their b may stand in for infinity.

    Such a row has a slack variable: a column without cost whose only entry is there, with the sign of b.
    """
    found = np.zeros(A.m, bool)
    without_cost = np.flatnonzero(c == 0)
    if isinstance(A, Sparse):
        ptr, row, val = A.parts
        is_single = ptr[without_cost + 1] - ptr[without_cost] == 1
        entries = ptr[without_cost][is_single]
        rows = row[entries]
        found[rows[val[entries] * b[rows] > 0]] = True
    elif len(without_cost):
        # Slack variables come last, and to look at all columns would take a pass.
        last = A.columns(without_cost[-A.m :]).array()
        singles = last[:, (last != 0).sum(axis=0) == 1]
        found = (singles * b[:, None] > 0).any(axis=1)
    return found


def _exponents_without_noise(ptr: Index, variable: Index, logs: Array, m: int) -> Array:
    """Scale with all entries, and again without those that are only rounding error, such as cos(pi / 2)."""
    exponent = _exponents(ptr, variable, logs, m)
    if not len(logs) or not logs.max() - logs.min() > _NOISE_BITS:
        return exponent
    balanced = logs + exponent[variable]
    ptr = np.unique(ptr)  # drops the constraints without entries
    largest_in_constraint = np.repeat(np.maximum.reduceat(balanced, ptr[:-1]), np.diff(ptr))
    kept = balanced > largest_in_constraint - _NOISE_BITS
    if kept.all():
        return exponent
    kept_ptr = np.append(0, kept.cumsum())[ptr]
    return _exponents(kept_ptr, variable[kept], logs[kept], m)


@kernel("index index in1 int")
def _exponents(ptr: Index, variable: Index, logs: Array, m: int) -> Array:
    """Return the variables' exponents, by centring the logarithms of constraints and variables in turn."""
    exponent = np.zeros(m)
    count = np.zeros(m)  # of each variable's entries, in constraints that have more than one
    for i in range(len(ptr) - 1):
        for k in range(ptr[i], ptr[i + 1]):
            count[variable[k]] += ptr[i + 1] - ptr[i] > 1
    for _ in range(_MOST_PASSES):
        total = np.zeros(m)
        for i in range(len(ptr) - 1):
            mean = 0.0
            for k in range(ptr[i], ptr[i + 1]):
                mean += logs[k] + exponent[variable[k]]
            mean /= max(ptr[i + 1] - ptr[i], 1)
            for k in range(ptr[i], ptr[i + 1]):
                total[variable[k]] += logs[k] + exponent[variable[k]] - mean
        largest_step = 0.0
        for j in range(m):
            step = total[j] / max(count[j], 1.0)
            exponent[j] -= step
            largest_step = max(largest_step, abs(step))
        if not largest_step > _SETTLED:
            break
    return exponent


class Scaled(Matrix):
    """The matrix diag(scales) A, which applies the scales as it is used."""

    def __init__(self, A: Matrix, scales: Array) -> None:
        self.A = A
        self.scales = scales
        self.m, self.n = A.m, A.n

    def sweep(self, y: Array) -> Array:
        return self.A.sweep(self.scales * y)

    def sweep3(self, Y: Array) -> Array:
        return self.A.sweep3(self.scales * Y)

    def times2(self, X: Array) -> Array:
        return self.scales * self.A.times2(X)

    def sweep_at(self, at: Index, y: Array) -> Array:
        return self.A.sweep_at(at, self.scales * y)

    def as_dense(self) -> ScaledDense | None:
        return ScaledDense(self.A, self.scales) if isinstance(self.A, Dense) else None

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
        if sp.issparse(entries):
            return sp.diags_array(self.scales) @ entries
        return entries * self.scales[:, None]

    def array(self) -> AnyMatrix:
        return self._applied(self.A.array())

    def entries_per_column(self) -> float | None:
        return self.A.entries_per_column()

    def _survey(self) -> tuple[Array, Mask]:
        norms = np.empty(self.n)
        on_axis = np.empty(self.n, bool)
        step = block_length(self.entries_per_column() or self.m, _BLOCK_ENTRIES)
        for start in range(0, self.n, step):
            span = slice(start, min(start + step, self.n))
            if isinstance(self.A, ByRows | ByColumns):  # a slice spares one copy
                part = wrap(self._applied(self.A.array()[:, span]))
            else:
                part = self.columns(np.arange(span.start, span.stop))
            norms[span] = part.norms
            on_axis[span] = part.on_axis
        return norms, on_axis


def scaled(A: Matrix, scales: Array | None) -> Matrix:
    """Return diag(scales) A, or A itself if there are no scales."""
    return A if scales is None else Scaled(A, scales)
