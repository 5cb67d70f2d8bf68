"""Shrinks an LP in which many soft rows are violated at the optimum, after Portnoy and Koenker (1997).

The objective is b'y - sum_i u_i max(a_i'y - c_i, 0), as in a quantile regression. A pool cannot leave out the
violated rows, since each adds to the objective. But rows that are all violated, or all slack, can be replaced
by their sum with the weights u_i, as one soft row with penalty 1. Its penalty is never more than theirs, and
equals theirs if they are indeed all on one side. So:

1. Solve a random sample of about (m n)^(2/3) rows, roughly.
2. Keep a *band* of about as many rows that are nearest to that y. Sum the violated rows outside the band into
   one row, and the slack ones into another. Solve this small LP exactly.
3. Sweep. If every summed row is on the side that was assumed, y is optimal for the whole LP. If a few are
   not, put them into the band and solve again. If many are not, start again with sample and band doubled.

Hard rows are all kept if they are few. Otherwise they are sampled too, and those outside the band are left
out. One of them is on the wrong side if y violates it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, Index, Mask
from solvers.auto.acceptance import VERTEX
from solvers.auto.giving_up import GaveUp, attempt
from solvers.auto.settings import SOFT, too_many_at_upper_bounds
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.kernels.selecting import even_sample
from solvers.linalg.matrix import as_divisors, wrap
from solvers.linalg.normal import rescued

Solve = Callable[[Bounded], Result]
_AT_A_LIMIT = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)

# The random directions that estimate how uncertain each slack is. They take two calls of `sweep3`.
_PROBES = 6

_TINY = 1e-300


def _penalties(lp: Bounded) -> Array:
    """Return u for the soft rows, and 0 for those that are hard or absent."""
    assert lp.u is not None
    return np.where((lp.u < np.inf) & (lp.c < np.inf), lp.u, 0.0)


def violated_share(lp: Bounded) -> float:
    """Estimate the share of the soft rows that the optimum violates. Return 0 unless a reduction would pay.

    At the optimum, b is about the sum of u_i a_i over the violated rows. Let d be a direction with a_i'd = 1
    for all soft rows, as nearly as can be, such as the intercept of a regression. Then b'd / (Au)'d is the
    share of all penalties that belongs to violated rows.
    """
    if lp.u is None:
        return 0.0
    u = _penalties(lp)
    soft = np.flatnonzero(u)
    too_many = too_many_at_upper_bounds(lp.A.m)
    if len(soft) <= max(lp.A.n / 4, too_many) or lp.A.m > SOFT.largest_m:
        return 0.0
    rows = soft[even_sample(len(soft), min(len(soft), 2 * too_many))]
    A = lp.A.columns(rows)
    try:
        d = rescued(A.gram(u[rows])).solve(A.times(u[rows]))  # by least squares on a sample
    except np.linalg.LinAlgError:
        return 0.0
    share = float(np.clip(lp.b @ d / (lp.A.times(u) @ d), 0, 1))
    return share if share * len(soft) > too_many else 0.0


class Reduction:
    """The method above, for an LP with this `violated_share`, and two ways to solve a smaller LP."""

    def __init__(
        self, lp: Bounded, share: float, solve_roughly: Solve, solve_exactly: Solve, monitor: Monitor
    ) -> None:
        self._lp = lp
        self._violated_share = share
        self._solve_roughly = solve_roughly
        self._solve_exactly = solve_exactly
        self._monitor = monitor
        self._u = _penalties(lp)
        self._is_soft = self._u > 0
        self._is_hard = lp.hard()
        self._soft_count = int(self._is_soft.sum())
        has_few_hard_rows = self._is_hard.sum() <= too_many_at_upper_bounds(lp.A.m)
        self._always_kept = self._is_hard if has_few_hard_rows else self._is_hard & lp.A.on_axis

    def solve(self) -> Result:
        """Return the result for the whole LP. It is solved as it is once a reduction would be no smaller."""
        unit = (self._lp.A.m * self._soft_count) ** (2 / 3)
        while (SOFT.sample + SOFT.band) * unit < self._soft_count:
            band_size = int(SOFT.band * unit)
            with attempt(f"the reduction to a band of {band_size} rows", self._monitor, GaveUp):
                return self._solve_reduced(SOFT.sample * unit, band_size)
            unit *= 2
        return self._solve_exactly(replace(self._lp, needs_all_rows=True))

    def _solve_reduced(self, sample_size: float, band_size: int) -> Result:
        sample = self._sample(sample_size)
        rough = self._solve_roughly(sample)
        if rough.status in _AT_A_LIMIT:
            return replace(rough, x=None)
        if rough.status is not Status.OPTIMAL or rough.y is None:
            raise GaveUp("no optimum of its sample was found")
        return self._solve_in_band(rough.y, self._uncertainty(sample), band_size)

    def _sample(self, size: float) -> Bounded:
        """Return the LP of about `size` soft rows, and the hard ones or a like share of them.

        Half of the chances are spread evenly, and half go by u_i |a_i|. A drawn row's penalty is divided by
        its chance, and b is corrected for the sample's error in Au.
        """
        lp = self._lp
        weight = self._u * lp.A.norms
        chance = np.minimum(size / 2 * (weight / weight.sum() + self._is_soft / self._soft_count), 1.0)
        chance[self._is_hard] = size / 2 / self._soft_count
        is_drawn = np.random.default_rng(0).random(lp.A.n) < chance
        rows = np.flatnonzero(is_drawn | self._always_kept)
        A = lp.A.columns(rows)
        is_soft = self._is_soft[rows]
        u = self._u[rows] / np.where(is_soft, chance[rows], 1.0)
        b = lp.b - self._violated_share * (lp.A.times(self._u) - A.times(u))
        return Bounded(A, b, lp.c[rows], np.where(is_soft, u, np.inf), needs_all_rows=True)

    def _uncertainty(self, sample: Bounded) -> Array:
        """Return how far each row's slack moves with the error of the sample's y, up to a common factor.

        That is sqrt(a_i' inverse(M) a_i) for the sample's normal matrix M, estimated from random directions.
        """
        A = sample.A
        lengths = as_divisors(A.norms)
        L = np.tril(rescued(A.gram(_penalties(sample) / lengths)).L)
        probes = np.linalg.solve(L.T, np.random.default_rng(0).standard_normal((A.m, _PROBES))).T.copy()
        moves = (self._lp.A.sweep3(three) for three in np.split(probes, 2))
        squares = sum(np.einsum("ij,ij->j", move, move) for move in moves)
        return np.asarray(np.sqrt(squares + _TINY))

    def _solve_in_band(self, y: Array, uncertainty: Array, band_size: int) -> Result:
        """Do steps 2 and 3. Raise GaveUp if the band is too narrow."""
        lp = self._lp
        slack = lp.c - lp.A.sweep(y)
        in_band = self._band(slack / uncertainty, band_size)
        assumed_violated = slack < 0
        is_first_band = True
        while True:
            rows = np.flatnonzero(in_band)
            summed = self._is_soft & ~in_band
            result = self._solve_exactly(self._reduced_lp(rows, summed, assumed_violated))
            if result.status is Status.INFEASIBLE and result.certificate is not None:
                certificate = np.zeros(lp.A.n)  # it uses hard rows alone, and so none of the sums
                certificate[rows] = result.certificate[: len(rows)]
                return replace(result, certificate=certificate)
            if result.status not in (Status.OPTIMAL, *_AT_A_LIMIT) or result.y is None or result.x is None:
                raise GaveUp(f"the reduced LP ended as {result.status}")

            slack = lp.c - lp.A.sweep(result.y)
            noise = VERTEX.rounding * norm(result.y) * lp.A.norms  # a row that y touches is on both sides
            on_wrong_side = summed & np.where(assumed_violated, slack > noise, slack < -noise)
            on_wrong_side |= self._is_hard & ~in_band & (slack < -noise)
            wrong_count = int(on_wrong_side.sum())
            if result.status in _AT_A_LIMIT or not wrong_count:
                return replace(result, x=self._multipliers(result.x, rows, assumed_violated))
            if wrong_count > SOFT.few_wrong * band_size:
                raise GaveUp(f"{wrong_count} summed rows were on the wrong side")

            if is_first_band:  # this y is far nearer to the optimum than the sample's, so fewer rows will do
                narrower = int(max(SOFT.narrow_band * band_size, wrong_count / SOFT.few_wrong))
                in_band = self._band(slack / uncertainty, narrower)
                assumed_violated = slack < 0
                is_first_band = False
            in_band |= on_wrong_side

    def _band(self, distance: Array, size: int) -> Mask:
        """Return the rows that are always kept, and about `size` others whose distance is nearest to 0."""
        of_hard_rows = np.where(self._is_hard & ~self._always_kept, np.maximum(distance, 0), np.inf)
        distance = np.where(self._is_soft, np.abs(distance), of_hard_rows)
        return np.asarray((distance <= np.partition(distance, size)[size]) | self._always_kept)

    def _reduced_lp(self, rows: Index, summed: Mask, violated: Mask) -> Bounded:
        """Return the LP of these rows, followed by the sums of the violated and the slack `summed` rows."""
        lp = self._lp
        assert lp.u is not None
        weights = np.where([summed & violated, summed & ~violated], self._u, 0.0)
        sums = lp.A.times2(weights)
        band = lp.A.columns(rows).array()
        A = sp.hstack([band, sp.csc_array(sums.T)]) if sp.issparse(band) else np.vstack([band.T, sums]).T
        c = np.append(lp.c[rows], weights @ np.where(self._is_soft, lp.c, 0.0))
        return Bounded(wrap(A), lp.b, c, np.append(lp.u[rows], np.ones(2)), needs_all_rows=True)

    def _multipliers(self, reduced_x: Array, rows: Index, violated: Mask) -> Array:
        """Return x for the whole LP. That of a summed row is u_i times that of its sum."""
        of_violated_sum, of_slack_sum = reduced_x[len(rows) :]
        x: Array = self._u * np.where(violated, of_violated_sum, of_slack_sum)
        x[rows] = reduced_x[: len(rows)]
        return x
