"""One predictor-corrector iteration on the pool."""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array
from solvers.auto import settings as tuning
from solvers.auto.interior import newton_kernels as kernels
from solvers.auto.interior.pool import Pool
from solvers.core.stopping import norm
from solvers.linalg.matrix import ByRows
from solvers.linalg.normal import Factor, cholesky, rescued
from solvers.linalg.threads import is_split


@dataclass(slots=True)
class _Direction:
    target: Array
    dy: Array
    Gdy: Array
    dv: Array
    dd: Array
    t_p: float
    t_d: float

    def steps(self) -> tuple[float, float]:
        return min(self.t_p, 1.0), min(self.t_d, 1.0)


def step(pool: Pool, tol: float) -> tuple[float, float]:
    """Move the iterate. Returns the step lengths."""
    v, d = pool.v, pool.d
    pool.D, residual = kernels.linearise(v, d, pool.up, pool.u, pool.c, pool.Gy, pool.rho)
    pool.factor = _rough_factor(pool) or pool.factorize(pool.G.gram(pool.D))
    predictor = _direction(pool, residual, -v * d)
    target, mu = kernels.mehrotra_target(v, d, predictor.dv, predictor.dd, *predictor.steps())
    best = _centred(pool, residual, _direction(pool, residual, target), mu)
    best, error = _refined(pool, residual, best, tol)
    t_p, t_d = (
        min(1.0, max(tuning.LEAST_FRACTION, min(t, tuning.MOST_FRACTION)) * t) for t in (best.t_p, best.t_d)
    )
    pool.v, pool.d = v + t_p * best.dv, d + t_d * best.dd
    pool.y, pool.Gy = pool.y + t_d * best.dy, pool.Gy + t_d * best.Gdy
    pool.rp = (1 - t_p) * pool.rp + t_p * error
    return t_p, t_d


def _rough_factor(pool: Pool) -> Factor | None:
    """Of a normal matrix in single precision, while that is well conditioned. Refinement mends the step."""
    G, (before, after) = pool.G, tuning.SINGLE_SPREADS
    pays = G.m >= tuning.SINGLE_NORMAL_ORDER and not is_split(G.m)
    if not (pays and isinstance(G, ByRows) and pool.factor.spread() < before):
        return None
    factor = cholesky(G.rough_gram(pool.D), pool.delta)
    return factor if factor and factor.spread() < after else None


def _direction(pool: Pool, residual: Array, target: Array) -> _Direction:
    Dh = kernels.right_side(pool.v, pool.d, pool.up, pool.D, residual, target)
    dy = pool.factor.solve(pool.rp + pool.G.times(Dh))
    Gdy = pool.G.sweep(dy)
    return _Direction(
        target, dy, Gdy, *kernels.complete(pool.v, pool.d, pool.up, residual, target, pool.D * Gdy - Dh)
    )


def _centred(pool: Pool, residual: Array, best: _Direction, mu: float) -> _Direction:
    """After centrality correctors, which pay only where the factorization costs far more than a solve."""
    for order in tuning.CORRECTOR_ORDERS:
        if pool.G.m <= order or min(best.t_p, best.t_d) > tuning.LONG_STEP:
            break
        t_p, t_d = (min(1.0, tuning.STRETCH * t + tuning.STRIDE) for t in (best.t_p, best.t_d))
        target = kernels.centrality_target(pool.v, pool.d, best.dv, best.dd, t_p, t_d, mu, best.target)
        trial = _direction(pool, residual, target)
        if sum(trial.steps()) < tuning.CORRECTOR_GAIN * sum(best.steps()):
            break
        best = trial
    return best


def _refined(pool: Pool, residual: Array, direction: _Direction, tol: float) -> tuple[_Direction, Array]:
    """With G dx = rp restored by conjugate gradients if rounding spoils it; and the error left."""
    G, D, delta = pool.G, pool.D, pool.delta
    dx, dy, Gdy = direction.dv[: G.n], direction.dy, direction.Gdy
    least = error = pool.rp - G.times(dx) - delta * dy
    enough = tuning.REFINED * max(norm(pool.rp), tol * pool.b_size)
    if norm(error) <= enough:
        return direction, error + delta * dy
    best, p, product = (dx, dy, Gdy), np.zeros(G.m), 1.0
    for _ in range(tuning.REFINEMENTS):
        z = pool.factor.solve(error)
        p, product = z + (error @ z) / product * p, float(error @ z)
        Gp = G.sweep(p)
        alpha = product / (Gp @ (D * Gp) + delta * (p @ p))
        dx, dy, Gdy = dx + alpha * D * Gp, dy + alpha * p, Gdy + alpha * Gp
        error = pool.rp - G.times(dx) - delta * dy
        if norm(error) < 0.5 * norm(least):
            best, least = (dx, dy, Gdy), error
        if not norm(error) > enough:
            break
    steps = kernels.complete(pool.v, pool.d, pool.up, residual, direction.target, best[0])
    return _Direction(direction.target, best[1], best[2], *steps), least + delta * best[1]


def restore_equations(pool: Pool) -> None:
    """Make Gx = b hold in its small equations too, by changes of each x in proportion to itself."""
    G, q = pool.G, pool.G.n
    if np.abs(pool.rp).max() <= tuning.RESTORED * pool.b_size:
        return
    weight = pool.x.copy()
    weight[pool.up] = np.minimum(weight[pool.up], pool.v[q:])
    factor, top = rescued(G.gram(weight)), np.full(q, np.inf)
    top[pool.up] = pool.u
    for _ in range(tuning.REFINEMENTS):
        x = np.clip(pool.x + weight * G.sweep(factor.solve(pool.rp)), 0, top)
        if not norm(rp := pool.b - G.times(x)) < norm(pool.rp):
            return
        pool.v, pool.rp = np.append(x, pool.v[q:]), rp
