"""How fine a mesh must be, section 5.1.

An LP imposes |g(y, w)| <= t only at the points w of a regular mesh on an interval. Each function here returns
a number of points that is enough for the constraint to hold within epsilon between them too, as in (5.4).
"""

import math


def points_from_slope(length: float, R1: float, epsilon: float) -> int:
    """Return L1 of (5.6) for an interval of this length, where R1 is a Lipschitz constant of g in w."""
    return math.ceil(R1 * length / (2 * epsilon))


def points_from_curvature(length: float, R2: float, epsilon: float) -> int:
    """Return L2 of (5.8) for an interval of this length, where R2 is a Lipschitz constant of dg/dw."""
    return math.ceil(length / 2 * math.sqrt(R2 / epsilon))
