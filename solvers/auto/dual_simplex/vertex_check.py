"""Solves the last basis to full accuracy, and checks that its vertex is optimal.

Each residual is compared with its *terms*, the sum of its summands' magnitudes, so that the check does not
depend on units. With the constants of `acceptance.VERTEX`, the vertex y and its multipliers x pass if:

1. B y = h, and B'x = b with x >= 0, hold in each component to `rounding` times the terms.
2. No entry of b that is not 0 is swamped: the terms of its equation are at most `swamping` times it.
3. y has not drifted to a huge bound and lost the objective's digits. That is so if the optimum is unique,
   because no multiplier is near 0; or if the terms of b'y are at most `cancellation` times its value; or if
   no basic row is that many times farther from the origin than some other row.
4. y satisfies every row that it may touch (see `satisfies`).

If the data were computed in floating point, a degenerate vertex has noise where it should have zeros, and a
multiplier may be just below 0. So there is a second try with those set to 0, in which check 1 allows
`violation` times the terms.

The check is quick and errs on the side of doubt. A vertex that fails both tries goes to crossover.
"""

from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array
from lpbase.compiled import kernel
from solvers.auto.acceptance import VERTEX
from solvers.auto.dual_simplex.rows import UnitRows
from solvers.linalg.kernels.dense import rows_sum
from solvers.linalg.refinement import REMAINS_OF_ZERO, refined_solution_in_kernel

_REFINEMENTS = 3

# The two tries. In each, a component up to the first share of the largest is set to 0, and check 1 allows the
# second share of the terms.
_ALLOWANCES = ((REMAINS_OF_ZERO, VERTEX.rounding), (VERTEX.degenerate_zero, VERTEX.violation))


class Vertex(NamedTuple):
    """A vertex and the multipliers of its basic rows."""

    y: Array
    x: Array


def checked_vertex(
    unit_inverse: Array, B: Array, b: Array, h: Array, candidates: list[UnitRows]
) -> Vertex | None:
    """Return the vertex of the rows B y <= h, or None if it fails one of the checks.

    `unit_inverse` is the approximate inverse of B with its rows scaled to length 1. The `candidates` include
    every row that y may touch.
    """
    for zero, error in _ALLOWANCES:
        y, x, harmless_violation, solves_both, keeps_digits = _solve_and_check(
            unit_inverse, B, b, h, zero, error
        )
        if solves_both and all(satisfies(rows.R, rows.rhs, y, harmless_violation) for rows in candidates):
            has_drifted = not keeps_digits and _rests_on_far_row(B, h, candidates)
            return None if has_drifted else Vertex(y, x)
    return None


def _rests_on_far_row(B: Array, h: Array, candidates: list[UnitRows]) -> bool:
    """Return whether a basic row is far from the origin, beside the nearest row that misses the origin."""
    distances = np.abs(np.concatenate([rows.rhs for rows in candidates]))
    nearest = distances[distances > VERTEX.noise].min(initial=np.inf)
    return bool((np.abs(h) > VERTEX.cancellation * nearest * np.sqrt((B * B).sum(axis=1))).any())


@kernel("in2 in2")
def _inverse_and_lengths(unit_inverse: Array, B: Array) -> tuple[Array, Array]:
    """Return the inverse of B, and the lengths of its rows."""
    m = len(B)
    lengths = np.zeros(m)
    inverse = np.empty((m, m))
    for k in range(m):
        for j in range(m):
            lengths[k] += B[k, j] ** 2
        lengths[k] = np.sqrt(lengths[k])
    for j in range(m):
        for k in range(m):
            inverse[j, k] = unit_inverse[j, k] / lengths[k]
    return inverse, lengths


@kernel("in2 in1")
def _times(M: Array, v: Array) -> Array:
    """Return v M."""
    product = np.zeros(len(v))
    rows_sum(M, v, product)
    return product


