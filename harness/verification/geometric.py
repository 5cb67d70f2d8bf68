"""The optimum of a geometric program."""

import numpy as np
import scipy

from lpbase.arrays import Array
from problems.problem import GeometricProgram


def convex_errors(program: GeometricProgram, y: Array, x: Array) -> tuple[float, tuple[float, float, float]]:
    """The objective, and the errors in (7.25), which prove optimality since the program is convex."""
    z = program.C @ y + program.d
    f = scipy.special.logsumexp(z, axis=1)
    gradients = np.einsum("jk,jkm->jm", scipy.special.softmax(z, axis=1), program.C)
    stationarity = np.linalg.norm(gradients[0] + x @ gradients[1:]) / (1 + np.linalg.norm(gradients[0]))
    gap = np.abs(f[1:]) @ x / (1 + abs(f[0]))
    return float(f[0]), (float(stationarity), float(np.maximum(f[1:].max(), 0)), float(gap))
