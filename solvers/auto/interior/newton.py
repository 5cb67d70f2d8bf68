"""One predictor-corrector iteration on the pool.

As in `pool`, the columns of G are the pool's rows, and s has their slacks. Where x has an upper bound u, z is
the slack of that bound and w its multiplier. v = (x, z) and d = (s, w) are the variables that stay positive.

For a wanted change t = (t_x, t_z) of the products v_i d_i, called the *target*, the Newton system is

    G dx + delta dy            = r_p  =  b - Gx
    dx + dz                    = r_u  =  u - x - z
    G'dy + ds - dw - rho dx    = r_d  =  c - G'y - s + w
    s dx + x ds                = t_x
    w dz + z dw                = t_z.

rho and delta are tiny proximal terms, which keep it solvable. Eliminating all but dy gives

    (G D G' + delta I) dy = r_p + G D h      and      dx = D G'dy - D h,

where D = 1 / (s/x + w/z + rho) and h = r_d - t_x/x + (t_z - w r_u)/z, entry by entry. An iteration factors
that normal matrix once, and solves with it for several targets:

1. The predictor aims at products of 0.
2. Mehrotra's corrector aims at sigma mu, where mu is the mean product and sigma depends on how far the
   predictor could go.
3. For a larger m, Gondzio's centrality correctors try to lengthen the step.

Conjugate gradients then mend the first equation if rounding has spoilt it. Last, v and (y, d) each go most of
the way to the boundary of the positive orthant, or take the full step.
"""

from dataclasses import dataclass

import numpy as np

from lpbase.arrays import Array
from solvers.auto.acceptance import INTERIOR_POINT
from solvers.auto.interior import newton_kernels
from solvers.auto.interior.pool import Pool
from solvers.auto.settings import NEWTON
from solvers.core.stopping import norm
from solvers.linalg.arrow import rescued_normal
from solvers.linalg.matrix import ByRows
from solvers.linalg.normal import Factor, cholesky
from solvers.linalg.threads import is_split


@dataclass(slots=True)
class _Direction:
    """The solution of the Newton system for a target.

    `Gdy` is G'dy. `t_p` and `t_d` are the step lengths at which v and d reach the boundary.
    """

    target: Array
    dy: Array
    Gdy: Array
    dv: Array
    dd: Array
    t_p: float
    t_d: float

    def steps(self) -> tuple[float, float]:
        """Return the longest primal and dual steps, up to the full step of 1."""
        return min(self.t_p, 1.0), min(self.t_d, 1.0)


def step(pool: Pool, tol: float) -> tuple[float, float]:
    """Move the pool's iterate, and return the primal and the dual step length."""
    v, d = pool.v, pool.d
    pool.D, residuals = newton_kernels.linearise(v, d, pool.bounded, pool.u, pool.c, pool.Gy, pool.rho)
    pool.factor = _factor_in_single(pool) or pool.factor_normal(pool.D)

    predictor = _solve(pool, residuals, target=-v * d)
    target, sigma_mu = newton_kernels.mehrotra_target(v, d, predictor.dv, predictor.dd, *predictor.steps())
    direction = _solve(pool, residuals, target)
    direction = _with_centrality_correctors(pool, residuals, direction, sigma_mu)
    direction, full_step_residual = _refined(pool, residuals, direction, tol)

    t_p = _short_of_boundary(direction.t_p)
    t_d = _short_of_boundary(direction.t_d)
    pool.v = v + t_p * direction.dv
    pool.r_p = (1 - t_p) * pool.r_p + t_p * full_step_residual
    pool.d = d + t_d * direction.dd
    pool.y = pool.y + t_d * direction.dy
    pool.Gy = pool.Gy + t_d * direction.Gdy
    return t_p, t_d


def _short_of_boundary(longest: float) -> float:
    """Return the step to take. The longer it can be, the nearer it goes to the boundary."""
    fraction = max(NEWTON.least_fraction, min(longest, NEWTON.most_fraction))
    return min(1.0, fraction * longest)


def _factor_in_single(pool: Pool) -> Factor | None:
    """Factor a normal matrix that is formed in single precision, if that pays and it is well conditioned.

    `_refined` later removes the error that this puts into the step.
    """
    G = pool.G
    if G.m < NEWTON.least_m_single or is_split(G.m) or not isinstance(G, ByRows):
        return None
    if not (isinstance(pool.factor, Factor) and pool.factor.pivot_ratio() < NEWTON.try_single_below):
        return None
    factor = cholesky(G.single_precision_gram(pool.D), pool.delta)
    if factor is None or not factor.pivot_ratio() < NEWTON.use_single_below:
        return None
    return factor


