"""The search for violated rows in a range, whose rows are made block by block and never all stored.

The relaxation starts with a large sample of r of the n rows. By Clarkson's bound its optimum violates only
about m n / r of the others, if the sample is as good as a random one.

A *pass* reads every row, and keeps those that are nearest to y, or most violated, as cuts. All the rows that
it does not keep are farther from y than some *radius*. So until y has moved by that much, none of them can be
violated, and no further pass is needed.
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.bands import Band, Points, Rows, members, stacked
from solvers.auto.semi_infinite.cuts import Cuts, Findings, Query, excess_of
from solvers.auto.semi_infinite.settings import SEARCHES
from solvers.core.monitor import Monitor
from solvers.core.stopping import norm
from solvers.linalg.matrix import as_divisors

# The distance to a row of zeros. It is finite, so that a pass keeps such rows if there are no others.
_FAR = 1e300


class RangeSearch:
    """The search of one band, which has this number among the problem's."""

    def __init__(self, number: int, band: Band, monitor: Monitor) -> None:
        assert isinstance(band.domain, range)
        self._number = number
        self._band = band
        self._domain = band.domain
        self._monitor = monitor
        self._most_kept = max(SEARCHES.kept_entries // band.m, SEARCHES.least_kept_rows * band.m)
        self._scales = np.ones(band.m)  # distances are measured in the variables y / scales
        self._passed_point = np.zeros(band.m)  # the y of the last pass
        self._radius = -np.inf

    def first_cuts(self) -> list[Cuts]:
        """Return a sample of the rows, or all of them if they are few."""
        points = members(self._domain, _sample(len(self._domain), self._most_kept))
        rows = self._band.rows(points)
        self._scales = 1 / as_divisors(np.abs(rows.G).mean(axis=0))
        return [Cuts(self._number, points, rows)]

    def find(self, query: Query, active: list[Points]) -> Findings:
        """Search for violated rows, unless the relaxation has all that could be. `active` is not used."""
        has_all_rows = len(self._domain) <= self._most_kept
        moved = norm((query.y - self._passed_point) / self._scales)
        if has_all_rows or (moved < self._radius and not query.is_ray):
            return Findings([], 0.0, 0.0)

        nearest = self._pass(query)
        violation = nearest.rows.violation(query.y, query.is_ray)
        excess = float(excess_of(violation, query.allowed(nearest.rows)).max())
        if excess > 1 and not query.is_ray:
            self._passed_point = query.y.copy()
            self._radius = float(self._distances(nearest.rows, query).max())
        return Findings([nearest] if excess > 1 else [], float(violation.max(initial=0.0)), excess)

    def _pass(self, query: Query) -> Cuts:
        """Read every row, and return the nearest."""
        found: list[Cuts] = []
        found_count = 0
        radius = np.inf
        for points, rows in self._band.pass_over_range():
            self._monitor.check_time()
            near = np.flatnonzero(self._distances(rows, query) < radius)
            found.append(Cuts(self._number, points[near], rows.take(near)))
            found_count += len(near)
            if found_count >= 2 * self._most_kept:
                nearest, radius = self._nearest(found, query)
                found = [nearest]
                found_count = self._most_kept
        return self._nearest(found, query)[0]

    def _nearest(self, found: list[Cuts], query: Query) -> tuple[Cuts, float]:
        """Return as many of these rows as are kept, in their order, and the distance of the farthest."""
        points = np.concatenate([cuts.points for cuts in found])
        rows = stacked([cuts.rows for cuts in found])
        distances = self._distances(rows, query)
        count = min(self._most_kept, len(distances))
        kept = np.sort(np.argpartition(distances, count - 1)[:count])
        return Cuts(self._number, points[kept], rows.take(kept)), float(distances[kept].max())

    def _distances(self, rows: Rows, query: Query) -> Array:
        """Return the signed distance from y to each row's boundary. It is negative if the row is violated."""
        slack = -rows.violation(query.y, query.is_ray)
        lengths = np.sqrt(np.square(rows.G) @ np.square(self._scales))
        # A row of zeros is never reached if it holds, and can never be met if it does not.
        return np.where(lengths > 0, slack / lengths, np.where(slack < 0, -_FAR, _FAR))


def _sample(n: int, count: int) -> Index:
    """Return one position at random from each of `count` equal parts of n, with the first and the last."""
    if n <= count:
        return np.arange(n)
    shares = np.arange(count) + np.random.default_rng(0).random(count)
    positions = (shares * (n / count)).astype(np.intp)
    return np.unique(np.concatenate([[0], positions.clip(max=n - 1), [n - 1]]))
