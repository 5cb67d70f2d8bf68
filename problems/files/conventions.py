"""The conventions that the formats share. The user gets a notice of each one that applies."""

import numpy as np

from lpbase.errors import InputError
from problems.model import Model, make_huge_bounds_infinite


def apply_conventions(model: Model, integer_count: int) -> None:
    """Make the huge bounds of an MPS or LP file's model infinite, and add the notices that it needs.

    `integer_count` is the number of variables that the file declared to be integers.
    """
    if integer_count:
        model.notices.append(f"{integer_count} integer variables were relaxed to continuous ones")

    read_huge_bounds(model)

    negative_count = int(((model.lower == 0) & (model.upper < 0)).sum())
    if negative_count:
        model.notices.append(
            f"{negative_count} variables have a negative upper bound and keep the lower bound 0, which no "
            "value meets; some readers take minus infinity, so state it if that is meant"
        )


def read_huge_bounds(model: Model) -> None:
    """Make the model's huge bounds infinite, with a notice, and refuse one that no value can then meet."""
    make_huge_bounds_infinite(model)
    _refuse_impossible_bounds(model)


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
