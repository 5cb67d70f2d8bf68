"""Nearly dependent variables and nearly dependent equations, (V27) to (V29).

If the columns of G are nearly dependent, as an intercept and a timestamp are, some direction hardly changes
any row of G. We call it a weak direction. An error f in a combination G'x of the rows is then far more
serious than its size suggests, because only a large change of x could make up for it. That change,

    sqrt(f' inv(G'G + WEAKEST^2 I) f),

is the basis of the amplified error (V27). For the variables, f is the reduced costs and x the multipliers.
For the equations, f is their violation and x the point.
"""

import numpy as np
import scipy.linalg

from harness.verification.matrices import DENSE_ENTRIES, dense, normalised_rows, scaled, take_rows
from harness.verification.quantities.constraints import Constraints
from harness.verification.quantities.multipliers import Multipliers
from harness.verification.quantities.rounding import ROUNDING
from harness.verification.quantities.scales import Scales
from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.units import magnitudes, spread

# No direction is taken to have a singular value below this.
_WEAKEST = 1e-10

# Up to this condition number of G'G, its Cholesky factor gives the amplified error to several digits.
_GRAM_CONDITION = 1e11

# An error may be amplified this many times, so that a matrix of ordinary condition is not affected.
_LENIENCE = 1e3

# The residual cannot account for a multiplier that is more than this many times its largest entry.
_SIGNIFICANT = 5


def amplified_residual(constraints: Constraints, scales: Scales, multipliers: Multipliers, S: float) -> float:
    """Return what the reduced costs could gain along a weak direction, (V28). S is the objective's scale.

    Here the residual is only 1e-9, but the LP is unbounded along (1, -1):

        minimise     v1 + (1 + 1e-9) * v2
        rows         v1 + v2 >= 1
        false claim  optimal, point [1, 0], multipliers [1]

    A variable that a bound holds cannot follow such a direction, and is left out:

        minimise     v1 + 2 * v2
        rows         v1 + v2 >= 1
        bounds       v2 >= 0
        true claim   optimal, point [1, 0], multipliers [1 + 1e-9]

    But a bound makes its variable look independent, so it counts only if its multiplier is too large to be an
    effect of the residual. This LP is unbounded along (-1, 1), though v2 has a reduced cost of +1e-9:

        minimise     v1 + (1 - 1e-9) * v2
        rows         v1 + v2 >= 1
        bounds       v2 >= 0
        false claim  optimal, point [1, 0], multipliers [1 - 2e-9]

    The same goes for a bound that is written as a row:

        minimise     v1 + (1 - 1e-9) * v2
        rows         v1 + v2 >= 1, v2 >= 0
        false claim  optimal, point [1, 0], multipliers [1 - 2e-9, 1e-9]
    """
    noise = ROUNDING * multipliers.cost_terms
    if not (np.abs(multipliers.residual) > noise).any():
        return 0.0

    cost_unit = S / scales.variable_size
    threshold = _SIGNIFICANT * float(np.abs(multipliers.residual / cost_unit).max())
    bound_weights = np.abs(multipliers.of_variables / cost_unit)
    free = np.flatnonzero(bound_weights <= threshold)
    if not _can_factor(0, len(free)):
        return 0.0

    row_weights = np.abs(multipliers.of_rows) * scales.floor[constraints.of_rows] / S
    is_idle_bound = (row_weights <= threshold) & _has_one_entry_at_most(constraints.R)
    idle_multipliers = np.where(is_idle_bound, multipliers.of_rows, 0.0)
    reduced_costs = multipliers.reduced_costs + idle_multipliers @ constraints.R
    rows = _rows_that_limit_a_move(constraints, np.where(is_idle_bound, 0.0, row_weights))

    G = scaled(take_rows(constraints.model.R, rows), np.ones(len(rows)), scales.variable_size)
    return _amplified(
        normalised_rows(G)[:, free],
        error=(reduced_costs / cost_unit)[free],
        noise=ROUNDING * (multipliers.cost_terms / cost_unit)[free],
    )


