"""The conventions that MPS and LP files share. The user gets a notice of each one that applies."""

import numpy as np

from problems.model import Model

# A bound of this magnitude or more stands for infinity.
INFINITE = 1e20


def apply_conventions(model: Model, integer_count: int) -> None:
    """Make the model's huge bounds infinite, and add the notices that it needs.

    `integer_count` is the number of variables that the file declared to be integers.
    """
    if integer_count:
        model.notices.append(f"{integer_count} integer variables were relaxed to continuous ones")

    huge_count = 0
    for bounds in (model.lower, model.upper, model.row_lower, model.row_upper):
        is_huge = np.isfinite(bounds) & (np.abs(bounds) >= INFINITE)
        bounds[is_huge] *= np.inf
        huge_count += int(is_huge.sum())
    if huge_count:
        model.notices.append(f"{huge_count} bounds or sides of 1e20 or more were taken as infinite")

    negative_count = int(((model.lower == 0) & (model.upper < 0)).sum())
    if negative_count:
        model.notices.append(
            f"{negative_count} variables have a negative upper bound and keep the lower bound 0, which no "
            "value meets; some readers take minus infinity, so state it if that is meant"
        )
