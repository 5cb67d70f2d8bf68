"""The step of an interior-point method that stops short of the boundary."""

from lpbase.arrays import Array
from solvers.linalg.kernels.steps import ratio_test

# The ratio test looks this far, so that a step that is damped by a beta of 1/2 or more can be the full one.
_RATIO_TEST_LIMIT = 2.0


def damped_step(v: Array, rate: Array, beta: float) -> float:
    """Return the share beta of the longest step t with v - t rate >= 0, and at most 1."""
    return min(1.0, beta * ratio_test(v, rate, _RATIO_TEST_LIMIT))
