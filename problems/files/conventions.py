"""The conventions that the formats share. The user gets a notice of each one that applies."""

import numpy as np

from lpbase.arrays import Array
from lpbase.errors import InputError
from problems.model import Model

# A bound of this magnitude or more stands for infinity.
INFINITE = 1e20


def apply_conventions(model: Model, integer_count: int) -> None:
    """Make the huge bounds of an MPS or LP file's model infinite, and add the notices that it needs.

    `integer_count` is the number of variables that the file declared to be integers.
    """
    if integer_count:
        model.notices.append(f"{integer_count} integer variables were relaxed to continuous ones")

    make_huge_bounds_infinite(model)

    negative_count = int(((model.lower == 0) & (model.upper < 0)).sum())
    if negative_count:
        model.notices.append(
            f"{negative_count} variables have a negative upper bound and keep the lower bound 0, which no "
            "value meets; some readers take minus infinity, so state it if that is meant"
        )


def make_huge_bounds_infinite(model: Model) -> None:
    """Make the model's huge bounds infinite, with a notice, and refuse one that no value can then meet.

    The model gets new arrays, since its own may be shared with a caller.
    """
    huge_count = count_huge_bounds(model)
    if huge_count:
        model.lower = _infinite_if_huge(model.lower)
        model.upper = _infinite_if_huge(model.upper)
        model.row_lower = _infinite_if_huge(model.row_lower)
        model.row_upper = _infinite_if_huge(model.row_upper)
        model.notices.append(f"{huge_count} bounds or sides of 1e20 or more were taken as infinite")
    _refuse_impossible_bounds(model)


def count_huge_bounds(model: Model) -> int:
    """Return how many bounds, of variables and of rows, are finite but stand for infinity in a file."""
    all_bounds = (model.lower, model.upper, model.row_lower, model.row_upper)
    return sum(int((np.isfinite(bounds) & (np.abs(bounds) >= INFINITE)).sum()) for bounds in all_bounds)


def _infinite_if_huge(bounds: Array) -> Array:
    return np.where(np.abs(bounds) >= INFINITE, np.copysign(np.inf, bounds), bounds)


def _refuse_impossible_bounds(model: Model) -> None:
    """Refuse a bound that is infinite in the wrong direction, as one side of an infinite equality is."""
    for end, sign, of_variables, of_rows in (
        ("lower", "plus", model.lower == np.inf, model.row_lower == np.inf),
        ("upper", "minus", model.upper == -np.inf, model.row_upper == -np.inf),
    ):
        if of_variables.any():
            owner = f"variable {model.names[of_variables.argmax()]!r}"
        elif of_rows.any():
            owner = f"constraint {of_rows.argmax() + 1} of {len(of_rows)}"
        else:
            continue
        raise InputError(
            f"the {end} bound of {owner} is {sign} infinity, which no value meets; "
            "a magnitude of 1e20 or more counts as infinite"
        )
