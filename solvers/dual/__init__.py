"""Methods that work with the dual barrier Hessian A S^-2 A': Algorithms 3 to 7 and 13."""

from solvers.dual import affine, barrier, conic, potential, shortcut  # noqa: F401  (registers them)
