"""Active-set steps from an interior iterate to a vertex, or to a proof that there is none.

They are the pivots of the bounded primal simplex method on min c'x, Ax = b, 0 <= x <= u. Every test compares
a number with its own terms, so no step depends on the units, and a far side costs the others no digits.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgetrf

from lpbase.arrays import Array, Index, Mask
from solvers.auto import settings as tuning
from solvers.auto.crossover.factors import Basis
from solvers.auto.pricing.pricer import Scanner
from solvers.core.monitor import Monitor, Step
from solvers.core.result import Result, Status
from solvers.linalg.bounds import Bounded
from solvers.rules.state import smallest

_EPSILON = 1e-15  # the relative error of the data, generously
_FREE = -1  # in place of a row: a column of the identity, which holds one variable where it is
_INDEPENDENT = 1e-13  # the least pivot of the first basis, as a share of its row's weight


@dataclass
class Start:
    """Some rows, and a guess at which of them are basic (a large weight) or at their upper bound."""

    y: Array
    rows: Index
    weight: Array
    at_upper: Mask

    @classmethod
    def cold(cls, lp: Bounded, rows: Index) -> "Start":
        """From y = 0 and x = 0, with the slacks of Ax = b in the basis."""
        is_slack = lp.A.on_axis[rows] & (lp.c[rows] == 0) & (lp.A.sweep_at(rows, lp.b) > 0)
        return cls(np.zeros(lp.A.m), rows, is_slack.astype(float), np.zeros(len(rows), bool))


@dataclass
class _Move:
    """The row that enters, and how the basic x fall as its own leaves its bound."""

    row: int
    column: Array
    fall: Array


class Pivots:
    def __init__(self, lp: Bounded, start: Start, scanner: Scanner, monitor: Monitor) -> None:
        self._lp, self._scanner, self._monitor = lp, scanner, monitor
        self._rng, self._anchor = np.random.default_rng(0), start.y
        self._perturbation: Array | None = None
        self._load(start.rows)
        self._at_upper = start.at_upper.copy()
        self._first_basis(start.weight)
        self._at_upper[self._members[self._members != _FREE]] = False

    def _load(self, rows: Index) -> None:
        lp = self._lp
        self._rows, self._G, self._c = rows, lp.A.restrict(rows), lp.c[rows]
        self._u = np.full(len(rows), np.inf) if lp.u is None else lp.u[rows]
        self._lengths = np.where(lp.A.norms[rows] > 0, lp.A.norms[rows], 1.0)

    def _first_basis(self, weight: Array) -> None:
        """The weightiest independent rows, by elimination with partial pivoting."""
        m = self._G.m
        heavy = np.sort(smallest(-weight, min(2 * m, int((weight > 0).sum()))))
        R, weight = self._G.columns(heavy).dense().T, weight[heavy]
        last_resort = _INDEPENDENT * weight.max() if len(heavy) else 1.0
        order = np.arange(len(heavy) + m)
        stacked = np.vstack([R * (weight / self._lengths[heavy])[:, None], last_resort * np.eye(m)])
        for i, other in enumerate(dgetrf(stacked)[1].tolist()):
            order[i], order[other] = order[other], order[i]
        self._members = np.append(heavy, np.full(m, _FREE))[order[:m]]
        self._R = np.vstack([R, np.eye(m)])[order[:m]]

    def run(self, most: int | None = None, literally: bool = False) -> Result | None:
        """The outcome, or None if it takes more than `most` pivots. `unbounded` comes with the ray alone.

        An x may pass its bound by what rounding of the data could explain, unless they are taken `literally`.
        """
        count, widened = 0, False
        most = tuning.MOST_PIVOTS * (self._G.m + tuning.SPARE) if most is None else most
        while True:
            self._settle(0.0 if literally else _EPSILON)
            move = self._entering()
            if move is None:
                if widened or not self._widen():
                    return self._end()
                widened = True
                continue
            if count >= most:
                return None
            self._monitor.check_limits()
            if (proof := self._pivot(move)) is not None:
                return Result(Status.INFEASIBLE, certificate=proof)
            count, widened = count + 1, False
            step = Step(self._y, None, np.inf, len(self._rows), kind="pivot")
            self._monitor.record(float(self._lp.b @ self._y), step)

    def _settle(self, doubt: float) -> None:
        """x and y of the basis, and the direction in which y gains while x is outside its bounds."""
        order = np.argsort(np.count_nonzero(self._R, axis=1), kind="stable")
        R, members = self._R, self._members = self._R[order], self._members[order]
        self._basis, real = Basis(R), members != _FREE
        self._rhs, self._rhs_terms = self._lp.b, np.abs(self._lp.b)
        if len(up := np.flatnonzero(self._at_upper)):
            part = self._G.columns(up)
            self._rhs = self._rhs - part.times(self._u[up])
            self._rhs_terms = self._rhs_terms + part.term_sums(self._u[up])
        self._x, self._top = self._basis.solve(self._rhs), np.where(real, self._u[members], 0.0)
        self._y = self._basis.solve(np.where(real, self._c[members], R @ self._anchor), transposed=True)
        self._outside = np.zeros(len(R))
        if (self._x < 0).any() or (self._x > self._top).any():
            noise = doubt * self._basis.sensitivity(self._x, self._rhs_terms)
            sign = (self._x > self._top + noise).astype(float) - (self._x < -noise)
            self._outside = sign * np.where(real, self._lengths[members], 1.0)
        self._ray = self._basis.solve(self._outside, transposed=True) if self._outside.any() else None

    def _entering(self) -> _Move | None:
        """The most violated row or, while there is a ray, the first that blocks it."""
        side = np.where(self._at_upper, -1.0, 1.0)
        slack = side * (self._c - self._G.sweep(self._y))
        if self._ray is None:
            gain, along = -slack, self._y
        else:
            gain, along = np.where(self._c < np.inf, side * self._G.sweep(self._ray), 0.0), self._ray
        gain[self._members[self._members != _FREE]] = 0.0
        rows = np.flatnonzero(gain > 0)
        rows = rows[gain[rows] > _EPSILON * self._G.terms_at(rows, along)]
        order = np.argsort(-gain[rows] / self._lengths[rows])
        if self._ray is not None:
            order = order[np.argsort((np.maximum(slack[rows], 0) / gain[rows])[order], kind="stable")]
        for row in rows[order]:
            column = self._G.columns(np.array([row])).dense()[:, 0]
            fall = side[row] * self._basis.solve(column)
            noise = _EPSILON * self._basis.sensitivity(fall, np.abs(column))
            move = _Move(row, column, np.where(np.abs(fall) > noise, fall, 0.0))
            if self._is_real(move, gain[row], noise):
                return move
        return None

    def _is_real(self, move: _Move, gain: float, noise: Array) -> bool:
        """Whether a move gains more than rounding of the data could account for, or at least does no harm."""
        if self._ray is not None:
            return bool(self._outside @ move.fall > np.abs(self._outside) @ (noise * (move.fall != 0)))
        if self._u[move.row] < np.inf or (self._room(move.fall) < np.inf).any():
            return True
        terms = (np.abs(move.fall) @ np.abs(self._R) + np.abs(move.column)) @ np.abs(self._y)
        return bool(gain > _EPSILON * terms)

    def _room(self, fall: Array) -> Array:
        """How far each basic x may go: to the bound ahead of it, or back to the one that it has passed."""
        x, top, outside = self._x, self._top, self._outside
        room = np.select(
            [outside * fall > 0, outside != 0, fall > 0, fall < 0],
            [np.where(outside > 0, x - top, -x), np.inf, x, top - x],
            np.inf,
        )
        return np.asarray(np.maximum(room, 0) / np.abs(fall))

    def _pivot(self, move: _Move) -> Array | None:
        """Make the move. If nothing ends it, return its direction, which proves infeasibility."""
        members, room = self._members, self._room(move.fall)
        if min(room.min(), self._u[move.row]) == np.inf:
            proof, real = np.zeros(self._lp.A.n), members != _FREE
            proof[self._rows[members[real]]], proof[self._rows[move.row]] = -move.fall[real], 1.0
            return proof
        if self._u[move.row] <= room.min():
            self._at_upper[move.row] ^= True
            self._perturbation = None
            return None
        k = self._leaving(room, move.fall)
        if members[k] != _FREE:
            self._at_upper[members[k]] = self._outside[k] > 0 if self._outside[k] else move.fall[k] < 0
        members[k], self._R[k], self._at_upper[move.row] = move.row, move.column, False
        return None

    def _leaving(self, room: Array, fall: Array) -> int:
        """Ties are broken by a second, random right-hand side, which rules out cycling."""
        tied, members = np.flatnonzero(room <= room.min()), self._members
        sizes = np.where(members != _FREE, self._lengths[members], 1.0)
        if room.min() > 0 or (members[tied] == _FREE).any():
            self._perturbation, free = None, tied[members[tied] == _FREE]
            tied = free if len(free) else tied
            return int(tied[np.argmax(np.abs(fall * sizes)[tied])])
        if self._perturbation is None:
            inward = np.where(members != _FREE, np.where(self._x > self._top / 2, -1.0, 1.0), 0.0)
            self._perturbation = (inward * self._rng.uniform(1, 2, len(sizes)) / sizes) @ self._R
        return int(tied[np.argmin(np.abs(self._basis.solve(self._perturbation)[tied] / fall[tied]))])

    def _widen(self) -> bool:
        """Take in rows that y violates or that block the ray. False if there are none."""
        lp, count = self._lp, self._G.m + tuning.SPARE
        if len(self._rows) == lp.A.n:
            return False
        if self._ray is None:
            new = self._scanner.sweep(self._y, self._rows, 0.0).choice(count)
        else:
            rate = lp.A.sweep(self._ray)
            rate[self._rows] = 0.0
            new = np.flatnonzero((rate > 0) & (lp.c < np.inf))
            new = new[rate[new] > _EPSILON * lp.A.terms_at(new, self._ray)]
            new = new[smallest((lp.c[new] - lp.A.sweep_at(new, self._y)) / rate[new], count)]
        if not len(new):
            return False
        old, at_upper = self._rows, self._at_upper
        self._load(np.union1d(old, new))
        places = np.searchsorted(self._rows, old)
        self._members = np.where(self._members != _FREE, places[self._members], _FREE)
        self._at_upper = np.zeros(len(self._rows), bool)
        self._at_upper[places] = at_upper
        return True

    def _end(self) -> Result:
        if self._ray is not None:
            return Result(Status.UNBOUNDED, certificate=self._ray)
        x, real = np.zeros(self._lp.A.n), self._members != _FREE
        x[self._rows[self._at_upper]] = self._u[self._at_upper]
        x[self._rows[self._members[real]]] = np.clip(self._x, 0, self._top)[real]
        return Result(Status.OPTIMAL, self._y, x)