def _rows_that_limit_a_move(constraints: Constraints, row_weights: Array) -> Index:
    """Return the rows of the model that decide which directions are weak in (V28).

    They are the examined rows of the greatest weights, and an even sample of all rows that are not just
    bounds. The sample is needed because a slack row also limits a move. Here it leaves only 2e-9 to gain:

        minimise     v1 + (1 + 1e-9) * v2
        rows         v1 + v2 >= 1, v1 - v2 <= 5
        true claim   optimal, point [1, 0], multipliers [1, 0]
    """
    R = constraints.model.R
    count = 4 * R.shape[1] + 200
    heaviest = np.argsort(-row_weights)[:count]
    heaviest = heaviest[row_weights[heaviest] > 0]
    sample = spread(R.shape[0], count)
    sample = sample[~_has_one_entry_at_most(take_rows(R, sample))]
    return np.union1d(sample, constraints.rows[heaviest])


def _has_one_entry_at_most(R: AnyMatrix) -> Mask:
    """Return which rows are in effect the bounds of a variable."""
    counts = [(part != 0).sum(axis=1) for part in magnitudes(R)]
    return np.concatenate([np.empty(0), *counts]) <= 1


def amplified_violation(constraints: Constraints, scales: Scales) -> float:
    """Return how far the point would have to move to meet the equations exactly, (V29).

    Nearly dependent equations must hold beyond their common part. These are violated by only 1e-9, but their
    one solution is (0, 1):

        minimise     v1 + 2 * v2
        rows         v1 + v2 == 1, v1 + (1 + 1e-9) * v2 == 1 + 1e-9
        bounds       v2 >= 0
        false claim  optimal, point [1, 0], multipliers [1, 0]

    In the smallest case they are parallel, and have no solution:

        minimise     0
        rows         v1 == 1, v1 == 1 + 1e-9
        false claim  optimal, point [1], multipliers [0, 0]
    """
    is_equation = (constraints.lower == constraints.upper) & (scales.floor > 0)
    equations = np.flatnonzero(is_equation[constraints.of_rows])
    if len(equations) == 0 or not _can_factor(len(constraints.point), len(equations)):
        return 0.0

    terms = constraints.terms[equations]
    h = scales.scale[equations] + terms
    error = (constraints.activity - constraints.nearest_bound)[equations]
    if _is_only_noise(error / h, ROUNDING * terms / h):
        return 0.0
    G = scaled(take_rows(constraints.R, equations), 1 / h, scales.variable_size).T
    return _amplified(normalised_rows(G), error=error / h, noise=ROUNDING * terms / h)


def _amplified(G: AnyMatrix, error: Array, noise: Array) -> float:
    """Return the amplified error (V27). `error` has an entry for each column of G, and `noise` its rounding.

    What the rounding alone could come to is taken off. Here the residual lies along the rows and is harmless,
    but the large multipliers leave rounding of 1e-11 in the weak direction (3, 1):

        minimise     v1 - 3 * v2
        rows         v1 - 3 * v2 >= 0, v1 - 3 * v2 <= 0
        true claim   optimal, point [0, 0], multipliers [1e5 + 1 + 3e-8, -1e5]
    """
    rows, columns = G.shape
    if _is_only_noise(error, noise) or not _can_factor(rows, columns):
        return 0.0
    U = _triangle(G)
    change = np.linalg.norm(scipy.linalg.blas.dtrsv(U, error, trans=True))
    from_noise = np.linalg.norm(noise) / _WEAKEST
    return float(np.maximum(change - from_noise, 0)) / _LENIENCE


def _is_only_noise(error: Array, noise: Array) -> bool:
    """Return whether the amplified error is 0 for any G, because no direction is weaker than WEAKEST."""
    return bool(error @ error <= noise @ noise)


def _triangle(G: AnyMatrix) -> Array:
    """Return an upper triangle U with U'U = G'G + WEAKEST^2 I.

    Cholesky's method takes a fraction of the time of a QR factorization. But forming G'G loses the weak
    directions in rounding, so it serves only if there are none.
    """
    gram = dense(G.T @ G)
    U, has_failed = scipy.linalg.lapack.dpotrf(gram)
    if not has_failed:
        reciprocal_condition, _ = scipy.linalg.lapack.dpocon(U, np.abs(gram).sum(axis=0).max())
        if reciprocal_condition * _GRAM_CONDITION > 1 and U.diagonal().min() ** 2 > _WEAKEST:
            return np.asarray(U)
    columns = G.shape[1]
    stacked = np.vstack([dense(G), _WEAKEST * np.eye(columns)])
    return np.asarray(scipy.linalg.qr(stacked, mode="r", check_finite=False)[0][:columns])


def _can_factor(rows: int, columns: int) -> bool:
    """Return whether a matrix of this shape is small enough for `_amplified`."""
    return (rows + columns) * columns <= DENSE_ENTRIES