@kernel("in2 in2 in1 float")
def _solution(R: Array, inverse: Array, rhs: Array, zero: float) -> Array:
    """Return v with v R = rhs, with 0 for each component up to the share `zero` of the largest."""
    v = refined_solution_in_kernel(R, rhs, _times, inverse, _REFINEMENTS, None)
    largest = 0.0
    for k in range(len(v)):
        largest = max(largest, abs(v[k]))
    for k in range(len(v)):
        if not abs(v[k]) > zero * largest:
            v[k] = 0.0
    return v


@kernel("in2")
def _transposed(M: Array) -> Array:
    copy = np.empty((M.shape[1], M.shape[0]))
    for i in range(M.shape[0]):
        for j in range(M.shape[1]):
            copy[j, i] = M[i, j]
    return copy


@kernel("in2 in1 in1 float bool")
def _solves(M: Array, v: Array, rhs: Array, error: float, refuse_swamping: bool) -> bool:
    """Return whether M v = rhs passes check 1 and, if `refuse_swamping`, check 2."""
    for k in range(len(M)):
        residual = rhs[k]
        terms = 0.0
        for j in range(len(v)):
            residual -= M[k, j] * v[j]
            terms += abs(M[k, j] * v[j])
        if not abs(residual) <= error * terms:
            return False
        if refuse_swamping and terms > VERTEX.swamping * abs(rhs[k]) > 0:
            return False
    return True


@kernel("in2 in2 in1 in1 float float")
def _solve_and_check(
    unit_inverse: Array, B: Array, b: Array, h: Array, zero: float, error: float
) -> tuple[Array, Array, float, bool, bool]:
    """Return y, x, the harmless violation, whether checks 1 and 2 pass, and whether 3 does for any far row.

    The harmless violation is the distance by which y could violate every row without a visible effect on the
    objective. That effect is about the distance times the sum of the multipliers.
    """
    inverse, lengths = _inverse_and_lengths(unit_inverse, B)
    Bt = _transposed(B)
    y = _solution(Bt, _transposed(inverse), h, zero)
    x = _solution(B, inverse, b, zero)

    # Multipliers are compared with each other for rows of length 1.
    least_multiplier = np.inf
    multiplier_sum = 0.0
    for k in range(len(x)):
        x[k] = max(x[k], 0.0)
        least_multiplier = min(least_multiplier, x[k] * lengths[k])
        multiplier_sum += x[k] * lengths[k]
    objective = 0.0
    objective_terms = 0.0
    for j in range(len(y)):
        objective += b[j] * y[j]
        objective_terms += abs(b[j] * y[j])

    solves_both = _solves(B, y, h, error, False) and _solves(Bt, x, b, error, True)
    is_unique = least_multiplier > VERTEX.violation * multiplier_sum
    keeps_digits = objective_terms <= VERTEX.cancellation * abs(objective)
    harmless_violation = VERTEX.violation * abs(objective) / multiplier_sum
    return y, x, harmless_violation, solves_both, is_unique or keeps_digits


@kernel("in2 in1 in1 float")
def satisfies(R: Array, rhs: Array, y: Array, harmless_violation: float) -> bool:
    """Return whether y satisfies the unit rows R y <= rhs beyond doubt.

    A violation must be within `VERTEX.violation` of the row's terms, and must be either rounding error or
    harmless. A row whose right-hand side is swamped, so that rounding could hide a violation that matters,
    must be slack by that same share of its terms.
    """
    for i in range(len(R)):
        violation = -rhs[i]
        terms = 0.0
        for j in range(len(y)):
            violation += R[i, j] * y[j]
            terms += abs(R[i, j] * y[j])
        rounding = VERTEX.rounding * terms
        if not violation <= min(VERTEX.violation * terms, max(rounding, harmless_violation)):
            return False
        is_swamped = abs(rhs[i]) > VERTEX.noise and terms > VERTEX.swamping * abs(rhs[i])
        if is_swamped and rounding > harmless_violation and violation > -VERTEX.violation * terms:
            return False
    return True
