"""A relative error, with what rounding excuses, (V22)."""

import numpy as np

from lpbase.arrays import Array

# Storing an exact answer in doubles and adding up a sum may cost this share of the sum's terms.
ROUNDING = 1e-14

# Data that were computed in floating point may be off by this share of their terms.
DATA_ROUNDING = 1e-12

# Rounding is excused up to this share of a reference size, or huge terms that cancel could hide any error.
_EXCUSED = 1e-4

# The spacing of doubles near 1.
EPS = 2.0**-52


def relative_error(
    error: Array | float, scale: Array | float, terms: Array | float, reference: Array | float, limit: float
) -> float:
    """Return the worst error over its scale, which is at most `limit` if every error is acceptable.

    An error is acceptable up to `limit` times its scale, plus the rounding that is excused. Some must be,
    because the exact optimum here, with v1 = 1e17 + 1, cannot be stored:

        minimise     v1
        rows         v1 - v2 >= 1
        bounds       v2 >= 1e17
        true claim   optimal, point [1e17, 1e17], multipliers [1]

    The excuse has a cap, or a huge multiplier that another cancels would excuse any gap. The optimum is 0:

        minimise     v2
        rows         v1 >= 1
        bounds       v1 <= 1, v2 >= 0
        false claim  optimal, point [1, 1], multipliers [1e20]

    Past the cap, the rounding that a sum may contain counts as an error. This LP is infeasible, but its first
    row adds up to exactly 0:

        minimise     0
        rows         v1 + v2 - v3 <= 0, v1 - v3 >= 0
        bounds       v2 >= 1
        false claim  optimal, point [1e20, 1, 1e20], multipliers [0, 0]

    Parameters
    ----------
    error : array or float
        The absolute errors. A negative one, as of a constraint with room to spare, is no error.
    scale : array or float
        What each error is measured against.
    terms : array or float
        The sum of the magnitudes of the terms that each error was computed from.
    reference : array or float
        The size that sets the cap on what is excused.
    limit : float
        The largest relative error that is accepted.
    """
    cap = _EXCUSED * reference
    excused = np.minimum(ROUNDING * terms, cap)
    unexcused = np.maximum(EPS * terms - cap, 0)
    counted = np.maximum(error + unexcused, 0)
    relative = np.where(counted == 0, 0.0, np.divide(counted, scale + excused / limit))
    return float(relative.max(initial=0.0))
