"""The dual simplex method on a dense tableau, which beats an interior search while m is small."""

import numpy as np

from lpbase.arrays import Array, Index
from solvers.auto import tableau_kernels as kernels
from solvers.auto import tuning
from solvers.core.monitor import Monitor, Step
from solvers.linalg.bounds import Bounded
from solvers.linalg.elimination import STRIP, express, invert
from solvers.linalg.lanes import aligned
from solvers.linalg.matrix import check_entries
from solvers.linalg.selecting import even_sample

Rows = tuple[Array, Array, Index]  # unit rows, their sides, and their numbers in the LP


def gathered(lp: Bounded, rows: Index) -> Rows:
    G, lengths = lp.A.unit_columns(rows)
    check_entries(lp.A, lengths)
    return G.by_rows(), lp.c[rows] / lengths, rows


def _room(count: int, m: int) -> Rows:
    return np.zeros((count, m)), np.empty(count), np.empty(count, np.intp)


class Tableau:
    """A basis of m rows, followed by a short list of others. It raises LinAlgError if it cannot go on."""

    def __init__(self, b: Array, sample: Rows, monitor: Monitor) -> None:
        m, (R, sides, rows) = len(b), sample
        self._m, self._monitor, self.y = m, monitor, np.zeros(m)
        self._keep, self._batch = (int(share * m) + tuning.SPARE for share in tuning.LIST)
        first = even_sample(len(R), min(len(R), int(tuning.FIRST_LIST * m) + tuning.SPARE))
        size = m + max(len(first), self._keep + self._batch)
        self._held, self._next = _room(size, m), _room(size, m)
        self._rounds, self._W, self._drift = 0, np.empty((m, m)), 0.0
        width = -(-size // STRIP) * STRIP
        room = aligned(STRIP * m + width + width * m)
        self._strip, self._weight, self._room = (
            room[: STRIP * m],
            room[STRIP * m : -width * m],
            room[-width * m :],
        )
        self._square, self.inverse = self._tableau(m), np.empty((m, m))
        self._b = kernels.start(b, R, sides, rows, first, *self._held)
        self._count = m + len(first)

    def start(self) -> None:
        """From a corner of the box to the optimum of the first list."""
        self._invert()
        self._satisfy()

    @property
    def basis(self) -> Index:
        return self._held[2][: self._m]

    def solve(self, candidates: list[Rows], few: int = 0) -> None:
        """Rounds of pivots, until y meets these rows but for so `few` peaks."""
        while True:
            count = self._count
            for done, part in enumerate(candidates, 1):
                end = self._count + self._batch * done // len(candidates)
                count = kernels.enlist(*part, self.y, self._noise, *self._held, count, end)
            if count <= self._count + few:
                return
            self._count = count
            self._satisfy()

    def _tableau(self, columns: int) -> Array:
        strips = -(-columns // STRIP)
        return self._room[: strips * self._m * STRIP].reshape(strips, self._m, STRIP)

    def _satisfy(self) -> None:
        monitor, m, count, (R, sides, rows) = self._monitor, self._m, self._count, self._held
        monitor.check_limits()
        T = self._tableau(count - m)
        express(self.inverse, R[m:count], self._strip, T, self._weight)
        state = T, self._weight, self.inverse, self._b, self.y, self._noise
        listed = R[:count], sides, rows
        pivots, self._count, changed = kernels.satisfy(*state, *listed, self._keep, *self._next, self._W)
        self._held, self._next, self._rounds = self._next, self._held, self._rounds + 1
        if pivots < 0 or self._rounds > tuning.TABLEAU_ROUNDS:
            raise np.linalg.LinAlgError("the rows seem to conflict, or the pivots have stalled")
        self.inverse += self.inverse.take(changed, axis=1).dot(self._W[: len(changed)])
        if not self._locate() <= self._drift:
            self._invert()
        step = Step(self.y, None, np.nan, count, kind="round", minor_cycles=pivots)
        monitor.record(float(self._b.dot(self.y)), step)

    def _locate(self) -> float:
        self._noise, error = kernels.locate(self.inverse, *self._held[:2], self.y)
        return error

    def _invert(self) -> None:
        invert(self._held[0], self._square, self.inverse)
        self._drift = max(tuning.DRIFT * self._locate(), tuning.LEAST_DRIFT)
        if not self._noise < np.inf:
            raise np.linalg.LinAlgError("the basis is singular")
