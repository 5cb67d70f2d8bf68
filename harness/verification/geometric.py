"""The errors of a claimed optimum of a geometric program, (V12).

The program is to minimise f_0(y) subject to f_i(y) <= 0, where f_i(y) = log sum exp(C[i] y + d[i]). It is
convex, so the conditions (7.25) of the dissertation prove that a point is optimal.
"""

import numpy as np
import scipy

from harness.verification.optimality import Errors
from lpbase.arrays import Array
from lpbase.convex import GeometricProgram


def geometric_errors(program: GeometricProgram, y: Array, x: Array) -> tuple[float, Errors]:
    """Return the objective and the errors at the point y, with the multipliers x."""
    x = np.maximum(x, 0)
    exponents = program.C @ y + program.d
    f = scipy.special.logsumexp(exponents, axis=1)
    gradients = np.einsum("jk,jkm->jm", scipy.special.softmax(exponents, axis=1), program.C)
    stationarity = np.linalg.norm(gradients[0] + x @ gradients[1:]) / (1 + np.linalg.norm(gradients[0]))
    violation = np.maximum(f[1:].max(), 0)
    gap = np.abs(f[1:]) @ x / (1 + abs(f[0]))
    return float(f[0]), Errors(float(violation), float(stationarity), float(gap))
