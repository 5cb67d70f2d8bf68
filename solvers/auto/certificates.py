"""When the search finds no optimum: two auxiliary LPs, each of which always has one, prove why."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Array
from solvers.auto.pool import DAMPINGS, Pool
from solvers.auto.search import Strategy, first_rows, search
from solvers.core.result import Result, Status, Stop
from solvers.core.stopping import is_ray, norm
from solvers.core.task import Task
from solvers.linalg.bounds import Bounded
from solvers.linalg.extended import Joined
from solvers.linalg.matrix import wrap

_SHARPER = 1e-6  # the auxiliary LPs are solved until they give a proof, not to the tolerance


def without_optimum(task: Task, lp: Bounded) -> Result | None:
    """The proof that the LP is infeasible or unbounded, or None if it seems to be neither."""
    task.monitor.phase = 1
    try:
        y = _feasible_point(task, lp)
        ray = None if y is None else _ray(task, lp)
    finally:
        task.monitor.phase = 2
    return (
        None
        if ray is None
        else Result(Status.UNBOUNDED, y, certificate=ray, message="the objective has no bound")
    )


def _pools(task: Task, lp: Bounded, strategy: Strategy) -> Iterator[Pool]:
    for damping in DAMPINGS:
        yield from (
            pool
            for pool, _ in search(lp, _SHARPER * task.tol, task.monitor, replace(strategy, damping=damping))
        )


def _feasible_point(task: Task, lp: Bounded) -> Array | None:
    """Minimise the total violation. The multipliers of that LP prove infeasibility, if it cannot reach 0."""
    A = lp.A
    hard = np.arange(A.n) if lp.u is None else np.flatnonzero(lp.u == np.inf)
    if not len(hard):
        return lp.full_y(np.zeros(A.m))
    H = A.restrict(hard)
    elastic = Bounded(H, np.zeros(A.m), lp.c[hard], 1 / np.where(H.norms > 0, H.norms, 1.0))
    # Once the pool's own rows conflict, more of them would only slow the proof.
    for pool in _pools(
        task, elastic, Strategy(suffices=lambda pool: float(pool.c @ pool.x) < -0.1 * pool.gap())
    ):
        if (proof := pool.proof_of_infeasibility(task.tol)) is not None:
            x = np.zeros(A.n)
            x[hard] = proof
            raise Stop(Status.INFEASIBLE, "no point meets the constraints", lp.full_x(x, ray=True))
        if pool.violation() <= task.tol and (task.slack(y := lp.full_y(pool.y)) >= -task.allowance).all():
            return y
    return None


def _ray(task: Task, lp: Bounded) -> Array | None:
    """Maximise b'd subject to A'd <= 0 within the unit box."""
    m, n = lp.A.m, lp.A.n
    sides = wrap(sp.hstack([sp.eye_array(m), -sp.eye_array(m)]))
    u = None if lp.u is None else np.append(lp.u, np.full(2 * m, np.inf))
    cone = Bounded(Joined(lp.A, sides), lp.b, np.append(np.zeros(n), np.ones(2 * m)), u)
    for pool in _pools(task, cone, Strategy(np.append(first_rows(lp.A), n + np.arange(2 * m)))):
        if pool.objective() > 1e-11 * norm(lp.b) * norm(pool.y) and is_ray(
            task, d := lp.full_y(pool.y, ray=True)
        ):
            return d
    return None
