"""The main loop: iterate on the pool, and exchange its rows whenever the gap has fallen enough."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Index
from solvers.auto.pool import Damping, Pool
from solvers.auto.scan import Scanner, Violated, even_sample
from solvers.core.monitor import Monitor, Step
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import Matrix, Sparse

# The constants of this package come from a search over random, Chebyshev, filter and regression problems.
_FIRST_POOL, _SPARE = 4.5, 24  # rows for each variable, and rows more, which matter when m is small
_GLANCE_EVERY, _GLANCE_FALL = 3, 0.012  # iterations, or a fall of the gap, between looks at the watch list
_SWEEP_FALL = 0.025  # of the gap, between sweeps of all rows
_MOST_DROPS = 3
_PATIENCE = 30  # iterations without progress that count as a stall
_NONE = Violated(np.empty(0, np.intp), np.empty(0), False)


def first_rows(A: Matrix) -> Index:
    """An even sample and the bounds on single variables; or everything, if that costs little more."""
    # Rough counts of an iteration's work on each row, and of its work that no pool can save.
    k = len(A.parts[2]) / A.n if isinstance(A, Sparse) else A.m
    per_row = k * (k + 10) / (1 if isinstance(A, Sparse) else 8) + 50
    if A.n <= 8 * A.m or A.n * per_row <= A.m**3 / 15 + 1e5:
        return np.arange(A.n)
    bounds = np.flatnonzero(A.on_axis)
    sample = even_sample(A.n, min(A.n, int(_FIRST_POOL * A.m + _SPARE)))
    return np.union1d(sample, bounds[A.norms[bounds] > 0][: 4 * A.m])


@dataclass(frozen=True)
class Strategy:
    rows: Index | None = None  # of the first pool
    damping: Damping = Damping()  # noqa: RUF009
    suffices: Callable[[Pool], bool] = lambda _: False  # whether the pool will serve without more rows


class _Lookout:
    """Decides when to look for violated rows, and how widely."""

    def __init__(self, lp: Bounded, tol: float, gap: float) -> None:
        self._scanner = Scanner(lp, tol)
        self._n, self._waited = lp.A.n, 0
        self._work = 0.0  # of the iterations since the last sweep, in rows that could have been read instead
        self.reset(gap, True)

    def reset(self, gap: float, sweeps_too: bool = False) -> None:
        self._glance_below = _GLANCE_FALL * gap
        if sweeps_too:
            self._sweep_below = _SWEEP_FALL * gap

    def look(self, pool: Pool, gap: float, urgent: bool) -> Violated:
        self._waited += 1
        self._work += (pool.G.n + pool.G.m) * pool.G.m / 10
        if not (urgent or gap < self._glance_below or self._waited >= _GLANCE_EVERY):
            return _NONE
        found = self._scanner.glance(pool.y, pool.rows)
        few = len(found.rows) < 0.85 * pool.G.m
        due = gap < self._sweep_below or self._work > self._n
        if (few and due) or (not len(found.rows) and (urgent or self._waited >= 8)):
            found = self._scanner.sweep(pool.y, pool.rows)
            self._sweep_below, self._work = _SWEEP_FALL * gap, 0.0
        if found.complete or len(found.rows):
            self._waited = 0
        self.reset(gap)
        return found


def search(lp: Bounded, tol: float, monitor: Monitor, strategy: Strategy) -> Iterator[tuple[Pool, float]]:
    """After each iteration: the pool, and the error on all rows (infinite if unknown). Ends on a stall."""
    m, n = lp.A.m, lp.A.n
    pool = Pool(lp, first_rows(lp.A) if strategy.rows is None else strategy.rows, tol, strategy.damping)
    lookout, dropped = _Lookout(lp, tol, pool.gap()), np.zeros(n, np.int8)
    size, stalled, least = pool.size(), 0, np.inf
    while stalled < _PATIENCE:
        monitor.check_limits()
        try:
            t_p, t_d = pool.step()
        except np.linalg.LinAlgError:
            return
        error, gap = pool.error(), pool.gap()
        if not np.isfinite(error + gap):
            return
        stalled, least = (0, error) if error < 0.9 * least else (stalled + 1, least)
        # A pool that lacks the rows to bound it sends y far away, where those rows show as violated.
        runaway, whole = norm(pool.y) > 100 * size, len(pool.rows) == n
        found = _NONE if whole or strategy.suffices(pool) else lookout.look(pool, gap, error < tol or runaway)
        kind = "sweep" if found.complete else "regular"
        monitor.record(pool.objective(), Step(pool.y, None, error, len(pool.rows), t_p, t_d, kind))
        yield pool, error if whole or (found.complete and not len(found.rows)) else np.inf
        if found is not _NONE:
            size = max(size, norm(pool.y))
        if len(found.rows) and (1.5 * len(pool.rows) > n or pool.at_upper_bounds() > 4 * m + 50):
            # Rows at their upper bounds can never leave, so such a pool would only keep growing.
            pool = Pool(lp, np.arange(n), tol, strategy.damping)
            stalled, least = 0, np.inf
        elif len(found.rows):
            # A row can be dropped only so often, which rules out cycling.
            drop = pool.negligible() & (dropped[pool.rows] < _MOST_DROPS) & (not runaway)
            dropped[pool.rows[drop]] += 1
            pool.exchange(~drop, found.choice(m + _SPARE + len(pool.up) // 2), found.typical())
            if runaway:
                pool.restart()
                size = pool.size()
            lookout.reset(pool.gap(), runaway)
            stalled, least = 0, np.inf
