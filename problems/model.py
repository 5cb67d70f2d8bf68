"""A general LP, as users write it."""

from dataclasses import dataclass, field

import numpy as np

from lpbase.arrays import AnyMatrix, Array

_INFINITE = 1e20  # in a file


@dataclass
class Model:
    """Optimise cost'v + constant subject to row_lower <= R v <= row_upper and lower <= v <= upper."""

    cost: Array
    R: AnyMatrix
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    names: list[str]
    maximise: bool = False
    constant: float = 0.0
    notices: list[str] = field(default_factory=list)


def with_conventions(model: Model, integers: int) -> Model:
    """Those of MPS and LP files, each with its notice."""
    if integers:
        model.notices.append(f"{integers} integer variables were relaxed to continuous ones")
    far = 0
    for side in (model.lower, model.upper, model.row_lower, model.row_upper):
        chosen = np.isfinite(side) & (np.abs(side) >= _INFINITE)
        side[chosen] *= np.inf
        far += int(chosen.sum())
    if far:
        model.notices.append(f"{far} bounds or sides of 1e20 or more were taken as infinite")
    if negative := int(((model.lower == 0) & (model.upper < 0)).sum()):
        model.notices.append(
            f"{negative} variables have a negative upper bound and keep the lower bound 0, which no value "
            "meets; some readers take minus infinity, so state it if that is meant"
        )
    return model
