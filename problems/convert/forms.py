"""A general LP in the standard form that makes m small."""

import numpy as np

from lpbase.errors import InputError
from problems.convert.orientations import variables_as_x, variables_as_y
from problems.convert.soft import soft_form
from problems.model import Model
from problems.problem import Problem


def _check_sides(model: Model) -> None:
    for low, high in ((model.lower, model.upper), (model.row_lower, model.row_upper)):
        if (low == np.inf).any() or (high == -np.inf).any():
            raise InputError("a lower bound is plus infinity, or an upper bound is minus infinity")


def _plain_form(model: Model) -> Problem:
    rows = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
    moving = model.lower != model.upper
    # A tie goes to the orientation that can have an interior, unless an equality spoils it.
    if 0 < moving.sum() <= rows.sum() - (model.row_lower == model.row_upper).any():
        return variables_as_y(model, moving)
    return variables_as_x(model, rows, moving)


def standard_form(model: Model) -> Problem:
    """One that A, b and c state in full, with the `soft` form beside it if there is one."""
    _check_sides(model)
    problem = _plain_form(model)
    problem.soft = soft_form(model)
    return problem


def smallest_form(model: Model) -> Problem:
    """For a method that takes upper bounds on x."""
    _check_sides(model)
    return soft_form(model) or _plain_form(model)
