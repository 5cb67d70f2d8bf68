"""A vertex to rounding, and the compiled test that it is beyond doubt. Each number meets its own terms."""

import numpy as np

from lpbase.arrays import Array
from solvers.auto import settings as tuning
from solvers.auto.crossover.factors import exact_residual
from solvers.linalg.kernels.compiled import kernel
from solvers.linalg.kernels.dense import rows_sum

_REFINEMENTS = 4
_UNSEEN = 1e-25  # what refinement leaves of an exact 0, as a share of the largest entry


@kernel("in2 in2 in1")
def _solved(R: Array, inverse: Array, rhs: Array) -> Array:
    """v with v R = rhs."""
    v, largest = np.zeros(len(rhs)), 0.0
    for _ in range(_REFINEMENTS):
        change = np.zeros(len(rhs))
        rows_sum(inverse, exact_residual(R, v, rhs), change)
        for k in range(len(v)):
            v[k] += change[k]
    for k in range(len(v)):
        largest = max(largest, abs(v[k]))
    for k in range(len(v)):
        v[k] = v[k] if abs(v[k]) > _UNSEEN * largest else 0.0
    return v


@kernel("in2 in2 in1 in1")
def vertex(unit_inverse: Array, B: Array, b: Array, sides: Array) -> tuple[Array, Array, float]:
    """y, x, and a violation that costs the objective nothing; which is negative if there is doubt.

    `unit_inverse` is that of B with rows of length 1.
    """
    m = len(b)
    lengths, Bt, inverse, inverse_t = np.zeros(m), np.empty((m, m)), np.empty((m, m)), np.empty((m, m))
    for k in range(m):
        for v in range(m):
            lengths[k] += B[k, v] ** 2
        lengths[k] = np.sqrt(lengths[k])
        for v in range(m):
            Bt[v, k] = B[k, v]
            inverse[v, k] = inverse_t[k, v] = unit_inverse[v, k] / lengths[k]
    y, x = _solved(Bt, inverse_t, sides), _solved(B, inverse, b)
    total = objective = paid = 0.0
    least = np.inf
    for k in range(m):
        x[k] = max(x[k], 0.0)
        total, least = total + x[k] * lengths[k], min(least, x[k] * lengths[k])
        objective, paid = objective + b[k] * y[k], paid + abs(b[k] * y[k])
    # Where the optimum is not unique, y may have drifted to a far side.
    is_clear = least > tuning.TOUCHING * total or paid <= tuning.CANCELLATION * abs(objective)
    for k in range(m):
        residual, terms, slack, row_terms = b[k], 0.0, sides[k], 0.0
        for v in range(m):
            residual, terms = residual - Bt[k, v] * x[v], terms + abs(Bt[k, v] * x[v])
            slack, row_terms = slack - B[k, v] * y[v], row_terms + abs(B[k, v] * y[v])
        is_clear &= (abs(residual) <= tuning.NOISE * terms) & (abs(slack) <= tuning.NOISE * row_terms)
        is_clear &= (b[k] == 0) | (terms <= tuning.LOST * abs(b[k]))
    return y, x, tuning.TOUCHING * abs(objective) / total if is_clear else -1.0


@kernel("in2 in1 in1 float")
def holds(R: Array, sides: Array, y: Array, harmless: float) -> bool:
    """Whether y meets these unit rows, and is not so far out that rounding hides a side."""
    for i in range(len(R)):
        excess, terms = -sides[i], 0.0
        for v in range(len(y)):
            excess, terms = excess + R[i, v] * y[v], terms + abs(R[i, v] * y[v])
        noise = tuning.NOISE * terms
        if not excess <= min(tuning.TOUCHING * terms, max(noise, harmless)):
            return False
        is_lost = terms > tuning.LOST * abs(sides[i]) > 0 and noise > harmless
        if is_lost and excess > -tuning.TOUCHING * terms:
            return False
    return True
