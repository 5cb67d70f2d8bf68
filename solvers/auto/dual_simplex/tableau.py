"""The dual simplex method on a dense tableau, which beats an interior search while m is small."""

from contextlib import suppress

import numpy as np

from lpbase.arrays import Array, Index
from solvers.auto import settings as tuning
from solvers.auto.dual_simplex import pivots as kernels
from solvers.auto.dual_simplex.elimination import STRIP_BYTES, express, invert
from solvers.auto.dual_simplex.simd import aligned
from solvers.core.monitor import Monitor, Step
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.matrix import check_entries

Rows = tuple[Array, Array, Index]  # unit rows, their sides, and their numbers in the LP


def gathered(lp: Bounded, rows: Index) -> Rows:
    G, lengths = lp.A.unit_columns(rows)
    check_entries(lp.A, lengths)
    return G.by_rows(), lp.c[rows] / lengths, rows


def _room(count: int, m: int) -> Rows:
    return np.zeros((count, m)), np.empty(count), np.empty(count, np.intp)


class _Space:
    """Room for a tableau, at the precision of `room`."""

    def __init__(self, room: Array, m: int) -> None:
        self.room, self._m, self._width = room, m, STRIP_BYTES // room.itemsize

    def square(self) -> Array:
        return self._parts(self._m)[1]

    def _parts(self, columns: int) -> tuple[Array, Array, Array]:
        m, S = self._m, self._width
        strips = -(-columns // S)
        end = (strips + 1) * m * S
        return (
            self.room[: m * S],
            self.room[m * S : end].reshape(strips, m, S),
            self.room[end : end + strips * S],
        )

    def filled(self, inverse: Array, R: Array, is_diagonal: bool) -> tuple[Array, Array]:
        """The tableau of the rows R, and their weights."""
        strip, T, weight = self._parts(len(R))
        express(inverse.astype(T.dtype, copy=False), R, is_diagonal, strip, T, weight)
        return T, weight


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
        room = aligned((size + 2 * STRIP_BYTES // 8) * (m + 1))
        self._double, self._single = _Space(room, m), _Space(room.view(np.float32), m)
        self._chances = tuning.REJECTIONS if m >= tuning.SINGLE_ORDER else 0
        self._b = kernels.start(b, R, sides, rows, first, *self._held)
        self._count = m + len(first)
        self.inverse = self._held[0][:m].copy()  # the box's own

    def start(self) -> None:
        """From a corner of the box to the optimum of the first list."""
        self._monitor.check_limits()
        self.y, count = self.inverse.dot(self._held[1][: self._m]), self._count
        self._noise = tuning.NOISE * norm(self.y)
        pivots, _ = self._pivot(self._double, boxed=self._m)
        self._invert()
        self._record(count, pivots)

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

    def _satisfy(self) -> None:
        self._monitor.check_limits()
        count = self._count
        pivots = self._in_single() if self._chances and self._least_x() > tuning.SINGLE_X else None
        self._record(count, self._in_double() if pivots is None else pivots)

    def _in_double(self) -> int:
        pivots, changed = self._pivot(self._double)
        self._update(changed)
        if not self._locate() <= self._drift:
            self._invert()
        return pivots

    def _in_single(self) -> int | None:
        """Only a proposal. Unless x >= 0 and the objective falls in double precision, it is undone."""
        before, objective = (self._held, self._next, self._count), self._b.dot(self.y)
        with suppress(np.linalg.LinAlgError):
            pivots, changed = self._pivot(self._single)
            self._update(changed)
            self._restore_digits(changed)
            if not self._locate() <= tuning.SINGLE_DRIFT:
                self._invert()
            if self._least_x() > -tuning.TIE and self._b.dot(self.y) <= objective:
                return pivots
        self._held, self._next, self._count = before
        self._chances -= 1
        self._invert()
        return None

    def _record(self, count: int, pivots: int) -> None:
        self._rounds += 1
        if self._rounds > tuning.TABLEAU_ROUNDS:
            raise np.linalg.LinAlgError("the rounds have stalled")
        step = Step(self.y, None, np.nan, count, kind="round", minor_cycles=pivots)
        self._monitor.record(float(self._b.dot(self.y)), step)

    def _pivot(self, space: _Space, boxed: int = 0) -> tuple[int, Index]:
        count, (R, sides, rows) = self._count, self._held
        tableau = space.filled(self.inverse, R[self._m : count], boxed > 0)
        state = *tableau, self.inverse, self._b, self.y, self._noise, boxed
        listed = R[:count], sides, rows
        pivots, self._count, changed = kernels.satisfy(*state, *listed, self._keep, *self._next, self._W)
        if pivots < 0:
            raise np.linalg.LinAlgError("the rows seem to conflict, or the pivots have stalled")
        self._held, self._next = self._next, self._held
        return pivots, changed

    def _update(self, changed: Index) -> None:
        self.inverse += self.inverse.take(changed, axis=1).dot(self._W[: len(changed)])

    def _restore_digits(self, changed: Index) -> None:
        """A Newton step for the inverse, whose residual is in the changed rows alone."""
        residual = self._held[0][changed].dot(self.inverse)
        residual[np.arange(len(changed)), changed] -= 1
        self.inverse -= self.inverse.take(changed, axis=1).dot(residual)

    def _least_x(self) -> float:
        x = self._b.dot(self.inverse)
        return float(x.min() / np.abs(x).sum())

    def _locate(self) -> float:
        self._noise, error = kernels.locate(self.inverse, *self._held[:2], self.y)
        return error

    def _invert(self) -> None:
        invert(self._held[0], self._double.square(), self.inverse)
        self._drift = max(tuning.DRIFT * self._locate(), tuning.LEAST_DRIFT)
        if not self._noise < np.inf:
            raise np.linalg.LinAlgError("the basis is singular")
