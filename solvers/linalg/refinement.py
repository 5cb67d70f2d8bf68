"""Residuals in twice the working precision, for iterative refinement.

Given any approximate solver for v R = rhs, each step of refinement solves for the residual and adds the
result to v. Because the residual has no rounding error to speak of, v converges to the exact solution in
every component, the tiny ones too, unless R is nearly singular.
"""

import numpy as np

from lpbase.arrays import Array
from lpbase.compiled import kernel

# What refinement leaves of a component that is exactly 0, relative to the numbers that it was computed from.
REMAINS_OF_ZERO = 1e-25

# Dekker's constant, which splits a double into two halves whose products are exact.
_SPLIT = 2.0**27 + 1


@kernel("in2 in1 in1", as_written=True)
def exact_residual(R: Array, v: Array, rhs: Array) -> Array:
    """Return rhs - v R as if computed in twice the precision, and then rounded.

    The rounding error of each product (by Dekker's method) and of each sum (by Knuth's) is found exactly.
    These errors are added up apart, and join the total at the end.
    """
    total = rhs.copy()
    errors = np.zeros(len(rhs))
    for k in range(len(v)):
        row = R[k]
        f = -v[k]
        f_high = _SPLIT * f - (_SPLIT * f - f)
        f_low = f - f_high
        for j in range(len(rhs)):
            high = _SPLIT * row[j] - (_SPLIT * row[j] - row[j])
            low = row[j] - high
            product = row[j] * f
            new_total = total[j] + product
            added = new_total - total[j]
            errors[j] += (total[j] - (new_total - added)) + (product - added)
            errors[j] += ((high * f_high - product) + high * f_low + low * f_high) + low * f_low
            total[j] = new_total
    for j in range(len(rhs)):
        total[j] += errors[j]
    return total
