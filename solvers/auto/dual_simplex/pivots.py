"""The compiled steps of one round of dual simplex pivots.

A round starts from a basis B and a *list* of q other rows g_j. Column j of the tableau T writes g_j in terms
of the basic rows: g_j' = T[:, j]' B. With s_j the slack of g_j at the vertex, one pivot is:

1. The entering row is the violated one with the largest s_j^2 / (1 + |T[:, j]|^2), which is the rule of
   steepest edge. If none is violated, the round is over.
2. The leaving row is the r with the least x_r / T[r, j] among T[r, j] > 0, so that x stays non-negative.
   Among near ties it is the one with the largest T[r, j]. If there is none, g_j contradicts the basic rows.
3. x, the slacks and T are updated, and the two rows change places.

A row's *place* is 0 to m - 1 while it is basic, and m + j while it is column j. The array `order` holds, for
each place, the place that the row there had when the round began. `elimination` describes how T is stored.
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import in_both_precisions, inlined, kernel
from solvers.auto.dual_simplex.elimination import exchange, read_column
from solvers.auto.dual_simplex.rows import RowArrays, copy_rows, slacks
from solvers.auto.settings import PIVOTS, SPARE_ROWS
from solvers.linalg.kernels.dense import rows_dot, rows_sum
from solvers.linalg.kernels.selecting import GOLDEN_RATIO, ranked

# What `make_round` returns in place of a count of pivots.
CONFLICT = -1
STALLED = -2

_NO_ROW = -1


@kernel("in2 in2 in1 out1")
def solve_vertex(inverse: Array, R: Array, rhs: Array, y: Array) -> tuple[float, float]:
    """Set y to the vertex of the first m rows of R, with one step of refinement.

    Return the length of y, and an estimate of the error of `inverse`: the root mean square of the residual
    that it leaves for a fixed, irregular right-hand side.
    """
    m = len(y)
    B = R[:m]
    change = np.empty(m)
    rows_dot(inverse, rhs[:m], y, 0, m)
    rows_dot(inverse, slacks(B, rhs, y), change, 0, m)
    probe = np.empty(m)
    square = 0.0
    for j in range(m):
        y[j] += change[j]
        probe[j] = j * GOLDEN_RATIO % 1 - 0.5
        square += y[j] ** 2

    solution = np.empty(m)
    rows_dot(inverse, probe, solution, 0, m)
    error = 0.0
    for residual in slacks(B, probe, solution):
        error += residual**2
    return float(np.sqrt(square)), float(np.sqrt(error / m))


@inlined
def _multipliers(inverse: Array, R: Array, b: Array) -> Array:
    """Return the x of the first m rows of R, after one step of refinement, with negative entries set to 0."""
    m = len(b)
    x = np.zeros(m)
    rows_sum(inverse, b, x)
    residual = np.zeros(m)
    rows_sum(R[:m], x, residual)
    for j in range(m):
        residual[j] = b[j] - residual[j]
    rows_sum(inverse, residual, x)
    for k in range(m):
        x[k] = max(x[k], 0.0)
    return x


@inlined
def _entering(slack: Array, weight: Array, q: int, noise: float, score: Array) -> int:
    """Return the column of steepest edge among the first q, or `_NO_ROW`. `score` is scratch space."""
    for j in range(q):  # apart from the search, so that it is vectorized
        score[j] = slack[j] ** 2 / weight[j] if slack[j] < -noise else 0.0
    entering = _NO_ROW
    best = 0.0
    for j in range(q):
        if score[j] > best:
            entering = j
            best = score[j]
    return entering


@inlined
def _leaving(x: Array, column: Array) -> int:
    """Return the row that Harris's ratio test chooses, or `_NO_ROW`.

    The first pass finds the longest step that takes no multiplier below 0 by more than a tiny tolerance. The
    second takes the largest pivot among the rows whose multiplier reaches 0 within that step.
    """
    largest = 0.0
    total = 0.0
    for k in range(len(x)):
        largest = max(largest, abs(column[k]))
        total += x[k]
    is_double = column.itemsize == 8
    pivot = (PIVOTS.least_pivot if is_double else PIVOTS.least_pivot_single) * largest

    longest_step = np.inf
    for k in range(len(x)):
        if column[k] > pivot:
            longest_step = min(longest_step, (x[k] + PIVOTS.tie * total) / column[k])
    leaving = _NO_ROW
    for k in range(len(x)):
        if column[k] > pivot and x[k] <= longest_step * column[k]:
            leaving = k
            pivot = column[k]
    return leaving


@inlined
def _drop_column(T: Array, weight: Array, slack: Array, order: Index, j: int, last: int) -> None:
    """Replace column j by the last one. The dropped row goes to the last place, with an infinite slack."""
    m, S = T.shape[1], T.shape[2]
    for k in range(m):
        T[j // S, k, j % S] = T[last // S, k, last % S]
    weight[j] = weight[last]
    slack[j] = slack[last]
    slack[last] = np.inf
    order[m + j], order[m + last] = order[m + last], order[m + j]


@inlined
def _pivot_until_satisfied(
    T: Array, weight: Array, x: Array, slack: Array, order: Index, noise: float, box_rows: int
) -> int:
    """Pivot until no slack is below -noise. Return the number of pivots, or CONFLICT, or STALLED.

    T, the weights 1 + |T[:, j]|^2, x, the slacks and `order` are updated in place. The rows that began in the
    first `box_rows` places are faces of the box, and are dropped from the list as they leave the basis.
    """
    m = len(x)
    q = len(slack)
    S = T.shape[2]
    column = np.empty(m, T.dtype)
    pivot_row = np.empty(len(T) * S, T.dtype)
    score = np.empty(q)
    for count in range(PIVOTS.most_per_variable * (m + SPARE_ROWS)):
        entering = _entering(slack, weight, q, noise, score)
        if entering == _NO_ROW:
            return count
        read_column(T, entering, column)
        leaving = _leaving(x, column)
        if leaving == _NO_ROW:
            slack[entering] = -np.inf  # so that this row is among those that are kept
            return CONFLICT

        step = x[leaving] / column[leaving]
        for k in range(m):
            x[k] = max(x[k] - step * column[k], 0.0)
        x[leaving] = step

        strips_in_use = (q + S - 1) // S
        exchange(T[:strips_in_use], leaving, entering, column, pivot_row, weight, count)

        violation = -slack[entering]
        slack[entering] = 0.0  # that of the leaving row, before the vertex moves
        for j in range(q):
            slack[j] += violation * pivot_row[j]

        order[leaving], order[m + entering] = order[m + entering], order[leaving]
        if order[m + entering] < box_rows:
            q -= 1
            _drop_column(T, weight, slack, order, entering, q)
    return STALLED


@inlined
def _basis_change(T: Array, order: Index, W: Array) -> Index:
    """Return the basic places whose row has changed in the round, and describe the changes in W.

    For the i-th such place, W[i] writes its old row minus its new row in terms of the new basis.
    """
    m = len(W)
    changed = np.empty(m, np.intp)
    count = 0
    for place in range(len(order)):
        old_place = order[place]
        if old_place < m and old_place != place:
            if place < m:  # it has left the basis and come back at another place
                for k in range(m):
                    W[count, k] = k == place
            else:
                read_column(T, place - m, W[count])
            W[count, old_place] -= 1
            changed[count] = old_place
            count += 1
    return changed[:count]


@inlined
def _rows_to_keep(order: Index, slack: Array, most_listed: int) -> Index:
    """Return the old places of the new basis, and then of the listed rows with the least slack.

    The result is a part of `order`, which is overwritten.
    """
    m = len(order) - len(slack)
    limit = ranked(slack.copy(), most_listed) if most_listed < len(slack) else np.inf
    count = m
    for j in range(len(slack)):
        if slack[j] <= limit and slack[j] < np.inf and count < m + most_listed:
            order[count] = order[m + j]
            count += 1
    return order[:count]


@kernel(*in_both_precisions("any3 any1 rows in2 in1 in1 float bool rows out2"))
def make_round(
    T: Array,
    weight: Array,
    rows: RowArrays,
    inverse: Array,
    b: Array,
    y: Array,
    noise: float,
    from_box: bool,
    kept: RowArrays,
    W: Array,
) -> tuple[int, int, Index]:
    """Pivot until the list is satisfied, and keep the new basis and the nearest other rows.

    The steps are joined in one kernel because calling each from Python slows a small solve by a fifth.

    Parameters
    ----------
    T, weight
        The tableau of the list, and its steepest-edge weights.
    rows
        The m basic rows, followed by the list.
    inverse, b, y
        The inverse of the basis, the objective, and the vertex. The round does not change them.
    noise
        A slack above -noise counts as satisfied.
    from_box
        Whether the basis is the first one. Nearly all of it then changes, so W is not written.
    kept
        Receives the new basis, and then as many of the listed rows as it has room for.
    W
        Receives the change of basis, as `_basis_change` describes.

    Returns
    -------
    pivot_count, kept_count, changed
        The number of pivots, or CONFLICT or STALLED; the number of rows kept; the basic places in W.
    """
    m = len(b)
    R, rhs, _ = rows
    x = _multipliers(inverse, R, b)
    slack = slacks(R[m:], rhs[m:], y)
    order = np.arange(len(R))

    pivot_count = _pivot_until_satisfied(T, weight, x, slack, order, noise, m if from_box else 0)

    changed = np.empty(0, np.intp) if from_box else _basis_change(T, order, W)
    places = _rows_to_keep(order, slack, len(kept[0]) - m)
    copy_rows(rows, places, kept, 0)
    return pivot_count, len(places), changed
