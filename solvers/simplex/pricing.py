"""Pricing: how the primal simplex method chooses its entering column.

The reduced cost of column j is c_j - a_j'y, which is the slack of constraint j at y. Any column with a
negative one may enter. Finding them all takes a pass over A, and is the only part of a pivot whose cost grows
with n (1.4.1). So two of the three classes here look at a few columns first.
"""

import numpy as np

from lpbase.arrays import Array, Index
from lpbase.compiled import kernel
from solvers.linalg.matrix import Matrix
from solvers.linalg.ranking import smallest


class Pricing:
    """Full pricing, which takes the most negative reduced cost of all. The other two derive from it.

    Attributes
    ----------
    ends_iteration
        Whether the last call of `entering_column` ended an iteration, which then gets a row in the trace.
    pivots_are_minor_cycles
        Whether an iteration can have many pivots, which the trace then counts as minor cycles.
    """

    ends_iteration = True
    pivots_are_minor_cycles = False

    def __init__(self, A: Matrix) -> None:
        self._A = A

    def entering_column(self, y: Array, costs: Array) -> int | None:
        """Return a column whose reduced cost, costs - A'y, is negative, or None if there is none."""
        reduced_costs = costs - self._A.sweep(y)
        j = int(np.argmin(reduced_costs))
        return None if reduced_costs[j] >= 0 else j

    def working_set_size(self) -> int:
        """Return the size of the working set for the trace, which is that of the basis."""
        return self._A.m

    def _best_among(self, columns: Index, y: Array, costs: Array) -> int | None:
        """Return the one of these columns whose reduced cost is most negative, or None if none is."""
        reduced_costs = costs[columns] - self._A.sweep_at(columns, y)
        position = int(np.argmin(reduced_costs))
        return None if reduced_costs[position] >= 0 else int(columns[position])


class PartialPricing(Pricing):
    """Partial pricing (5.6), which draws `batch` columns at random, and more until one can enter."""

    def __init__(self, A: Matrix, batch: int) -> None:
        super().__init__(A)
        self._batch = batch
        self._order = np.arange(A.n)
        self._rng = np.random.default_rng(0)

    def entering_column(self, y: Array, costs: Array) -> int | None:
        """Return the best column of the first batch that has a negative reduced cost, or None."""
        n = self._A.n
        for start in range(0, n, self._batch):
            count = min(self._batch, n - start)
            _draw(self._order, start, self._rng.random(count))
            drawn = np.sort(self._order[start : start + count])
            j = self._best_among(drawn, y, costs)
            if j is not None:
                return j
        return None


@kernel("out_index int in1")
def _draw(order: Index, start: int, uniform: Array) -> None:
    """Fill the places of `order` from `start` on with a random sample of the entries that are there or later.

    This makes one step of Fisher and Yates's shuffle for each of the `uniform` numbers in [0, 1).
    """
    for i in range(start, start + len(uniform)):
        j = i + int(uniform[i - start] * (len(order) - i))
        order[i], order[j] = order[j], order[i]


class ColumnGeneration(Pricing):
    """Column generation (1.4.1), which prices only the columns W of the restricted master problem (1.10).

    When none of them can enter, that problem is solved and an iteration ends. All the columns are then
    priced, and up to `cuts` of the most negative join W. Seen from the side of y, they are the most violated
    constraints, which makes this Kelley's cutting-plane method (1.4.2).
    """

    pivots_are_minor_cycles = True

    def __init__(self, A: Matrix, cuts: int) -> None:
        super().__init__(A)
        self._cuts = cuts
        self._W: Index = np.empty(0, np.intp)

    def entering_column(self, y: Array, costs: Array) -> int | None:
        """Return the best column of W. If none of those can enter, return the best of all, or None."""
        j = self._best_among(self._W, y, costs) if len(self._W) else None
        self.ends_iteration = j is None
        if j is not None:
            return j
        reduced_costs = costs - self._A.sweep(y)
        best = smallest(reduced_costs, self._cuts)
        self._W = np.union1d(self._W, best[reduced_costs[best] < 0])
        return int(np.argmin(reduced_costs)) if reduced_costs.min() < 0 else None

    def working_set_size(self) -> int:
        """Return the number of columns in W."""
        return len(self._W)
