"""A round of dual simplex pivots on a short list of rows, compiled whole.

The basis is m unit rows B with sides h, so that By = h and x = b B^-1 >= 0. Column j of the tableau T writes
a listed row in terms of the basic ones. T is made afresh each round, so rounding does not build up.
"""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.auto import settings as tuning
from solvers.auto.dual_simplex.elimination import exchange, read_column
from solvers.linalg.kernels.compiled import in_both_precisions, kernel
from solvers.linalg.kernels.dense import rows_dot, rows_sum
from solvers.linalg.kernels.selecting import ranked, worst_peaks

BOX = -1  # in place of a row's number: a side of the box that the first basis consists of


@kernel(*in_both_precisions("in1 any1"))
def _leaving(x: Array, column: Array) -> int:
    """The ratio test, in Harris's two passes: of the rows that all but tie, that of the largest pivot."""
    largest = total = 0.0
    for k in range(len(x)):
        largest, total = max(largest, abs(column[k])), total + x[k]
    share = tuning.LEAST_PIVOT if column.itemsize == 8 else tuning.LEAST_SINGLE_PIVOT
    least, reach, leaving = share * largest, np.inf, -1
    for k in range(len(x)):
        if column[k] > least:
            reach = min(reach, (x[k] + tuning.TIE * total) / column[k])
    for k in range(len(x)):
        if column[k] > least and x[k] <= reach * column[k]:
            leaving, least = k, column[k]
    return leaving


