"""The exact line search of the dual methods.

Along a direction dy, the barrier function (1.67) and the potential function (1.33) both have the form

    f(t) = g(t) - sum(log(s + t ds)),    with g'(t) = -ascent / (1 - gap_share t).

For the barrier function over mu, g is linear: ascent = b'dy / mu, and gap_share = 0. For the potential
function, g(t) = rho log(1 - gap_share t), where gap_share is the share of the gap that a step of 1 closes,
and ascent = rho gap_share.
"""

from lpbase.arrays import Array
from solvers.linalg.kernels.steps import ratio_test

# A line search that nothing else limits looks no further than this step.
LONGEST_STEP = 1e6
# The search makes at most this many Newton steps.
_MOST_STEPS = 60
# The search ends when the square of the Newton decrement is below this.
_DECREMENT_SQUARED = 1e-6


def minimise_barrier(s: Array, minus_ds: Array, ascent: float, limit: float, gap_share: float = 0.0) -> float:
    """Return the step t in (0, limit) that minimises f(t), by Newton's method inside a shrinking bracket."""
    rate = minus_ds / s
    low = 0.0
    high = ratio_test(s, minus_ds, limit)
    t = min(1.0, high / 2)
    for _ in range(_MOST_STEPS):
        terms = rate / (1 - t * rate)
        derivative = terms.sum() - ascent / (1 - gap_share * t)
        curvature = terms @ terms  # That of the logarithms of the slacks, without that of g.
        if derivative**2 < _DECREMENT_SQUARED * curvature:
            break
        if derivative < 0:
            low = t
        else:
            high = t
        t -= derivative / curvature
        if not low < t < high:
            t = (low + high) / 2
    return float(t)