def _solve(pool: Pool, residuals: Array, target: Array) -> _Direction:
    """Solve the Newton system. `residuals` holds r_d and then r_u."""
    Dh = newton_kernels.weighted_rhs(pool.v, pool.d, pool.bounded, pool.D, residuals, target)
    dy = pool.factor.solve(pool.r_p + pool.G.times(Dh))
    Gdy = pool.G.sweep(dy)
    return _completed(pool, residuals, target, pool.D * Gdy - Dh, dy, Gdy)


def _completed(pool: Pool, residuals: Array, target: Array, dx: Array, dy: Array, Gdy: Array) -> _Direction:
    dv, dd, t_p, t_d = newton_kernels.complete(pool.v, pool.d, pool.bounded, residuals, target, dx)
    return _Direction(target, dy, Gdy, dv, dd, t_p, t_d)


def _with_centrality_correctors(
    pool: Pool, residuals: Array, best: _Direction, sigma_mu: float
) -> _Direction:
    """Do step 3. It pays only where the factorization costs far more than a solve, so for a larger m."""
    for threshold in NEWTON.corrector_thresholds:
        if threshold >= pool.G.m or min(best.t_p, best.t_d) > NEWTON.long_step:
            break
        t_p = min(1.0, NEWTON.trial_factor * best.t_p + NEWTON.trial_increment)
        t_d = min(1.0, NEWTON.trial_factor * best.t_d + NEWTON.trial_increment)
        target = newton_kernels.centrality_target(
            pool.v, pool.d, best.dv, best.dd, t_p, t_d, sigma_mu, best.target
        )
        trial = _solve(pool, residuals, target)
        if sum(trial.steps()) < NEWTON.corrector_gain * sum(best.steps()):
            break
        best = trial
    return best


def _refined(pool: Pool, residuals: Array, direction: _Direction, tol: float) -> tuple[_Direction, Array]:
    """Return the direction with less error in G dx + delta dy = r_p, and the r_p after a full step.

    This is the method of conjugate gradients on the normal equations, with the factor as its preconditioner.
    """
    G, D, delta = pool.G, pool.D, pool.delta
    dx, dy, Gdy = direction.dv[: G.n], direction.dy, direction.Gdy
    error = pool.r_p - G.times(dx) - delta * dy
    small_enough = NEWTON.refined_share * max(norm(pool.r_p), tol * pool.b_size)
    if norm(error) <= small_enough:
        return direction, error + delta * dy

    best_dx, best_dy, best_Gdy, best_error = dx, dy, Gdy, error
    p = np.zeros(G.m)  # the search direction
    last_product = 1.0
    for _ in range(NEWTON.most_refinements):
        preconditioned = pool.factor.solve(error)
        product = float(error @ preconditioned)
        p = preconditioned + np.divide(product, last_product) * p
        last_product = product
        Gp = G.sweep(p)
        alpha = product / (Gp @ (D * Gp) + delta * (p @ p))
        dx = dx + alpha * D * Gp
        dy = dy + alpha * p
        Gdy = Gdy + alpha * Gp
        error = pool.r_p - G.times(dx) - delta * dy
        if norm(error) < 0.5 * norm(best_error):
            best_dx, best_dy, best_Gdy, best_error = dx, dy, Gdy, error
        if not norm(error) > small_enough:
            break
    refined = _completed(pool, residuals, direction.target, best_dx, best_dy, best_Gdy)
    return refined, best_error + delta * best_dy


def project_onto_equations(pool: Pool) -> None:
    """Make Gx = b hold in its small equations too, which a test of the residual's length does not ensure.

    Each x changes in proportion to its distance from its nearer bound: dx = W G' inverse(G W G') r_p.
    """
    G = pool.G
    if np.abs(pool.r_p).max() <= INTERIOR_POINT.equation_residual * pool.b_size:
        return
    weight = pool.x.copy()
    weight[pool.bounded] = np.minimum(weight[pool.bounded], pool.z)
    factor = rescued_normal(G, weight, pool.lp.is_private)
    upper = np.full(G.n, np.inf)
    upper[pool.bounded] = pool.u
    for _ in range(NEWTON.most_refinements):
        x = np.clip(pool.x + weight * G.sweep(factor.solve(pool.r_p)), 0, upper)
        r_p = pool.b - G.times(x)
        if not norm(r_p) < norm(pool.r_p):
            return
        pool.v = np.append(x, pool.z)
        pool.r_p = r_p
