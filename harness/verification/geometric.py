"""The errors of a claimed optimum of a geometric program, (V12).

The program is to minimise f_0(y) subject to f_i(y) <= 0, where f_i(y) = log sum exp(C[i] y + d[i]). It is
convex, so the conditions (7.25) of the dissertation prove that a point is optimal.
"""

from typing import NamedTuple

import numpy as np
import scipy

from lpbase.arrays import Array
from problems.problem import GeometricProgram


class GeometricErrors(NamedTuple):
    """The objective at a point, and the errors in the conditions (7.25)."""

    objective: float
    stationarity: float  # the relative norm of the Lagrangian's gradient
    violation: float  # the largest constraint value, or 0
    gap: float  # the relative complementarity gap


def geometric_errors(program: GeometricProgram, y: Array, x: Array) -> GeometricErrors:
    """Return the objective and the errors at the point y, with the multipliers x >= 0."""
    exponents = program.C @ y + program.d
    f = scipy.special.logsumexp(exponents, axis=1)
    gradients = np.einsum("jk,jkm->jm", scipy.special.softmax(exponents, axis=1), program.C)
    stationarity = np.linalg.norm(gradients[0] + x @ gradients[1:]) / (1 + np.linalg.norm(gradients[0]))
    violation = np.maximum(f[1:].max(), 0)
    gap = np.abs(f[1:]) @ x / (1 + abs(f[0]))
    return GeometricErrors(float(f[0]), float(stationarity), float(violation), float(gap))
