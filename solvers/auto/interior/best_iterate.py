"""Runs the interior search on the user's LP, decides when it stops, and keeps its best iterate.

A search stops at the first of these:

- Its error on the whole LP is below the tolerance, and the objective is accurate or has stopped improving.
- Its multipliers have grown into a certificate of infeasibility.
- Its y has grown into a ray.
- It gives up.

Upper bounds on x that stand in for infinity would spoil the starting point. They are left out at first, and
the search is repeated with those that its x has passed.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from lpbase.arrays import Array
from solvers.auto.acceptance import INTERIOR_POINT
from solvers.auto.crossover.primal_simplex import Start
from solvers.auto.giving_up import GaveUp, attempt
from solvers.auto.interior.certificates import CertificateWatch
from solvers.auto.interior.newton import project_onto_equations
from solvers.auto.interior.pool import Pool
from solvers.auto.interior.search import Report, Search
from solvers.auto.pricing.first_rows import first_rows
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import SEARCH, Damping
from solvers.core.backing import optimum_fault
from solvers.core.monitor import Monitor
from solvers.core.result import Result, Status
from solvers.linalg.bounds import Bounded
from solvers.linalg.scaling import beyond_gap

# Beside bounds of up to this size, a b below this share of them is taken for the noise in a sum of 0, as of a
# centred regressor. Otherwise the bounds would all seem to stand in for infinity.
_ORDINARY_BOUND = 1e8
_NOISE_SHARE = 1e-9


class BestIterate:
    """The iterate of least error from all searches on one LP, or the latest while no error is known.

    Attributes
    ----------
    error
        Its error on the whole LP.
    objective_is_accurate
        Whether its gap is also small beside the objective itself.
    ray
        An exact ray, if a search has found one. The LP then has no optimum.
    """

    def __init__(self, lp: Bounded, pricer: Pricer, tol: float, monitor: Monitor) -> None:
        self._lp = lp
        self._relaxed_lp = _without_far_upper_bounds(lp)
        self._pricer = pricer
        self._tol = tol
        self._monitor = monitor
        self._has_objective = lp.u is not None or bool(lp.b.any())
        self._pool: Pool | None = None
        self.error = np.inf
        self.objective_is_accurate = False
        self.ray: Array | None = None

    def search(self, damping: Damping) -> Array | None:
        """Search from a new starting point. Return a certificate of infeasibility if one turns up."""
        while True:
            certificate = self._search_relaxed_lp(damping)
            if certificate is not None:
                return certificate
            if not self._restore_passed_bounds():
                return None

    def _search_relaxed_lp(self, damping: Damping) -> Array | None:
        lp = self._relaxed_lp
        search = Search(lp, self._pricer, first_rows(lp), damping, self._tol, self._monitor)
        watch = CertificateWatch(self._lp)
        last_gap = np.inf  # of the last iterate within the tolerance
        with attempt("the interior search", self._monitor, GaveUp):
            for report in search.iterations():
                self._keep_if_best(report)
                if report.error < self._tol:
                    if self.objective_is_accurate or not _gap_still_falls(report, last_gap):
                        return None
                    last_gap = report.accuracy.gap
                else:
                    certificate = watch.certificate(report.pool)
                    if certificate is not None:
                        return certificate
                    if report.error < np.inf:  # no row outside the pool stops y
                        self._give_up_at_ray(watch.ray(report.pool, report.accuracy.objective))
        return None

    def _give_up_at_ray(self, ray: Array | None) -> None:
        if ray is not None:
            self.ray = ray
            raise GaveUp("y has grown into a ray")

    def _keep_if_best(self, report: Report) -> None:
        """Within the tolerance, a later iterate counts as better whatever its error."""
        if report.error <= max(self.error, self._tol):
            self._pool = copy(report.pool)  # a shallow copy will do, since a step replaces the arrays
            self.error = report.error
            self.objective_is_accurate = report.accuracy.objective_is_accurate or not self._has_objective

    def _restore_passed_bounds(self) -> bool:
        """Put back the far upper bounds that x has passed. Return False if there are none."""
        u, relaxed_u = self._lp.u, self._relaxed_lp.u
        if u is None or relaxed_u is None:
            return False
        passed = (self.multipliers() > u) & (relaxed_u == np.inf)
        if not passed.any():
            return False
        self._relaxed_lp = replace(self._lp, u=np.where(passed, u, relaxed_u))
        self.error = np.inf
        return True

    def multipliers(self) -> Array:
        """Return the multipliers of all rows. Without an objective, 0 is optimal."""
        x = np.zeros(self._lp.A.n)
        if self._pool is not None and self._has_objective:
            x[self._pool.rows] = self._pool.x / self._pool.lengths
        return x

    def result(self, status: Status, message: str = "") -> Result:
        """Return the iterate as a result with this status."""
        y = np.zeros(self._lp.A.m) if self._pool is None else self._pool.point()
        return Result(status, y, self.multipliers(), message=message)

    def fit_equations(self) -> bool:
        """Project x onto Ax = b. Return whether each equation then holds beside its own terms."""
        pool = self._pool
        assert pool is not None
        project_onto_equations(pool)
        excess = np.abs(pool.r_p) - INTERIOR_POINT.equation_residual * pool.b_size
        return bool(excess.max() <= 0 or (excess <= self._tol * pool.G.term_sums(pool.x)).all())

    def fault(self, limit: float) -> str:
        """Return what keeps the iterate from being optimal on the pool's rows as given, or "" if nothing."""
        assert self._pool is not None
        rows = self._pool.rows
        return optimum_fault(self._lp.on(rows), self._pool.point(), self.multipliers()[rows], limit)

    def count_seemingly_basic(self) -> int:
        """Return how many rows seem to be basic. At a vertex that is not degenerate, there are m."""
        assert self._pool is not None
        return int((_basic_weights(self._pool) > 1).sum())

    def crossover_start(self) -> Start:
        """Return where crossover should start. An iterate that is far from optimal gives only its rows."""
        pool = self._pool
        if pool is None:
            return Start.at_origin(self._lp, first_rows(self._lp))
        if self.error > SEARCH.hopeless_error:
            return Start.at_origin(self._lp, pool.rows)
        at_upper = np.zeros(pool.G.n, bool)
        at_upper[pool.near_upper_bound()] = True
        return Start(pool.point(), pool.rows, _basic_weights(pool), at_upper)


