"""Decides when the interior search prices, and whether on the watch list or by a sweep.

Pricing is due every few iterations, after a large fall of the gap, or when it is *urgent*: the search has
converged on its pool, or y is running away. The watch list comes first. A sweep follows

- if the list gave only a few rows, and since the last sweep the gap has fallen far or the iterations have
  cost as much as a sweep does; or
- if the list gave nothing, and pricing is urgent or has long been in vain.
"""

from lpbase.arrays import Array, Index
from solvers.auto.pricing.pricer import Pricer, Violated
from solvers.auto.settings import PRICING


class Schedule:
    """The schedule of one search on an LP with n rows, whose starting point has this gap."""

    def __init__(self, pricer: Pricer, n: int, gap: float) -> None:
        self._pricer = pricer
        self._n = n
        self._iterations_waited = 0  # since the last sweep, or the last pricing that found rows
        self._work_since_sweep = 0.0  # in rows that a sweep could have read in that time
        self.restart_watching(gap)
        self.restart_sweeping(gap)

    def restart_watching(self, gap: float) -> None:
        """Measure the fall of the gap that makes pricing due from this value."""
        self._watch_below = PRICING.watch_gap_fall * gap

    def restart_sweeping(self, gap: float) -> None:
        """Measure the fall of the gap that makes a sweep due from this value."""
        self._sweep_below = PRICING.sweep_gap_fall * gap

    def count_iteration(self, m: int, pool_size: int) -> None:
        """Take note of one iteration on a pool of this size."""
        self._iterations_waited += 1
        self._work_since_sweep += (pool_size + m) * m / 10

    def is_due(self, gap: float) -> bool:
        """Return whether it is time to price, although nothing is urgent."""
        return gap < self._watch_below or self._iterations_waited >= PRICING.watch_every

    def price(self, y: Array, pool_rows: Index, gap: float, allowed: float, is_urgent: bool) -> Violated:
        """Return violated rows outside the pool, from the watch list or from a sweep."""
        if is_urgent and self._pricer.sweep_is_cheaper(y):
            violated = Violated.none_seen()
        else:
            violated = self._pricer.watched(y, pool_rows, allowed)
        if self._needs_sweep(len(violated.rows), len(y), gap, is_urgent):
            violated = self._pricer.sweep(y, pool_rows, allowed)
            self._work_since_sweep = 0.0
            self.restart_sweeping(gap)
        if violated.by_sweep or len(violated.rows):
            self._iterations_waited = 0
        self.restart_watching(gap)
        return violated

    def _needs_sweep(self, found: int, m: int, gap: float, is_urgent: bool) -> bool:
        is_overdue = gap < self._sweep_below or self._work_since_sweep > self._n
        if found < PRICING.few * m and is_overdue:
            return True
        return found == 0 and (is_urgent or self._iterations_waited >= PRICING.sweep_every)
