"""Interior proofs that there is no optimum: from a pool that diverges, or from two auxiliary LPs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from solvers.auto import settings as tuning
from solvers.auto.interior.pool import Pool
from solvers.auto.interior.search import Strategy, first_rows, search
from solvers.auto.pricing.pricer import Scanner
from solvers.core.backing import violation
from solvers.core.monitor import Monitor
from solvers.core.proofs import exact_certificate, exact_ray
from solvers.core.result import Result, Status
from solvers.core.stopping import norm
from solvers.linalg.bounds import Bounded
from solvers.linalg.extended import Joined
from solvers.linalg.matrix import wrap

_SHARPER = 1e-6  # the auxiliary LPs are solved until they give a proof, not to the tolerance


def near_certificate(pool: Pool, tol: float) -> Array | None:
    """x, for all of the pool's LP, if Gx = 0 and c'x < 0 hold to `tol`."""
    x = pool.x
    residual, allowed = norm(pool.b - pool.rp), tol * x.sum()
    if not (residual <= allowed and residual * (np.abs(pool.c) @ x) < -allowed * (pool.c @ x)):
        return None
    proof = np.zeros(pool.lp.A.n)
    proof[pool.rows] = x / x.max() / pool.lengths
    return proof


def without_optimum(lp: Bounded, tol: float, monitor: Monitor) -> Result | None:
    """The proof that the LP is infeasible or unbounded, or None if it seems to be neither."""
    monitor.phase = 1
    try:
        found = _feasibility(lp, tol, monitor)
        if found is None or found.status is Status.INFEASIBLE:
            return found
        ray = _ray(lp, tol, monitor)
    finally:
        monitor.phase = 2
    return None if ray is None else Result(Status.UNBOUNDED, found.y, certificate=ray)


def _pools(lp: Bounded, tol: float, monitor: Monitor, strategy: Strategy) -> Iterator[Pool]:
    for damping in tuning.DAMPINGS:
        for pool, _ in search(lp, Scanner(lp), _SHARPER * tol, monitor, replace(strategy, damping=damping)):
            yield pool


def _feasibility(lp: Bounded, tol: float, monitor: Monitor) -> Result | None:
    """Minimise the total violation. The multipliers of that LP prove infeasibility, if it cannot reach 0."""
    A, hard = lp.A, lp.hard()
    if not hard.any():
        return Result(Status.OPTIMAL, np.zeros(A.m))
    elastic = Bounded(A, np.zeros(A.m), np.where(hard, lp.c, np.inf), 1 / np.where(A.norms > 0, A.norms, 1.0))
    # Once the pool's own rows conflict, more of them would only slow the proof.
    strategy = Strategy(
        suffices=lambda pool: max(float(pool.c @ pool.x), pool.objective()) < -0.1 * pool.gap()
    )
    for pool in _pools(elastic, tol, monitor, strategy):
        if (proof := exact_certificate(lp, near_certificate(pool, tol))) is not None:
            return Result(Status.INFEASIBLE, certificate=proof)
        if (pool.Gy - pool.c).max() <= tol * pool.c_size and violation(lp, pool.point()) <= 0.01 * tol:
            return Result(Status.OPTIMAL, pool.point())
    return None


def _ray(lp: Bounded, tol: float, monitor: Monitor) -> Array | None:
    """Maximise b'd subject to A'd <= 0 within the unit box."""
    m, n = lp.A.m, lp.A.n
    sides = wrap(sp.hstack([sp.eye_array(m), -sp.eye_array(m)]))
    u = None if lp.u is None else np.append(lp.u, np.full(2 * m, np.inf))
    cone = Bounded(Joined(lp.A, sides), lp.b, np.append(np.where(lp.c < np.inf, 0, lp.c), np.ones(2 * m)), u)
    for pool in _pools(cone, tol, monitor, Strategy(np.append(first_rows(lp), n + np.arange(2 * m)))):
        excess = np.delete(pool.Gy - pool.c, pool.up).max(initial=0.0)
        if excess < tol * pool.objective() / pool.b_size and (d := exact_ray(lp, pool.point())) is not None:
            return d
    return None
