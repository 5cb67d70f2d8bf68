"""From a converged interior point onto the optimal face, without pivots.

Near the optimum it is plain which rows are *tight*: those whose multiplier stays clear of its bounds. Then

- y is put onto the tight rows, and for a small m at a vertex of them, and
- the other multipliers go to their nearer bounds, while those of the tight rows absorb what that does to
  Ax = b.

If the tight rows were told right, both are optimal to rounding. x is then no vertex if more than m rows are
tight. That is the gain: in a median fit through thousands of points, a vertex in x takes a pivot for each.
"""

import numpy as np

from lpbase.arrays import Array, Index, Mask
from solvers.auto.acceptance import VERTEX
from solvers.auto.crossover.factors import ARTIFICIAL, BasisFactors, heaviest_basis
from solvers.auto.crossover.primal_simplex import Start
from solvers.auto.giving_up import GaveUp
from solvers.auto.pricing.pricer import Pricer
from solvers.auto.settings import CROSSOVER
from solvers.core.backing import optimum_fault
from solvers.core.result import Result, Status
from solvers.core.stopping import norm
from solvers.linalg.arrow import rescued_normal
from solvers.linalg.bounds import Bounded
from solvers.linalg.matrix import as_divisors
from solvers.linalg.ranking import smallest

# The basis is chosen among tight rows with at most this many entries in all.
_MOST_ENTRIES = 1 << 22

# A bound on a single variable counts this many times in that choice, so that the variable meets it exactly.
_WEIGHT_OF_BOUND = 100

# In the projection of y, a row that is not tight has this weight. It holds what the tight ones leave free.
_WEIGHT_OF_SLACK_ROW = 1e-10

# A projection is repeated this many times, since the normal equations lose digits.
_PROJECTIONS = 3

# A row blocks a move only if it is approached at more than this rate. Both have length 1.
_LEAST_RATE = 1e-9


def point_of_optimal_face(lp: Bounded, pricer: Pricer, start: Start, x: Array) -> Result:
    """Return the optimum that the interior point `start` with the multipliers x is near, or raise GaveUp."""
    pool = lp.on(start.rows)
    is_tight = start.weight > 1
    find_y = _vertex if lp.A.m <= CROSSOVER.largest_m_cheap else _projection
    y = find_y(pool, start, is_tight)
    if not _meets_tight_rows(pool, y, np.flatnonzero(is_tight)):
        raise GaveUp("the rows that seem tight do not meet in one point")
    pool_x = _multipliers(pool, x[start.rows], is_tight, start.at_upper)

    # A projection, or data that were computed in floating point, leave noise where y should have zeros.
    without_noise = np.where(np.abs(y) > VERTEX.degenerate_zero * np.abs(y).max(), y, 0.0)
    fault = optimum_fault(pool, without_noise, pool_x, VERTEX.crossover_error)
    if not fault:
        y = without_noise
    elif (without_noise == y).all() or optimum_fault(pool, y, pool_x, VERTEX.crossover_error):
        raise GaveUp(f"its point has {fault}")
    if pool.A.n < lp.A.n and len(pricer.sweep(y, start.rows, VERTEX.rounding * norm(y)).rows):
        raise GaveUp("its point violates a row outside the pool")
    full_x = np.zeros(lp.A.n)
    full_x[start.rows] = pool_x
    return Result(Status.OPTIMAL, y, full_x)


def _vertex(pool: Bounded, start: Start, is_tight: Mask) -> Array:
    """Return the y of a basis of tight rows. If they are too few, move on to a vertex."""
    A = pool.A
    lengths = as_divisors(A.norms)
    tight = np.sort(smallest(-start.weight, min(int(is_tight.sum()), _MOST_ENTRIES // A.m)))
    weight = np.where(A.on_axis[tight], _WEIGHT_OF_BOUND, 1.0)
    rows, R = heaviest_basis(A, tight, weight, lengths[tight])
    rhs = np.where(rows == ARTIFICIAL, R @ start.y, pool.c[rows])
    for place in np.flatnonzero(rows == ARTIFICIAL).tolist():
        _replace_by_nearest_row(pool, R, rhs, place)
    sparsest_first = np.argsort(np.count_nonzero(R, axis=1), kind="stable")
    return BasisFactors(R[sparsest_first]).solve(rhs[sparsest_first], transposed=True)


def _projection(pool: Bounded, start: Start, is_tight: Mask) -> Array:
    """Return the nearest y on the tight rows. This needs no dense basis, and so suits a large m."""
    A = pool.A
    weight = np.where(is_tight, 1.0, _WEIGHT_OF_SLACK_ROW) / as_divisors(A.norms) ** 2
    factor = rescued_normal(A, weight, pool.is_private)
    y = start.y
    for _ in range(_PROJECTIONS):
        slack = np.where(is_tight, pool.c - A.sweep(y), 0.0)
        y = y + factor.solve(A.times(weight * slack))
    return y


def _replace_by_nearest_row(pool: Bounded, R: Array, rhs: Array, place: int) -> None:
    """Move y either way along the other rows of R y = rhs, and put the first row that it meets in this place.

    No multiplier changes, so y stays optimal. If it meets no row, the place keeps its artificial one.
    """
    factors = BasisFactors(R)
    y = factors.solve(rhs, transposed=True)
    direction = factors.solve(np.eye(len(R))[place], transposed=True)
    rate = np.abs(pool.A.sweep(direction))
    blocks = rate > _LEAST_RATE * norm(direction) * pool.A.norms
    steps = np.where(blocks, np.abs(pool.c - pool.A.sweep(y)) / rate, np.inf)
    nearest = steps.argmin()
    if steps[nearest] < np.inf:
        R[place] = pool.A.columns(np.array([nearest])).dense()[:, 0]
        rhs[place] = pool.c[nearest]


def _meets_tight_rows(pool: Bounded, y: Array, tight: Index) -> bool:
    """Return whether y is on these rows to rounding, on average.

    A larger distance could still pass as a small gap, although it is all the optimum of an almost exact fit.
    """
    lengths = as_divisors(pool.A.norms[tight])
    distance = np.abs(pool.c[tight] - pool.A.sweep_at(tight, y)) / lengths
    terms = pool.A.terms_at(tight, y) / lengths
    return bool(distance.sum() <= VERTEX.rounding * terms.sum())


def _multipliers(pool: Bounded, interior_x: Array, is_tight: Mask, at_upper: Mask) -> Array:
    """Return x with Ax = b. Each tight x changes in proportion to its distance from its nearer bound."""
    upper = np.full(pool.A.n, np.inf) if pool.u is None else pool.u
    x = np.where(at_upper, upper, 0.0)
    tight = np.flatnonzero(is_tight)
    if len(tight) == 0:
        return x
    rhs = pool.b - pool.A.times(np.where(is_tight, 0.0, x))

    G = pool.A.restrict(tight)
    tight_x = interior_x[tight].clip(0, upper[tight])
    weight = np.minimum(tight_x, upper[tight] - tight_x) / as_divisors(G.norms)
    factor = rescued_normal(G, weight, pool.is_private)
    for _ in range(_PROJECTIONS):
        tight_x += weight * G.sweep(factor.solve(rhs - G.times(tight_x)))
    x[tight] = tight_x.clip(0, upper[tight])
    return x
