"""Proofs, from the interior search, that an LP has no optimum.

By Farkas's lemma, no y is feasible if some x >= 0 has Ax = 0 and c'x < 0. A feasible LP is unbounded if some
ray d has A'd <= 0 and b'd > 0. On an infeasible LP, the search's own x often grows into such a certificate,
and on an unbounded one its y into such a ray. Otherwise two auxiliary LPs, which always have an
optimum, give one or the other:

1. Minimise the sum of the distances by which y violates the hard rows. If that cannot reach 0, the
   multipliers are a certificate. If it can, y is a feasible point.
2. Maximise b'd subject to A'd <= 0 and -1 <= d <= 1. A positive optimum is a ray.

`core.proofs` makes each candidate exact, or rejects it.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array, Index
from solvers.auto.giving_up import GaveUp, attempt
from solvers.auto.interior.pool import Pool
from solvers.auto.interior.search import Search
from solvers.auto.pricing.first_rows import first_rows
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import FALLBACK_DAMPINGS, SEARCH
from solvers.core.backing import violation
from solvers.core.monitor import Monitor
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import Joined, as_divisors, wrap

# The auxiliary LPs are solved until they give a proof, so their tolerance is this share of the user's.
_AUXILIARY_TOLERANCE = 1e-6

# The feasible point of an unbounded LP may violate a row by this share of the tolerance.
_FEASIBLE = 0.01

# The pool's own rows conflict once both its objectives are below 0 by this share of the gap.
_CLEARLY_NEGATIVE = 0.1


class CertificateWatch:
    """Looks at each iterate for a proof that the LP has no optimum.

    Making one exact costs as much as many iterations. So it is tried only when the iterate is near one, and
    after each failure twice as many such iterations pass before the next try.
    """

    def __init__(self, lp: Bounded) -> None:
        self._lp = lp
        self._pause = 1
        self._pause_left = 0

    def certificate(self, pool: Pool) -> Array | None:
        """Return an exact certificate of infeasibility that is made from the pool's x, or None."""
        if not (_is_near_certificate(pool) and self._may_try()):
            return None
        candidate = np.zeros(self._lp.A.n)
        candidate[pool.rows] = pool.x / pool.x.max() / pool.lengths
        return exact_certificate(self._lp, candidate)

    def ray(self, pool: Pool, objective: float) -> Array | None:
        """Return an exact ray that is made from the pool's y, which has this objective, or None."""
        is_far_out = SEARCH.near_certificate * objective > pool.b_size * pool.c_size
        if not (is_far_out and self._may_try()):
            return None
        return exact_ray(self._lp, pool.point())

    def _may_try(self) -> bool:
        if self._pause_left:
            self._pause_left -= 1
            return False
        self._pause_left = self._pause
        self._pause *= 2
        return True


def _is_near_certificate(pool: Pool) -> bool:
    x = pool.x
    residual = norm(pool.b - pool.r_p)  # the length of Gx
    allowed = SEARCH.near_certificate * x.sum()
    # The more c'x cancels, the smaller the residual must be.
    return bool(residual <= allowed and residual * (np.abs(pool.c) @ x) < -allowed * (pool.c @ x))


def prove_no_optimum(lp: Bounded, tol: float, monitor: Monitor, ray: Array | None = None) -> Result:
    """Return the proof that the LP is infeasible or unbounded, or raise one of `FAILURES`.

    `ray` is an exact one, if that is known already.
    """
    monitor.phase = 1
    try:
        feasibility = _feasible_point_or_certificate(lp, tol, monitor)
        if feasibility.status is Status.INFEASIBLE:
            return feasibility
        if ray is None:
            ray = _ray(lp, tol, monitor)
        return Result(Status.UNBOUNDED, feasibility.y, certificate=ray)
    finally:
        monitor.phase = 2


def _feasible_point_or_certificate(lp: Bounded, tol: float, monitor: Monitor) -> Result:
    """Solve the first auxiliary LP. It has no b, and makes each hard row soft at a penalty of 1 / length."""
    A, hard = lp.A, lp.hard()
    if not hard.any():
        return Result(Status.OPTIMAL, np.zeros(A.m))
    penalties = 1 / as_divisors(A.norms)
    elastic = Bounded(A, np.zeros(A.m), np.where(hard, lp.c, np.inf), penalties, is_private=lp.is_private)
    watch = CertificateWatch(lp)
    for pool in _iterates(elastic, first_rows(elastic), tol, monitor, pool_suffices=_has_conflicting_rows):
        certificate = watch.certificate(pool)
        if certificate is not None:
            return Result(Status.INFEASIBLE, certificate=certificate)
        satisfies_pool = (pool.Gy - pool.c).max() <= tol * pool.c_size
        if satisfies_pool and violation(lp, pool.point()) <= _FEASIBLE * tol:
            return Result(Status.OPTIMAL, pool.point())
    raise GaveUp("it found neither a feasible point nor a certificate of infeasibility")


def _has_conflicting_rows(pool: Pool) -> bool:
    """Once the pool's own rows conflict, more rows would only slow the proof."""
    return max(float(pool.c @ pool.x), pool.objective()) < -_CLEARLY_NEGATIVE * pool.gap()


def _ray(lp: Bounded, tol: float, monitor: Monitor) -> Array:
    """Solve the second auxiliary LP. Soft rows stay soft in it."""
    m, n = lp.A.m, lp.A.n
    box = wrap(sp.hstack([sp.eye_array(m), -sp.eye_array(m)]))
    c = np.append(np.where(lp.c < np.inf, 0, lp.c), np.ones(2 * m))
    u = None if lp.u is None else np.append(lp.u, np.full(2 * m, np.inf))
    cone = Bounded(Joined(lp.A, box), lp.b, c, u, is_private=lp.is_private)
    for pool in _iterates(cone, np.append(first_rows(lp), n + np.arange(2 * m)), tol, monitor):
        hard_violation = np.delete(pool.Gy - pool.c, pool.bounded).max(initial=0.0)
        if hard_violation < tol * pool.objective() / pool.b_size:
            ray = exact_ray(lp, pool.point())
            if ray is not None:
                return ray
    raise GaveUp("the LP is feasible, and it found no ray")


def _iterates(
    lp: Bounded,
    rows: Index,
    tol: float,
    monitor: Monitor,
    pool_suffices: Callable[[Pool], bool] | None = None,
) -> Iterator[Pool]:
    """Yield the pool after each iteration on an auxiliary LP, from a search with each damping in turn."""
    for damping in (SEARCH.damping, *FALLBACK_DAMPINGS):
        search = Search(lp, Pricer(lp), rows, damping, _AUXILIARY_TOLERANCE * tol, monitor, pool_suffices)
        with attempt("the search on an auxiliary LP", monitor, GaveUp):
            for report in search.iterations():
                yield report.pool
