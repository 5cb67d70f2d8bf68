"""How near the iterate is to the optimum of the pool.

Errors are relative to the sizes of b and c, and not to 1, so that they do not depend on the units. With f the
objective of y, the error is the largest of

    max(|c'x - f|, v'd) / (|f| + b_size c_size)      the gap,
    |b - Gx| / b_size                                the residual of the equations,
    max(G'y - c) / c_size                            the violation of the hard rows, and
    max(x / u) - 1                                   the violation of the upper bounds,

where the second and third are excused their rounding error.
"""

from typing import NamedTuple

from solvers.auto.acceptance import INTERIOR_POINT
from solvers.auto.interior import newton_kernels
from solvers.auto.interior.pool import Pool
from solvers.core.stopping import norm

# Within this many tolerances, the error is measured again without the rounding that updates have gathered.
_REMEASURE_BELOW = 10

_TINY = 1e-300


class Accuracy(NamedTuple):
    """The measures of one iterate.

    Attributes
    ----------
    error, objective, gap
        The error above, f, and v'd.
    objective_is_accurate
        Whether the gap is also small beside f itself. A small error does not imply that if f is small.
    allowed_violation
        The distance by which y may violate a row outside the pool, at this accuracy.
    """

    error: float
    objective: float
    gap: float
    objective_is_accurate: bool
    allowed_violation: float


def measure(pool: Pool, tol: float) -> Accuracy:
    """Return the accuracy of the iterate. Near the tolerance, recompute the pool's G'y and residual first."""
    accuracy = _from_stored_products(pool, tol)
    if accuracy.error >= _REMEASURE_BELOW * tol:
        return accuracy
    pool.Gy = pool.G.sweep(pool.y)
    pool.r_p = pool.b - pool.G.times(pool.x)
    return _from_stored_products(pool, tol)


def _from_stored_products(pool: Pool, tol: float) -> Accuracy:
    objective = pool.objective()
    gap = pool.gap()
    cost, x_sum, violation, over_bound = newton_kernels.totals(pool.v, pool.bounded, pool.u, pool.c, pool.Gy)
    rounding = INTERIOR_POINT.rounding * norm(pool.point())
    violation = max(violation - rounding, 0.0)
    objective_error = max(abs(cost - objective), gap)
    error = max(
        objective_error / (abs(objective) + pool.b_size * pool.c_size),
        norm(pool.r_p) / (pool.b_size + INTERIOR_POINT.rounding / tol * x_sum),
        violation / pool.c_size,
        over_bound,
    )

    # A violation can change the objective by about that distance times the sum of the multipliers.
    objective_size = min(abs(objective), INTERIOR_POINT.offset * x_sum * pool.slack_size)
    wanted = tol * INTERIOR_POINT.objective_tolerances * objective_size
    objective_is_accurate = max(objective_error, violation * x_sum) <= wanted
    harmless_violation = max(wanted, gap) / max(x_sum, _TINY)
    allowed_violation = rounding + min(tol * pool.c_size, harmless_violation)
    return Accuracy(error, objective, gap, objective_is_accurate, allowed_violation)
