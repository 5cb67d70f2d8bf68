"""Finds the violated rows outside a working set.

The pricer remembers the last point at which it read all of A, its *anchor*, and the distances from there to
every row. They save work in two ways:

- A row that was farther from the anchor than y has moved is still satisfied, so a sweep can skip it.
- The rows that were nearest are the likeliest to be violated next. With an even sample and the past working
  sets, they make up the watch list.

Of each run of violated neighbours, only the local minima of the distance are reported.
"""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel
from solvers.auto.pricing.watch_list import WatchList
from solvers.auto.settings import PRICING
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import even_sample, scattered_values, violated_minima, within
from solvers.linalg.matrix import check_entries
from solvers.linalg.ranking import smallest

# However large m is, the limit on the watch list's entries allows it this many times m rows.
_LEAST_WATCHED = 20

# A sweep skips rows only if it would then read less than one in this many.
_WORTH_SKIPPING = 5

# The distances' quantiles come from a sample of at least this size, with about this many watched rows in it.
_LEAST_QUANTILES = 512
_WATCHED_QUANTILES = 30


@dataclass
class Violated:
    """Violated rows outside the working set, with their distances, which are negative.

    `by_sweep` says that every row was accounted for. If there are then no rows, y is feasible.
    """

    rows: Index
    distance: Array
    by_sweep: bool

    @classmethod
    def none_seen(cls) -> "Violated":
        """Return the outcome of not having looked at any row."""
        return cls(np.empty(0, np.intp), np.empty(0), by_sweep=False)

    def typical_violation(self) -> float:
        """Return a violation that is deep, but not that of an outlier."""
        rank = int(PRICING.typical_quantile * len(self.rows))
        return -float(np.partition(self.distance, rank)[rank])

    def choose(self, count: int) -> Index:
        """Return at most `count` rows. The worst tend to cluster, so some are spread evenly over the rest."""
        if len(self.rows) <= count:
            return self.rows
        worst = int(PRICING.worst_share * count)
        chosen = np.zeros(len(self.rows), bool)
        chosen[smallest(self.distance, worst)] = True
        rest = np.flatnonzero(~chosen)
        spread = count - worst
        chosen[rest[np.arange(spread) * len(rest) // spread]] = True
        return self.rows[chosen]


class Pricer:
    """Prices the rows of one LP.

    Both ways of pricing take the point y, the increasing indices of the `working_set`, whose rows are not
    reported, and the distance by which a row is `allowed` to be violated.
    """

    def __init__(self, lp: Bounded) -> None:
        A = lp.A
        self._A = A
        self._c = lp.c
        self._buffer = np.empty(A.n + 1, np.intp)

        fits_in_cache = max(PRICING.watched_entries / A.m, _LEAST_WATCHED * A.m)
        self._watch_size = int(min(PRICING.watched_share * A.n + 1, fits_in_cache))
        self._watch_capacity = min(A.n, 2 * self._watch_size)
        self._watch_list = WatchList(A, self._watch_capacity)
        self._watch_list_is_stale = True
        self._always_watched = np.zeros(A.n, bool)
        self._always_watched[even_sample(A.n, int(PRICING.sampled_share * self._watch_size) + 1)] = True

        self._anchor: Array | None = None
        self._anchor_distance = np.empty(0)
        self._quantiles = np.empty(0)  # a sorted sample of those distances

    def sweep(self, y: Array, working_set: Index, allowed: float) -> Violated:
        """Return the violated rows among all rows."""
        self._always_watched[working_set] = True
        moved = self._short_move(y)
        if moved is not None:
            rows = self._near_anchor(moved)
            distance = self._A.distances(y, self._c, rows)
            return self._violated_among(rows, distance, working_set, allowed, by_sweep=True)

        self._move_anchor(y)
        found = self._minima(self._anchor_distance, working_set, allowed)
        return Violated(found, self._anchor_distance[found], by_sweep=True)

    def watched(self, y: Array, working_set: Index, allowed: float) -> Violated:
        """Return the violated rows among those on the watch list."""
        self._always_watched[working_set] = True
        if self._watch_list_is_stale:
            self._refill_watch_list()
        distance, error = self._watch_list.distances(y)
        return self._violated_among(
            self._watch_list.rows, distance, working_set, error + allowed, by_sweep=False
        )

    def sweep_is_cheaper(self, y: Array) -> bool:
        """Return whether a sweep would read fewer rows than `watched` is about to copy."""
        if not self._watch_list_is_stale:
            return False
        moved = self._short_move(y)
        return moved is not None and moved < self._watch_radius()

    def _move_anchor(self, y: Array) -> None:
        n = self._A.n
        self._anchor_distance = np.empty(0)  # freed before its successor is allocated
        self._anchor_distance = self._A.distances(y, self._c)
        self._anchor = y
        self._watch_list_is_stale = True
        count = min(n, max(_LEAST_QUANTILES, _WATCHED_QUANTILES * n // self._watch_size))
        self._quantiles = np.sort(scattered_values(self._anchor_distance, count))

    def _short_move(self, y: Array) -> float | None:
        """Return the distance from the anchor to y, or None unless most rows are farther than that."""
        if self._anchor is None:
            return None
        moved = norm(y - self._anchor)
        return moved if moved < self._quantiles[len(self._quantiles) // _WORTH_SKIPPING] else None

    def _near_anchor(self, radius: float) -> Index:
        count = within(self._anchor_distance, radius, self._buffer)
        return self._buffer[:count].copy()

    def _watch_radius(self) -> float:
        """Return the distance from the anchor within which the nearest rows fill their part of the list."""
        share = (1 - PRICING.sampled_share) * self._watch_size / self._A.n
        return float(self._quantiles[int(share * len(self._quantiles))])

    def _refill_watch_list(self) -> None:
        self._watch_list_is_stale = False
        if self._anchor is None:
            rows = even_sample(self._A.n, self._watch_size)
            self._watch_list.fill_from_origin(rows, self._c[rows])
            return
        wanted = self._always_watched.copy()
        wanted[self._near_anchor(self._watch_radius())] = True
        rows = np.flatnonzero(wanted)
        if len(rows) > self._watch_capacity:
            rows = rows[even_sample(len(rows), self._watch_capacity)]
        self._watch_list.fill(rows, self._anchor, self._anchor_distance[rows])

    def _violated_among(
        self, rows: Index, distance: Array, working_set: Index, allowed: float, by_sweep: bool
    ) -> Violated:
        found = self._minima(distance, _positions_in(rows, working_set), allowed)
        return Violated(rows[found], distance[found], by_sweep)

    def _minima(self, distance: Array, ignored: Index, allowed: float) -> Index:
        """Return the positions of the violated local minima, with the `ignored` ones taken as satisfied."""
        saved = distance[ignored]
        distance[ignored] = np.inf
        count = violated_minima(distance, allowed, False, self._buffer)
        distance[ignored] = saved
        found = self._buffer[:count].copy()
        if count and distance[found].min() == -np.inf:  # the mark of an entry that is not finite
            check_entries(self._A, self._A.norms)
        return found


@kernel("index index")
def _positions_in(rows: Index, members: Index) -> Index:
    """Return the positions in `rows` of those that are among the `members`. Both are sorted."""
    positions = np.empty(len(rows), np.intp)
    count = 0
    k = 0
    for position in range(len(rows)):
        while k < len(members) and members[k] < rows[position]:
            k += 1
        if k < len(members) and members[k] == rows[position]:
            positions[count] = position
            count += 1
    return positions[:count]
