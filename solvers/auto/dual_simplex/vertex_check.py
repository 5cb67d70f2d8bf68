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
from solvers.linalg.refinement import REMAINS_OF_ZERO, exact_residual

_REFINEMENTS = 3

# The two tries. In each, a component up to the first share of the largest is set to 0, and check 1 allows the
# second share of the terms.
_ALLOWANCES = ((REMAINS_OF_ZERO, VERTEX.rounding), (VERTEX.degenerate_zero, VERTEX.violation))


class Vertex(NamedTuple):
    """A vertex and the multipliers of its basic rows.

    `harmless_violation` is the distance by which y could violate every row without a visible effect on the
    objective. That effect is about the distance times the sum of the multipliers.
    """

    y: Array
    x: Array
    harmless_violation: float


def checked_vertex(
    unit_inverse: Array, B: Array, b: Array, h: Array, candidates: list[UnitRows]
) -> Vertex | None:
    """Return the vertex of the rows B y <= h, or None if it fails one of the checks.

    `unit_inverse` is the approximate inverse of B with its rows scaled to length 1. Check 4 is made on the
    `candidates`.
    """
    lengths = np.sqrt((B * B).sum(axis=1))
    inverse = unit_inverse / lengths
    Bt = B.T.copy()
    Bt_inverse = inverse.T.copy()

    for zero, error in _ALLOWANCES:
        y = _solution(Bt, Bt_inverse, h, zero)
        x = np.maximum(_solution(B, inverse, b, zero), 0)
        if not (_solves(B, y, h, error, False) and _solves(Bt, x, b, error, True)):
            continue
        unit_x = x * lengths  # multipliers are compared with each other for rows of length 1
        harmless_violation = VERTEX.violation * abs(b @ y) / unit_x.sum()
        if all(satisfies(rows.R, rows.rhs, y, harmless_violation) for rows in candidates):
            has_drifted = _may_have_drifted(y, unit_x, b, h / lengths, candidates)
            return None if has_drifted else Vertex(y, x, harmless_violation)
    return None


def _may_have_drifted(y: Array, unit_x: Array, b: Array, unit_h: Array, candidates: list[UnitRows]) -> bool:
    """Return whether the vertex fails check 3. `unit_x` and `unit_h` belong to rows of length 1."""
    is_unique = unit_x.min() > VERTEX.violation * unit_x.sum()
    if is_unique or np.abs(b) @ np.abs(y) <= VERTEX.cancellation * abs(b @ y):
        return False
    distances = np.abs(np.concatenate([rows.rhs for rows in candidates]))
    nearest = distances[distances > VERTEX.noise].min(initial=np.inf)
    return bool(np.abs(unit_h).max() > VERTEX.cancellation * nearest)


@kernel("in2 in2 in1 float")
def _solution(R: Array, inverse: Array, rhs: Array, zero: float) -> Array:
    """Return v with v R = rhs, with 0 for each component up to the share `zero` of the largest."""
    v = np.zeros(len(rhs))
    for _ in range(1 + _REFINEMENTS):
        change = np.zeros(len(rhs))  # is summed apart, or its terms would each be rounded to v's last digit
        rows_sum(inverse, exact_residual(R, v, rhs), change)
        for k in range(len(v)):
            v[k] += change[k]
    largest = 0.0
    for k in range(len(v)):
        largest = max(largest, abs(v[k]))
    for k in range(len(v)):
        if not abs(v[k]) > zero * largest:
            v[k] = 0.0
    return v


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


@kernel("in2 in1 in1 float")
def satisfies(R: Array, rhs: Array, y: Array, harmless_violation: float) -> bool:
    """Return whether y satisfies the unit rows R y <= rhs beyond doubt.

    A violation must be within `VERTEX.violation` of the row's terms, and must be either rounding error or
    harmless. A row whose right-hand side is swamped, so that rounding could hide a violation that matters
    or a conflict among ordinary sides, must be slack by that same share of its terms.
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
        may_hide_much = rounding > harmless_violation or abs(rhs[i]) > VERTEX.ordinary_side
        if is_swamped and may_hide_much and violation > -VERTEX.violation * terms:
            return False
    return True
