"""How near the iterate is to the pool's optimum, measured against the sizes of b and c, not against 1."""

from typing import NamedTuple

from solvers.auto import settings as tuning
from solvers.auto.interior import newton_kernels as kernels
from solvers.auto.interior.pool import Pool
from solvers.core.stopping import norm

_ROUNDING = 1e-15  # of a product of a unit row and y, as a share of the length of y


class Accuracy(NamedTuple):
    error: float  # the worst of the relative gap, primal residual and violation
    objective: float
    gap: float
    sharp: bool  # whether the gap is also small beside the objective itself
    allowed: float  # the distance by which a row outside the pool may be violated


def measure(pool: Pool, tol: float) -> Accuracy:
    found = _as_updated(pool, tol)
    if found.error >= 10 * tol:
        return found
    pool.Gy, pool.rp = pool.G.sweep(pool.y), pool.b - pool.G.times(pool.x)
    return _as_updated(pool, tol)


def _as_updated(pool: Pool, tol: float) -> Accuracy:
    objective, gap, noise = pool.objective(), pool.gap(), _ROUNDING * norm(pool.point())
    cost, total, excess, overflow = kernels.totals(pool.v, pool.up, pool.u, pool.c, pool.Gy)
    difference, excess = max(abs(cost - objective), gap), max(excess - noise, 0.0)
    error = max(
        difference / (abs(objective) + pool.b_size * pool.c_size),
        norm(pool.rp) / (pool.b_size + _ROUNDING / tol * total),
        excess / pool.c_size,
        overflow,
    )
    # A violation could cost the objective about that times the sum of the multipliers.
    wanted = tol * tuning.SHARP * min(abs(objective), tuning.OFFSET * total * pool.spread)
    sharp = max(difference, excess * total) <= wanted
    allowed = noise + min(tol * pool.c_size, max(wanted, gap) / max(total, 1e-300))
    return Accuracy(error, objective, gap, sharp, allowed)
