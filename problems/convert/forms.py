"""Choose the standard form of a general LP that makes m small.

The *plain form* is the better of the two orientations, and A, b and c state it in full. The *soft form* is
smaller, but only some LPs have one, and it needs a method that takes upper bounds on x.
"""

import numpy as np

from lpbase.errors import InputError
from problems.convert.as_x import variables_as_x
from problems.convert.as_y import variables_as_y
from problems.convert.soft import soft_form
from problems.model import Model
from problems.problem import Problem


def standard_form(model: Model) -> Problem:
    """Return the model's plain form, with the soft form as its `soft` if there is one."""
    _check_bounds(model)
    problem = _plain_form(model)
    problem.soft = soft_form(model)
    return problem


def smallest_form(model: Model) -> Problem:
    """Return the model's soft form if there is one, and otherwise its plain form."""
    _check_bounds(model)
    soft = soft_form(model)
    if soft is not None:
        return soft
    return _plain_form(model)


def _check_bounds(model: Model) -> None:
    """Refuse a bound, on a variable or on a row, that is infinite in the wrong direction."""
    for lower, upper in ((model.lower, model.upper), (model.row_lower, model.row_upper)):
        if (lower == np.inf).any() or (upper == -np.inf).any():
            raise InputError("a lower bound is plus infinity, or an upper bound is minus infinity")


def _plain_form(model: Model) -> Problem:
    """Return the orientation that suits the model. Fixed variables and rows without bounds do not count."""
    row_has_bound = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
    not_fixed = model.lower != model.upper
    row_count = row_has_bound.sum()
    variable_count = not_fixed.sum()

    if variable_count == row_count:
        # A tie goes to y, where A'y <= c can have an interior, unless an equality rules that out.
        prefers_y = not (model.row_lower == model.row_upper).any()
    else:
        prefers_y = variable_count < row_count

    if prefers_y and variable_count > 0:
        return variables_as_y(model, not_fixed)
    return variables_as_x(model, row_has_bound, not_fixed)
