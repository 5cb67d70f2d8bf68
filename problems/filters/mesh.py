"""How fine a mesh must be for a constraint to hold within epsilon between its points, section 5.1."""

import math


def points_from_slope(length: float, R1: float, epsilon: float) -> int:
    """L1 of (5.6), where R1 is a Lipschitz constant of the constraint function."""
    return math.ceil(R1 * length / (2 * epsilon))


def points_from_curvature(length: float, R2: float, epsilon: float) -> int:
    """L2 of (5.8), where R2 is a Lipschitz constant of its derivative."""
    return math.ceil(length / 2 * math.sqrt(R2 / epsilon))
