"""Finds violated constraints while reading as little of A as it can."""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array, Index, Mask
from solvers.auto.watch import WatchList
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.compiled import kernel, over_columns
from solvers.rules.state import smallest

_ALL = np.empty(0, np.intp)
_WATCHED_SHARE, _WATCHED_ENTRIES = (
    1 / 15,
    1.6e6,
)  # of the rows; and at most what stays in the last-level cache
_SAMPLED_SHARE = 0.18  # of the watch list, which is spread evenly and not chosen for being near


@kernel("out1 in1 in1 int int")
def _to_distances(Ay: Array, c: Array, lengths: Array, lo: int, hi: int) -> None:
    for i in range(np.uintp(lo), np.uintp(hi)):
        Ay[i] = (c[i] - Ay[i]) / lengths[i] if lengths[i] > 0 else np.inf


@kernel("in1 index in1 in1 index float float out_index")
def _violated_minima(
    distance: Array, at: Index, c: Array, lengths: Array, pool: Index, tol: float, noise: float, out: Index
) -> int:
    """The positions of violated rows outside the pool: of each run of neighbours, its local minima."""
    count = k = 0
    last = -2
    for p in range(len(distance)):
        if distance[p] < -noise:
            i = at[p] if len(at) else p
            while k < len(pool) and pool[k] < i:
                k += 1
            if k < len(pool) and pool[k] == i:
                continue
            if -distance[p] > noise + tol * (min(lengths[i], 1.0) + abs(c[i])) / lengths[i]:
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
        count += (distance[i] <= radius) | also[i]
    return count


def even_sample(n: int, count: int) -> Index:
    """Spread over the indices, with a jitter so that it cannot fall in step with a mesh."""
    k = np.arange(count)
    return ((k + 0.5 * (k * 0.6180339887 % 1)) * (n / count)).astype(np.intp)


@dataclass
class Violated:
    """Violated rows outside the pool. If `complete`, every row was accounted for."""

    rows: Index
    distance: Array
    complete: bool

    def typical(self) -> float:
        """A violation that is deep, but not that of an outlier."""
        rank = int(0.28 * len(self.rows))
        return -float(np.partition(self.distance, rank)[rank])

    def choice(self, count: int) -> Index:
        """The worst rows cluster around a few peaks, so part of the choice is spaced evenly over all."""
        if len(self.rows) <= count:
            return self.rows
        chosen, worst = np.zeros(len(self.rows), bool), int(0.4 * count)
        chosen[smallest(self.distance, worst)] = True
        rest = np.flatnonzero(~chosen)
        chosen[rest[np.arange(count - worst) * len(rest) // (count - worst)]] = True
        return self.rows[chosen]


class Scanner:
    def __init__(self, lp: Bounded, tol: float) -> None:
        A = self._A = lp.A
        self._c, self._tol = lp.c, tol
        self._buffer = np.empty(A.n + 1, np.intp)
        self._size = int(min(_WATCHED_SHARE * A.n + 1, max(_WATCHED_ENTRIES / A.m, 20 * A.m)))
        self._capacity = min(A.n, 2 * self._size)
        self._watch = WatchList(A, self._capacity)
        self._always = np.zeros(A.n, bool)
        self._always[even_sample(A.n, int(_SAMPLED_SHARE * self._size) + 1)] = True
        self._anchor: Array | None = None  # the last y at which all of A was read
        self._distance, self._quantiles = np.empty(0), np.empty(0)
        self._stale = True

    def _exact(self, at: Index, y: Array) -> Array:
        A = self._A
        values, c, lengths = (
            (A.sweep_at(at, y), self._c[at], A.norms[at]) if len(at) else (A.sweep(y), self._c, A.norms)
        )
        over_columns(_to_distances, len(values), len(values), values, c, lengths)
        return values

    def _violated(self, at: Index, distance: Array, pool: Index, noise: float, complete: bool) -> Violated:
        count = _violated_minima(distance, at, self._c, self._A.norms, pool, self._tol, noise, self._buffer)
        found = self._buffer[:count]
        return Violated(at[found] if len(at) else found.copy(), distance[found], complete)

    def _near(self, radius: float) -> Index:
        return self._buffer[: _within(self._distance, radius, self._always, self._buffer)].copy()

    def glance(self, y: Array, pool: Index) -> Violated:
        """Among the watched rows: an even sample, and those nearest at the last full sweep."""
        self._always[pool] = True
        if self._stale:
            self._refill()
        if not len(self._watch.rows):
            return Violated(_ALL, np.empty(0), False)
        distance, error = self._watch.distances(y)
        return self._violated(self._watch.rows, distance, pool, error + 1e-15 * norm(y), False)

    def _refill(self) -> None:
        A, self._stale = self._A, False
        if self._anchor is None:
            rows = even_sample(A.n, self._size)
        else:
            rows = self._near(
                self._quantiles[int((1 - _SAMPLED_SHARE) * self._size / A.n * len(self._quantiles))]
            )
        rows = rows[A.norms[rows] > 0]
        if len(rows) > self._capacity:
            rows = rows[even_sample(len(rows), self._capacity)]
        if self._anchor is None:
            self._watch.fill(rows, np.zeros(A.m), self._c[rows] / A.norms[rows])
        else:
            self._watch.fill(rows, self._anchor, self._distance[rows])

    def sweep(self, y: Array, pool: Index) -> Violated:
        """Among all rows. One that was farther from the anchor than y has moved is slack, and is not read."""
        self._always[pool] = True
        noise = 1e-15 * norm(y)
        if (
            self._anchor is not None
            and (moved := norm(y - self._anchor)) < self._quantiles[len(self._quantiles) // 5]
        ):
            at = self._near(moved)
            return self._violated(at, self._exact(at, y), pool, noise, True)
        self._distance = np.empty(0)  # freed before its successor is allocated
        self._anchor, self._distance, self._stale = y, self._exact(_ALL, y), True
        count = min(self._A.n, max(512, 30 * self._A.n // self._size))
        self._quantiles = np.sort(self._distance[np.arange(count) * 2654435761 % self._A.n])
        return self._violated(_ALL, self._distance, pool, noise, True)
