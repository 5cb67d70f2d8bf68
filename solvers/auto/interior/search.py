"""The main loop: iterate on the pool, and exchange its rows whenever the gap has fallen enough."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Index
from solvers.auto import settings as tuning
from solvers.auto.interior import accuracy, newton
from solvers.auto.interior.accuracy import Accuracy
from solvers.auto.interior.exchange import exchange, negligible
from solvers.auto.interior.pool import Pool
from solvers.auto.pricing.pricer import Scanner, Violated
from solvers.core.monitor import Monitor, Step
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.scaling import beyond_gap

_NONE = Violated(np.empty(0, np.intp), np.empty(0), False)


def _near(lp: Bounded, rows: Index, base: float = 0.0) -> Index:
    """Without the rows whose side stands in for infinity. They stay out until they are violated."""
    norms = lp.A.norms[rows]
    distance = lp.c[rows] / norms
    distance[(norms == 0) & (lp.c[rows] < np.inf)] = 0.0
    return rows[~beyond_gap(distance, max(base, -distance.min()))]


def first_rows(lp: Bounded) -> Index:
    """An even sample and the bounds on single variables; or everything, if that costs little more."""
    A, k = lp.A, lp.A.entries_per_column()
    # Rough counts of an iteration's work on each row, and of its work that no pool can save.
    per_row = 50 + (A.m * (A.m + 10) / 8 if k is None else k * (k + 10))
    if lp.whole or A.n <= 8 * A.m or A.n * per_row <= A.m**3 / 15 + 1e5:
        rows = np.arange(A.n)
    else:
        sample = even_sample(A.n, min(A.n, int(tuning.FIRST_POOL * A.m + tuning.SPARE)))
        bounds = np.flatnonzero(A.on_axis)
        rows = np.union1d(sample, bounds[A.norms[bounds] > 0][: tuning.BOUNDS_IN_POOL * A.m])
    if lp.u is not None and A.norms.min() == 0:  # no sweep finds a row without entries, though its x may pay
        rows = np.union1d(rows, np.flatnonzero((A.norms == 0) & (lp.c < 0)))
    near = _near(lp, rows)
    return near if len(near) else np.array([np.argmin(lp.c)])


@dataclass(frozen=True)
class Strategy:
    rows: Index | None = None  # of the first pool
    damping: tuning.Damping = tuning.DAMPINGS[0]
    suffices: Callable[[Pool], bool] = lambda _: False  # whether the pool will serve without more rows


class _Lookout:
    """Decides when to look for violated rows, and how widely."""

    def __init__(self, scanner: Scanner, n: int, gap: float) -> None:
        self._scanner, self._n, self._waited = scanner, n, 0
        self._work = 0.0  # of the iterations since the last sweep, in rows that could have been read instead
        self.reset(gap, True)

    def reset(self, gap: float, sweeps_too: bool = False) -> None:
        self._glance_below = tuning.GLANCE_FALL * gap
        if sweeps_too:
            self._sweep_below = tuning.SWEEP_FALL * gap

    def look(self, pool: Pool, now: Accuracy, urgent: bool) -> Violated:
        self._waited += 1
        self._work += (pool.G.n + pool.G.m) * pool.G.m / 10
        if not (urgent or now.gap < self._glance_below or self._waited >= tuning.GLANCE_EVERY):
            return _NONE
        y = pool.point()
        glancing = not (urgent and self._scanner.sweeps_cheaply(y))
        found = self._scanner.glance(y, pool.rows, now.allowed) if glancing else _NONE
        few = len(found.rows) < tuning.FEW * pool.G.m
        due = now.gap < self._sweep_below or self._work > self._n
        if (few and due) or (not len(found.rows) and (urgent or self._waited >= tuning.SWEEP_EVERY)):
            found = self._scanner.sweep(y, pool.rows, now.allowed)
            self._sweep_below, self._work = tuning.SWEEP_FALL * now.gap, 0.0
        if found.complete or len(found.rows):
            self._waited = 0
        self.reset(now.gap)
        return found


def search(
    lp: Bounded, scanner: Scanner, tol: float, monitor: Monitor, strategy: Strategy
) -> Iterator[tuple[Pool, Accuracy]]:
    """After each iteration: the pool, and its accuracy, whose error is on all rows or else infinite.

    It ends on a stall.
    """
    m, n = lp.A.m, lp.A.n
    pool = Pool(lp, first_rows(lp) if strategy.rows is None else strategy.rows, strategy.damping)
    lookout, dropped = _Lookout(scanner, n, pool.gap()), np.zeros(n, np.int8)
    size, stalled, least, widened = pool.size(), 0, np.inf, False
    while stalled < tuning.PATIENCE:
        monitor.check_limits()
        try:
            t_p, t_d = newton.step(pool, tol)
        except np.linalg.LinAlgError:
            return
        now = accuracy.measure(pool, tol)
        if not np.isfinite(now.error + now.gap):
            return
        stalled, least = (0, now.error) if now.error < tuning.PROGRESS * least else (stalled + 1, least)
        # A pool that lacks the rows to bound it sends y far away, where those rows show as violated.
        runaway, whole = norm(pool.y) > tuning.RUNAWAY * size, len(pool.rows) == n
        found = (
            _NONE if whole or strategy.suffices(pool) else lookout.look(pool, now, now.error < tol or runaway)
        )
        kind = "sweep" if found.complete else "regular"
        monitor.record(now.objective, Step(pool.y, None, now.error, len(pool.rows), t_p, t_d, kind))
        yield pool, now if whole or (found.complete and not len(found.rows)) else now._replace(error=np.inf)
        if found is not _NONE:
            size = max(size, norm(pool.y))
        if not len(found.rows):
            continue
        if not widened and (1.5 * len(pool.rows) > n or pool.at_upper_bounds() > 4 * m + 50):
            # Rows at their upper bounds can never leave, so such a pool would only keep growing.
            rows = np.union1d(_near(lp, np.arange(n), pool.c_size), found.rows)
            pool, widened = Pool(lp, rows, strategy.damping), True
        else:
            drop = negligible(pool) & (dropped[pool.rows] < tuning.MOST_DROPS) & (not (runaway or widened))
            dropped[pool.rows[drop]] += 1
            exchange(pool, ~drop, found.choice(m + tuning.SPARE + len(pool.up) // 2), found.typical())
            if runaway:
                pool.restart()
                size = pool.size()
            lookout.reset(pool.gap(), runaway)
        stalled, least = 0, np.inf