@kernel(*in_both_precisions("any3 any1 out1 out1 out_index float int"))
def _pivot(T: Array, weight: Array, x: Array, slack: Array, order: Index, noise: float, boxed: int) -> int:
    """By steepest edge, until the list holds. The count, or -1 if a row has no pivot or they stall.

    The first `boxed` rows are sides of the box, which are forgotten as they leave.
    """
    m, q, S = len(x), len(slack), T.shape[2]
    column, row, score = np.empty(m, T.dtype), np.empty(len(T) * S, T.dtype), np.empty(q)
    for count in range(tuning.ROUND_PIVOTS * (m + tuning.SPARE)):
        entering, best = -1, 0.0
        for j in range(q):
            score[j] = slack[j] ** 2 / weight[j] if slack[j] < -noise else 0.0
        for j in range(q):
            if score[j] > best:
                entering, best = j, score[j]
        if entering < 0:
            return count
        read_column(T, entering, column)
        r = _leaving(x, column)
        if r < 0:
            return -1
        step, excess = x[r] / column[r], -slack[entering]
        for k in range(m):
            x[k] = max(x[k] - step * column[k], 0.0)
        x[r], slack[entering] = step, 0.0
        exchange(T[: -(-q // S)], r, entering, column, row, weight, count)
        for j in range(q):
            slack[j] += excess * row[j]
        order[r], order[m + entering] = order[m + entering], order[r]
        if order[m + entering] < boxed:
            q -= 1
            for k in range(m):
                T[entering // S, k, entering % S] = T[q // S, k, q % S]
            weight[entering], slack[entering], slack[q] = weight[q], slack[q], np.inf
            order[m + entering], order[m + q] = order[m + q], order[m + entering]
    return -1


@kernel("in2 in1 in1")
def _slacks(R: Array, sides: Array, y: Array) -> Array:
    slack = np.empty(len(R))
    rows_dot(R, y, slack, 0, len(R))
    for i in range(len(R)):
        slack[i] = sides[i] - slack[i]
    return slack


@kernel("in2 in1 index index out2 out1 out_index")
def _copy(
    R: Array, sides: Array, rows: Index, at: Index, to_R: Array, to_sides: Array, to_rows: Index
) -> None:
    for k in range(len(at)):
        i = np.uintp(at[k])
        to_sides[k], to_rows[k] = sides[i], rows[i]
        for v in range(R.shape[1]):
            to_R[k, v] = R[i, v]


@kernel("in2 in2 in1 out1")
def locate(inverse: Array, B: Array, sides: Array, y: Array) -> tuple[float, float]:
    """Solve By = sides, with a step of refinement. The rounding in a slack at y, and the inverse's error."""
    m, change, probe, square, error = len(y), np.empty(len(y)), np.empty(len(y)), 0.0, 0.0
    rows_dot(inverse, sides[:m], y, 0, m)
    rows_dot(inverse, _slacks(B[:m], sides, y), change, 0, m)
    for v in range(m):
        y[v], probe[v] = y[v] + change[v], v * 0.6180339887 % 1 - 0.5
        square += y[v] ** 2
    rows_dot(inverse, probe, change, 0, m)
    for residual in _slacks(B[:m], probe, change):
        error += residual**2
    return float(tuning.NOISE * np.sqrt(square)), float(np.sqrt(error / m))


@kernel("in2 in1 index in1 float out2 out1 out_index int int")
def enlist(
    R: Array,
    sides: Array,
    rows: Index,
    y: Array,
    noise: float,
    to_R: Array,
    to_sides: Array,
    to_rows: Index,
    lo: int,
    hi: int,
) -> int:
    """Copy violated rows to the places from lo up to hi. Returns the next free place."""
    chosen = worst_peaks(_slacks(R, sides, y), noise, hi - lo, tuning.WORST_LISTED)
    _copy(R, sides, rows, chosen, to_R[lo:], to_sides[lo:], to_rows[lo:])
    return lo + len(chosen)


@kernel(*in_both_precisions("any3 any1 in2 in1 in1 float int in2 in1 index int out2 out1 out_index out2"))
def satisfy(
    T: Array,
    weight: Array,
    inverse: Array,
    b: Array,
    y: Array,
    noise: float,
    boxed: int,
    R: Array,
    sides: Array,
    rows: Index,
    keep: int,
    to_R: Array,
    to_sides: Array,
    to_rows: Index,
    W: Array,
) -> tuple[int, int, Index]:
    """Pivot on R, whose first rows are the basis. Copy the new basis and the `keep` nearest other rows.

    Returns the counts of pivots and of copied rows, and the places whose row has changed. For each of these,
    a row of W writes the old row minus the new one in terms of the new basis.
    """
    m, x, residual = len(b), np.zeros(len(b)), np.zeros(len(b))
    rows_sum(inverse, b, x)
    rows_sum(R[:m], x, residual)
    for v in range(m):
        residual[v] = b[v] - residual[v]
    rows_sum(inverse, residual, x)
    for v in range(m):
        x[v] = max(x[v], 0.0)
    slack, order = _slacks(R[m:], sides[m:], y), np.empty(len(R), np.intp)
    for i in range(len(R)):
        order[i] = i
    pivots = _pivot(T, weight, x, slack, order, noise, boxed)
    left, changed = np.empty(m, np.intp), 0
    for place in range(len(R)):
        if boxed <= order[place] < m and order[place] != place:
            for k in range(m):
                W[changed, k] = k == place
            if place >= m:
                read_column(T, place - m, W[changed])
            W[changed, order[place]] -= 1
            left[changed], changed = order[place], changed + 1
    limit, count = ranked(slack.copy(), keep) if keep < len(slack) else np.inf, m
    for j in range(len(slack)):
        if slack[j] <= limit and slack[j] < np.inf and count < m + keep:
            order[count], count = order[m + j], count + 1
    _copy(R, sides, rows, order[:count], to_R, to_sides, to_rows)
    return pivots, count, left[:changed]


@kernel("in1 in2 in1 index index out2 out1 out_index")
def start(
    b: Array, R: Array, sides: Array, rows: Index, first: Index, to_R: Array, to_sides: Array, to_rows: Index
) -> Array:
    """The best corner of a large box, and then the `first` rows. Returns b, perturbed against cycling."""
    m, sizes, count, largest = len(b), np.ones(len(first)), 0, 0.0
    _copy(R, sides, rows, first, to_R[m:], to_sides[m:], to_rows[m:])
    for i in first:
        if 0 < abs(sides[i]) < np.inf:
            sizes[count], count = abs(sides[i]), count + 1
    box, perturbed = tuning.BOX * ranked(sizes[: max(count, 1)], count // 2), np.empty(m)
    for v in range(m):
        largest = max(largest, abs(b[v]))
    for v in range(m):
        to_R[v, v], to_sides[v], to_rows[v] = -1.0 if b[v] < 0 else 1.0, box, BOX
        perturbed[v] = b[v] + to_R[v, v] * tuning.PERTURBATION * largest * (1 + v * 0.6180339887 % 1)
    return perturbed
