"""Reduction where many soft constraints are violated at the optimum, after Portnoy and Koenker (1997).

A sample gives a rough y. Rows far from it are summed into two terms, the violated and the slack, and only a
band of near rows is solved for. A sweep confirms the side of every summed row, or brings it into the band.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, Index, Mask
from solvers.auto import settings as tuning
from solvers.core.result import Result, Status
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.matrix import wrap
from solvers.linalg.normal import rescued

Solve = Callable[[Bounded], Result]
_LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)


def _prices(lp: Bounded) -> Array:
    """u, with 0 for a hard constraint."""
    assert lp.u is not None
    return np.where((lp.u < np.inf) & (lp.c < np.inf), lp.u, 0.0)


def violated_share(lp: Bounded) -> float:
    """Of the soft rows, if more are violated than a pool should hold, and otherwise 0.

    It is how much of their sum, Au, it takes to make b, along the direction that moves them all alike.
    """
    if lp.u is None:
        return 0.0
    u, many = _prices(lp), 4 * lp.A.m + 50
    soft = np.flatnonzero(u)
    if len(soft) <= max(lp.A.n / 2, many) or lp.A.m > tuning.SOFT_ORDER:
        return 0.0
    rows = soft[even_sample(len(soft), min(len(soft), 2 * many))]
    A = lp.A.columns(rows)
    try:
        alike = rescued(A.gram(u[rows])).solve(A.times(u[rows]))
    except np.linalg.LinAlgError:
        return 0.0
    share = float(np.clip(lp.b @ alike / (lp.A.times(u) @ alike), 0, 1))
    return share if share * len(soft) > many else 0.0


class Reduction:
    def __init__(self, lp: Bounded, share: float, rough: Solve, exact: Solve) -> None:
        self._lp, self._rough, self._exact, self._u = lp, rough, exact, _prices(lp)
        self._soft, self._hard, self._share = self._u > 0, lp.hard(), share
        self._count = int(self._soft.sum())
        self._unit = (lp.A.m * self._count) ** (2 / 3)

    def solve(self) -> Result:
        growth = 1.0
        while growth * (tuning.SAMPLE + tuning.BAND) * self._unit < self._count:
            sample = self._sample(growth * tuning.SAMPLE * self._unit)
            found = self._rough(sample)
            if found.status in _LIMITS:
                return replace(found, x=None)
            if found.status is Status.OPTIMAL and found.y is not None:
                outcome = self._in_band(found.y, self._reach(sample), int(growth * tuning.BAND * self._unit))
                if outcome:
                    return outcome
            growth *= 2
        return self._exact(replace(self._lp, whole=True))

    def _sample(self, count: float) -> Bounded:
        """Long rows are drawn more often. b is corrected for the sample's own error in Au."""
        lp, weight = self._lp, self._u * self._lp.A.norms
        chance = np.minimum(count / 2 * (weight / weight.sum() + self._soft / self._count), 1.0)
        rows = np.flatnonzero((np.random.default_rng(0).random(lp.A.n) < chance) | self._hard)
        A, u = lp.A.columns(rows), self._u[rows] / np.where(self._soft[rows], chance[rows], 1.0)
        b = lp.b - self._share * (lp.A.times(self._u) - A.times(u))
        return Bounded(A, b, lp.c[rows], np.where(self._soft[rows], u, np.inf), whole=True)

    def _reach(self, sample: Bounded) -> Array:
        """How far each row's slack moves with the error of the sample's y, up to a common factor."""
        A, u = sample.A, _prices(sample)
        lengths = np.where(A.norms > 0, A.norms, 1.0)
        L = rescued(A.gram(u / lengths)).L
        probes = np.linalg.solve(np.tril(L).T, np.random.default_rng(0).standard_normal((A.m, 6))).T.copy()
        moves = (self._lp.A.sweep3(three) for three in np.split(probes, 2))
        return np.asarray(np.sqrt(sum(np.einsum("ij,ij->j", P, P) for P in moves) + 1e-300))

    def _in_band(self, y: Array, reach: Array, size: int) -> Result | None:
        """None if the band is too narrow."""
        lp = self._lp
        slack = lp.c - lp.A.sweep(y)
        kept, violated, is_first = self._nearest(slack / reach, size), slack < 0, True
        while True:
            rows, summed = np.flatnonzero(kept), self._soft & ~kept
            found = self._exact(self._summed(rows, [summed & violated, summed & ~violated]))
            if found.status is Status.INFEASIBLE and found.certificate is not None:  # of the hard rows alone
                proof = np.zeros(lp.A.n)
                proof[rows] = found.certificate[: len(rows)]
                return replace(found, certificate=proof)
            if found.status not in (Status.OPTIMAL, *_LIMITS) or found.y is None or found.x is None:
                return None
            slack = lp.c - lp.A.sweep(found.y)
            wrong = summed & np.where(violated, slack > 0, slack < 0)
            if found.status in _LIMITS or not wrong.any():
                x = self._u * np.where(violated, *found.x[len(rows) :])  # the shares that the sums have
                x[rows] = found.x[: len(rows)]
                return replace(found, x=x)
            if wrong.sum() > tuning.FEW_WRONG * size:
                return None
            if is_first:  # this y is far nearer to the optimum than the sample's, so a narrower band will do
                count = int(max(tuning.NARROWER * size, wrong.sum() / tuning.FEW_WRONG))
                kept, violated, is_first = self._nearest(slack / reach, count), slack < 0, False
            kept |= wrong

    def _nearest(self, distance: Array, count: int) -> Mask:
        """So many soft rows, and the hard ones."""
        distance = np.where(self._soft, np.abs(distance), np.inf)
        return np.asarray((distance <= np.partition(distance, count)[count]) | self._hard)

    def _summed(self, rows: Index, groups: list[Mask]) -> Bounded:
        """These rows, and one soft row for each group. Its penalty is never more than theirs."""
        lp, weights = self._lp, np.where(groups, self._u, 0.0)
        assert lp.u is not None
        part, sums = lp.A.columns(rows).array(), lp.A.times2(weights)
        A = sp.hstack([part, sp.csc_array(sums.T)]) if sp.issparse(part) else np.vstack([part.T, sums]).T
        c = np.append(lp.c[rows], weights @ np.where(self._soft, lp.c, 0.0))
        return Bounded(wrap(A), lp.b, c, np.append(lp.u[rows], np.ones(len(groups))), whole=True)
