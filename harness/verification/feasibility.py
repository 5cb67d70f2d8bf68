"""The relative violation of a point: E_violation of (V23), and the special checks that can raise it."""

import numpy as np

from harness.verification.quantities.constraints import Constraints
from harness.verification.quantities.rounding import relative_error
from harness.verification.quantities.scales import Scales
from harness.verification.special.conflicts import conflict_under_offset, conflict_under_rounding
from harness.verification.special.weak_directions import amplified_violation

# This is the error that is reported for a point whose constraints provably contradict each other.
_CONFLICT = 1.0


def violation_error(constraints: Constraints, scales: Scales, limit: float, strictness: float = 1.0) -> float:
    """Return the worst relative violation of a constraint. The strictness (V25) shrinks every scale."""
    error = relative_error(
        constraints.violation,
        scale=strictness * scales.scale,
        terms=constraints.terms,
        reference=scales.ceiling,
        limit=limit,
    )  # (V23)
    if error <= limit:
        if conflict_under_rounding(constraints, scales, limit):  # (V31)
            return _CONFLICT
        if conflict_under_offset(constraints, scales, error, limit):  # (V32)
            return _CONFLICT
    return float(np.maximum(error, amplified_violation(constraints, scales)))  # (V29)
