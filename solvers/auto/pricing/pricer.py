"""Finds violated constraints while reading as little of A as it can."""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index, Mask
from solvers.auto import settings as tuning
from solvers.auto.pricing.watch_list import WatchList
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.compiled import kernel
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.matrix import ALL, check_entries
from solvers.rules.state import smallest


@kernel("in1 index index float out_index")
def _violated_minima(distance: Array, at: Index, pool: Index, allowed: float, out: Index) -> int:
    """The positions of violated rows outside the pool: of each run of neighbours, its local minima."""
    count = k = 0
    last = -2
    for p in range(len(distance)):
        if distance[p] < -allowed:
            i = at[p] if len(at) else p
            while k < len(pool) and pool[k] < i:
                k += 1
            if k < len(pool) and pool[k] == i:
                continue
            if last != p - 1 or distance[p] < distance[last]:
                count -= last == p - 1 and out[count - 1] == last
                out[count] = p
                count += 1
            last = p
    return count


@kernel("in1 float out_mask out_index")
def _within(distance: Array, radius: float, also: Mask, out: Index) -> int:
    count = 0
    for i in range(len(distance)):
        out[count] = i
        count += (distance[i] <= radius) | (len(also) > 0 and also[i])
    return count


@dataclass
class Violated:
    """Violated rows outside the pool. If `complete`, every row was accounted for."""

    rows: Index
    distance: Array
    complete: bool

    def typical(self) -> float:
        """A violation that is deep, but not that of an outlier."""
        rank = int(tuning.TYPICAL_RANK * len(self.rows))
        return -float(np.partition(self.distance, rank)[rank])

    def choice(self, count: int) -> Index:
        """The worst rows cluster around a few peaks, so part of the choice is spaced evenly over all."""
        if len(self.rows) <= count:
            return self.rows
        chosen, worst = np.zeros(len(self.rows), bool), int(tuning.WORST_SHARE * count)
        chosen[smallest(self.distance, worst)] = True
        rest = np.flatnonzero(~chosen)
        chosen[rest[np.arange(count - worst) * len(rest) // (count - worst)]] = True
        return self.rows[chosen]


class Scanner:
    def __init__(self, lp: Bounded) -> None:
        A = self._A = lp.A
        self._c = lp.c
        self._buffer = np.empty(A.n + 1, np.intp)
        self._size = int(min(tuning.WATCHED_SHARE * A.n + 1, max(tuning.WATCHED_ENTRIES / A.m, 20 * A.m)))
        self._capacity = min(A.n, 2 * self._size)
        self._watch = WatchList(A, self._capacity)
        self._always = np.zeros(A.n, bool)
        self._always[even_sample(A.n, int(tuning.SAMPLED_SHARE * self._size) + 1)] = True
        self._anchor: Array | None = None  # the last y at which all of A was read
        self._distance, self._quantiles = np.empty(0), np.empty(0)
        self._stale = True

    def _violated(self, at: Index, distance: Array, pool: Index, allowed: float, complete: bool) -> Violated:
        count = _violated_minima(distance, at, pool, allowed, self._buffer)
        found = self._buffer[:count]
        if count and distance[found].min() == -np.inf:
            check_entries(self._A, self._A.norms)
        return Violated(at[found] if len(at) else found.copy(), distance[found], complete)

    def _near(self, radius: float, sampled_too: bool) -> Index:
        also = self._always if sampled_too else self._always[:0]
        return self._buffer[: _within(self._distance, radius, also, self._buffer)].copy()

    def glance(self, y: Array, pool: Index, allowed: float) -> Violated:
        """Among the watched rows: an even sample, and those nearest at the last full sweep."""
        self._always[pool] = True
        if self._stale:
            self._refill()
        if not len(self._watch.rows):
            return Violated(ALL, np.empty(0), False)
        distance, error = self._watch.distances(y)
        return self._violated(self._watch.rows, distance, pool, error + allowed, False)

    def _refill(self) -> None:
        A, self._stale = self._A, False
        rows = even_sample(A.n, self._size) if self._anchor is None else self._near(self._radius(), True)
        if len(rows) > self._capacity:
            rows = rows[even_sample(len(rows), self._capacity)]
        if self._anchor is None:
            self._watch.fill(rows, np.zeros(A.m), self._c[rows], as_sides=True)
        else:
            self._watch.fill(rows, self._anchor, self._distance[rows])

    def _moved(self, y: Array) -> float | None:
        """The distance from the anchor, if most rows are farther from it than that."""
        if self._anchor is None:
            return None
        moved = norm(y - self._anchor)
        return moved if moved < self._quantiles[len(self._quantiles) // 5] else None

    def sweeps_cheaply(self, y: Array) -> bool:
        """Whether a sweep would read fewer rows than the watch list is about to copy."""
        moved = self._moved(y) if self._stale else None
        return moved is not None and moved < self._radius()

    def _radius(self) -> float:
        share = (1 - tuning.SAMPLED_SHARE) * self._size / self._A.n
        return float(self._quantiles[int(share * len(self._quantiles))])

    def sweep(self, y: Array, pool: Index, allowed: float) -> Violated:
        """Among all rows. One that was farther from the anchor than y has moved is slack, and is not read."""
        self._always[pool] = True
        if (moved := self._moved(y)) is not None:
            at = self._near(moved, False)
            return self._violated(
                at, self._A.distances(y, self._c, at) if len(at) else np.empty(0), pool, allowed, True
            )
        self._distance = np.empty(0)  # freed before its successor is allocated
        self._anchor, self._distance, self._stale = y, self._A.distances(y, self._c), True
        count = min(self._A.n, max(512, 30 * self._A.n // self._size))
        self._quantiles = np.sort(self._distance[np.arange(count) * 2654435761 % self._A.n])
        return self._violated(ALL, self._distance, pool, allowed, True)
