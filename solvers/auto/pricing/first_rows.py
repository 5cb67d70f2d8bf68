"""The rows to start with."""

import numpy as np

from lpbase.arrays import Index
from solvers.auto.settings import FIRST_POOL, SPARE_ROWS
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.scaling import beyond_gap


def first_rows(lp: Bounded) -> Index:
    """Return an even sample and the bounds on single variables, or all rows if those cost little more."""
    A = lp.A
    if lp.needs_all_rows or lp.is_private is not None or _sampling_saves_little(lp):
        rows = np.arange(A.n)
    else:
        sample = even_sample(A.n, min(A.n, int(FIRST_POOL.rows * A.m + SPARE_ROWS)))
        bounds = np.flatnonzero(A.on_axis)
        bounds = bounds[A.norms[bounds] > 0]
        rows = np.union1d(sample, bounds[: FIRST_POOL.bounds * A.m])
    if lp.u is not None and A.norms.min() == 0:
        # A soft row without entries and with c < 0 must pay its penalty, but no sweep would bring it in.
        rows = np.union1d(rows, np.flatnonzero((A.norms == 0) & (lp.c < 0)))
    rows = without_far_rows(lp, rows)
    return rows if len(rows) else np.array([np.argmin(lp.c)])


def _sampling_saves_little(lp: Bounded) -> bool:
    """Compare rough counts of an iteration's work on all rows, and of the work that any iteration needs."""
    m, n = lp.A.m, lp.A.n
    entries = lp.A.entries_per_column()
    work_per_row = 50 + (m * (m + 10) / 8 if entries is None else entries * (entries + 10))
    fixed_work = m**3 / 15 + 1e5  # the factorization, and Python's calls
    return n <= FIRST_POOL.few_rows * m or n * work_per_row <= fixed_work


def without_far_rows(lp: Bounded, rows: Index, ordinary_distance: float = 0.0) -> Index:
    """Return these rows without those whose right-hand side stands in for infinity, such as 1e30.

    Such a row would spoil the scale of the starting point, so it stays out until it is violated. A row that
    is within `ordinary_distance` of the origin, or within the origin's worst violation, is never far.
    """
    norms = lp.A.norms[rows]
    distance = lp.c[rows] / norms
    distance[(norms == 0) & (lp.c[rows] < np.inf)] = 0.0
    return rows[~beyond_gap(distance, max(ordinary_distance, -distance.min()))]
