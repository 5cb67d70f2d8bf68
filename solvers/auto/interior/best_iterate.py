"""The best iterate that the searches have reached."""

from copy import copy
from dataclasses import replace

import numpy as np

from lpbase.arrays import Array
from solvers.auto import settings as tuning
from solvers.auto.crossover.primal_simplex import Start
from solvers.auto.interior import newton
from solvers.auto.interior.certificates import near_certificate
from solvers.auto.interior.pool import Pool
from solvers.auto.interior.search import Strategy, first_rows, search
from solvers.auto.pricing.pricer import Scanner
from solvers.core.backing import optimum_fault
from solvers.core.monitor import Monitor
from solvers.core.proofs import exact_certificate
from solvers.core.result import Result, Status
from solvers.linalg.bounds import Bounded
from solvers.linalg.scaling import beyond_gap


class Interior:
    """It holds the iterate of least error, or the latest while no error is known."""

    def __init__(self, lp: Bounded, scanner: Scanner, tol: float, monitor: Monitor) -> None:
        self._lp, self._scanner, self._tol, self._monitor = lp, scanner, tol, monitor
        self.error, self.sharp = np.inf, False
        self._pool: Pool | None = None
        self._relaxed = lp
        if lp.u is not None:  # far bounds on x stay out until they are violated
            far = beyond_gap(np.where(lp.u < np.inf, lp.u * lp.A.norms, 0.0), float(np.abs(lp.b).max()))
            self._relaxed = replace(lp, u=np.where(far, np.inf, lp.u))

    def improve(self, damping: tuning.Damping) -> Array | None:
        """Search once more. Returns a certificate of infeasibility, should it meet one."""
        while True:
            proof = self._converge(Strategy(damping=damping))
            if proof is not None or not self._reinstate_bounds():
                return proof

    def _converge(self, strategy: Strategy) -> Array | None:
        gap, only_feasibility = np.inf, self._lp.u is None and not self._lp.b.any()
        for pool, now in search(self._relaxed, self._scanner, self._tol, self._monitor, strategy):
            if now.error <= max(self.error, self._tol):
                # A step replaces the pool's arrays and never writes to them.
                self._pool, self.error = copy(pool), now.error
                self.sharp = now.sharp or only_feasibility
            if now.error < self._tol:
                if self.sharp or not now.gap < gap / 2 or now.gap < 1e-15 * pool.b_size * pool.c_size:
                    return None
                gap = now.gap
            elif (
                not len(pool.up)
                and (x := exact_certificate(self._lp, near_certificate(pool, self._tol))) is not None
            ):
                return x
        return None

    def _reinstate_bounds(self) -> bool:
        """Those far bounds that the iterate has passed. False if there are none."""
        u, relaxed = self._lp.u, self._relaxed.u
        if u is None or relaxed is None or not (passed := (self._x() > u) & (relaxed == np.inf)).any():
            return False
        self._relaxed, self.error = replace(self._lp, u=np.where(passed, u, relaxed)), np.inf
        return True

    def _x(self) -> Array:
        x = np.zeros(self._lp.A.n)
        if self._pool and (self._lp.b.any() or self._lp.u is not None):
            x[self._pool.rows] = self._pool.x / self._pool.lengths
        return x

    def result(self, status: Status, message: str = "") -> Result:
        y = self._pool.point() if self._pool else np.zeros(self._lp.A.m)
        return Result(status, y, self._x(), message=message)

    def tighten(self) -> bool:
        """Whether each equation of Ax = b can be made to hold beside its own terms."""
        pool = self._pool
        assert pool
        newton.restore_equations(pool)
        excess = np.abs(pool.rp) - tuning.RESTORED * pool.b_size
        return bool(excess.max() <= 0 or (excess <= self._tol * pool.G.term_sums(pool.x)).all())

    def fault(self, limit: float) -> str:
        assert self._pool
        rows = self._pool.rows
        return optimum_fault(self._lp.on(rows), self._pool.point(), self._x()[rows], limit)

    def _weights(self, pool: Pool) -> Array:
        """Above 1 for a row that seems basic: its x is far from both bounds beside its slack."""
        q, ratio = pool.G.n, pool.v / pool.d * (pool.c_size / pool.b_size)
        ratio[pool.up] = np.minimum(ratio[pool.up], ratio[q:])
        return np.asarray(np.sqrt(ratio[:q]))

    def basic_count(self) -> int:
        assert self._pool
        return int((self._weights(self._pool) > 1).sum())

    def start(self) -> Start:
        """For pivots. An iterate that is nowhere near an optimum gives them only its rows."""
        pool = self._pool
        if pool is None or self.error > tuning.HOPELESS:
            return Start.cold(self._lp, first_rows(self._lp) if pool is None else pool.rows)
        at_upper = np.zeros(pool.G.n, bool)
        at_upper[pool.up] = pool.x[pool.up] > pool.u / 2
        return Start(pool.point(), pool.rows, self._weights(pool), at_upper)
