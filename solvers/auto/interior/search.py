"""The main loop of the interior search.

One iteration does this:

1. Take a predictor-corrector step on the pool, and measure its accuracy there.
2. Price the other rows, if the schedule says so. It is urgent if the pool is solved, or if y is running away
   because the pool lacks the rows that bound it.
3. Report to the caller, who decides when to stop. The error holds for the whole LP only if a sweep has just
   found no violated row.
4. If violated rows were found, let some enter the pool: about m, and more if it has many soft rows.
   Negligible rows leave, but each only a few times, so the pools cannot cycle.

The iterate starts afresh in two cases: after y has run away, and when the pool has grown so large that it may
as well take all rows.

The search gives up when its error no longer falls, or when a step breaks down.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Index
from solvers.auto.giving_up import GaveUp
from solvers.auto.interior import newton
from solvers.auto.interior.accuracy import Accuracy, measure
from solvers.auto.interior.exchange import exchange, negligible_rows
from solvers.auto.interior.pool import Pool
from solvers.auto.pricing.first_rows import without_far_rows
from solvers.auto.pricing.pricer import Pricer, Violated
from solvers.auto.pricing.schedule import Schedule
from solvers.auto.settings import EXCHANGE, SEARCH, SPARE_ROWS, Damping, too_many_at_upper_bounds
from solvers.core.monitor import Monitor, Step
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded


class Report(NamedTuple):
    """The state after an iteration. `error` is that on the whole LP, and is infinite while it is unknown."""

    pool: Pool
    accuracy: Accuracy
    error: float


class Search:
    """One search, from a starting point of its own.

    Parameters
    ----------
    lp, pricer
        The LP, and the pricer for its rows.
    rows
        The first pool.
    damping
        The proximal terms.
    tol, monitor
        The tolerance, and the solve's limits and trace.
    pool_suffices
        Is asked after each step whether the pool will serve the caller as it is. If so, nothing is priced.
    """

    def __init__(
        self,
        lp: Bounded,
        pricer: Pricer,
        rows: Index,
        damping: Damping,
        tol: float,
        monitor: Monitor,
        pool_suffices: Callable[[Pool], bool] | None = None,
    ) -> None:
        self._lp = lp
        self._damping = damping
        self._tol = tol
        self._monitor = monitor
        self._pool_suffices = pool_suffices
        self._pool = Pool(lp, rows, damping)
        self._schedule = Schedule(pricer, lp.A.n, self._pool.gap())
        self._y_size = self._pool.y_size()  # the largest y that pricing has seen, or that of the start
        self._times_dropped = np.zeros(lp.A.n, np.int8)
        self._took_all_rows = False

    def iterations(self) -> Iterator[Report]:
        """Yield after each iteration, until the caller stops or GaveUp is raised."""
        progress = _Progress()
        while True:
            self._monitor.check_limits()
            t_p, t_d, accuracy = self._step()
            progress.observe(accuracy.error)

            is_runaway = norm(self._pool.y) > SEARCH.runaway * self._y_size
            violated = self._price(accuracy, is_urgent=accuracy.error < self._tol or is_runaway)

            self._record(accuracy, t_p, t_d, violated)
            yield self._report(accuracy, violated)

            if len(violated.rows):
                self._take_in(violated, is_runaway)
                progress = _Progress()
            progress.give_up_if_stalled()

    def _step(self) -> tuple[float, float, Accuracy]:
        """Return the primal and dual step lengths, and the accuracy after the step."""
        try:
            t_p, t_d = newton.step(self._pool, self._tol)
        except np.linalg.LinAlgError as error:
            raise GaveUp(str(error)) from error
        accuracy = measure(self._pool, self._tol)
        if not np.isfinite(accuracy.error + accuracy.gap):
            raise GaveUp("the iterate is no longer finite")
        return t_p, t_d, accuracy

    def _holds_every_row(self) -> bool:
        return len(self._pool.rows) == self._lp.A.n

    def _price(self, accuracy: Accuracy, is_urgent: bool) -> Violated:
        pool = self._pool
        if self._holds_every_row() or (self._pool_suffices and self._pool_suffices(pool)):
            return Violated.none_seen()
        self._schedule.count_iteration(pool.G.m, pool.G.n)
        if not (is_urgent or self._schedule.is_due(accuracy.gap)):
            return Violated.none_seen()
        self._y_size = max(self._y_size, norm(pool.y))
        return self._schedule.price(
            pool.point(), pool.rows, accuracy.gap, accuracy.allowed_violation, is_urgent
        )

    def _record(self, accuracy: Accuracy, t_p: float, t_d: float, violated: Violated) -> None:
        kind = "sweep" if violated.by_sweep else "regular"
        step = Step(self._pool.y, None, accuracy.error, len(self._pool.rows), t_p, t_d, kind)
        self._monitor.record(accuracy.objective, step)

    def _report(self, accuracy: Accuracy, violated: Violated) -> Report:
        others_are_satisfied = self._holds_every_row() or (violated.by_sweep and not len(violated.rows))
        return Report(self._pool, accuracy, accuracy.error if others_are_satisfied else np.inf)

    def _take_in(self, violated: Violated, is_runaway: bool) -> None:
        """Do step 4. After a runaway, the iterate is worthless and starts afresh on the new pool."""
        if not self._took_all_rows and self._pool_saves_little():
            self._restart_on_all_rows(violated)
            return
        pool = self._pool
        if is_runaway or self._took_all_rows or self._lp.is_private is not None:
            leaving = np.zeros(pool.G.n, bool)
        else:
            leaving = negligible_rows(pool) & (self._times_dropped[pool.rows] < EXCHANGE.most_drops)
        self._times_dropped[pool.rows[leaving]] += 1
        entering = violated.choose(pool.G.m + SPARE_ROWS + len(pool.bounded) // 2)
        exchange(pool, ~leaving, entering, violated.typical_violation())
        if is_runaway:
            pool.restart()
            self._y_size = pool.y_size()
            self._schedule.restart_sweeping(pool.gap())
        self._schedule.restart_watching(pool.gap())

    def _pool_saves_little(self) -> bool:
        """Return whether the pool holds most of the rows, or many rows that can never leave it."""
        pool, A = self._pool, self._lp.A
        holds_most_rows = EXCHANGE.least_saving * len(pool.rows) > A.n
        return holds_most_rows or len(pool.near_upper_bound()) > too_many_at_upper_bounds(A.m)

    def _restart_on_all_rows(self, violated: Violated) -> None:
        """Start afresh with every row, but for the far ones that are not violated."""
        rows = without_far_rows(self._lp, np.arange(self._lp.A.n), self._pool.c_size)
        self._pool = Pool(self._lp, np.union1d(rows, violated.rows), self._damping)
        self._took_all_rows = True


class _Progress:
    """Counts the iterations on one pool since the error last fell by a worthwhile share."""

    def __init__(self) -> None:
        self._error = np.inf
        self._idle_iterations = 0

    def observe(self, error: float) -> None:
        if error < SEARCH.progress * self._error:
            self._error = error
            self._idle_iterations = 0
        else:
            self._idle_iterations += 1

    def give_up_if_stalled(self) -> None:
        if self._idle_iterations >= SEARCH.patience:
            raise GaveUp(f"its error stayed at {self._error:.1e} or so for {SEARCH.patience} iterations")