def _without_far_upper_bounds(lp: Bounded) -> Bounded:
    if lp.u is None:
        return lp
    sizes = np.where(lp.u < np.inf, lp.u * lp.A.norms, 0.0)
    b_size = float(np.abs(lp.b).max())
    least_size = sizes[sizes > 0].min(initial=np.inf)
    b_is_noise = least_size < _ORDINARY_BOUND and b_size < _NOISE_SHARE * least_size
    is_far = beyond_gap(sizes, 0.0 if b_is_noise else b_size)
    return replace(lp, u=np.where(is_far, np.inf, lp.u))


def _gap_still_falls(report: Report, last_gap: float) -> bool:
    """Return whether the gap has halved, and is still above rounding error."""
    rounding = INTERIOR_POINT.rounding * report.pool.b_size * report.pool.c_size
    return rounding <= report.accuracy.gap < last_gap / 2


def _basic_weights(pool: Pool) -> Array:
    """Return sqrt(min(x/s, z/w)), free of units. It tends to infinity for a basic row, and otherwise to 0."""
    q = pool.G.n
    ratio = pool.v / pool.d * (pool.c_size / pool.b_size)
    ratio[pool.bounded] = np.minimum(ratio[pool.bounded], ratio[q:])
    return np.asarray(np.sqrt(ratio[:q]))
