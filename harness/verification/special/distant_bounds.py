"""Which multipliers count in the gap, (V24)."""

import numpy as np

from lpbase.arrays import Array, Mask


def is_within_reach(slack: Array, activity: Array, floor: Array) -> Mask:
    """Return which bounds are near enough for their multipliers to count.

    A multiplier on a distant bound would swamp the gap, so the caller replaces it by 0, and it shows in the
    residual instead. Here the reduced cost of 1e-12 would make a gap of 1e18:

        minimise     v1
        rows         v1 >= 1
        bounds       v1 >= -1e30
        true claim   optimal, point [1], multipliers [1 - 1e-12]
    """
    return slack <= np.abs(activity) + floor
