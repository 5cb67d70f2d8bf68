"""Choose the standard form of a general LP that makes m small.

The *plain form* is the better of the two orientations, and A, b and c state it in full. The *soft form* is
smaller, but only some LPs have one, and it needs a method that takes upper bounds on x. If presolve
makes the LP much smaller, a form of the presolved LP stands in the soft form's place.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import Mask, check_finite
from lpbase.blocks import joined, row_blocks
from lpbase.errors import InputError
from problems.convert.as_x import variables_as_x
from problems.convert.as_y import variables_as_y
from problems.convert.in_place import form_in_place
from problems.convert.presolve.local import FEW_ENTRIES
from problems.convert.presolve.steps import leading_back, presolve
from problems.convert.private import LEAST_PRIVATE, may_have_private_variables
from problems.convert.soft import soft_form
from problems.model import Model
from problems.problem import Problem

# The presolved model is used only if its m is at most this share of the m without presolve.
_WORTHWHILE_SHARE = 0.6

IMPOSSIBLE_BOUND = "a lower bound is plus infinity, or an upper bound is minus infinity"


def standard_form(model: Model) -> Problem:
    """Return the model's plain form, with the soft form as its `soft` if there is one."""
    if has_impossible_bound(model):
        raise InputError(IMPOSSIBLE_BOUND)
    problem = _plain_form(model)
    problem.soft = reduced_form(model)
    return problem


def smallest_form(model: Model) -> Problem:
    """Return the form that `auto` solves fastest, for one solve.

    The model may be a `borrowed_model`, and must have no impossible bound.
    """
    if not may_have_private_variables(row_blocks(model.R)[0]):
        row_count, variable_count = model.R.shape
        has_equation = bool(row_count and model.row_lower[-1] > -np.inf)  # they come last, if it is borrowed
        problem = form_in_place(model, _prefers_y(variable_count, row_count, has_equation))
        if problem is not None:
            return problem

    model = replace(model, R=joined(model.R))
    check_finite("A", model.R)
    return reduced_form(model) or _plain_form(model)


def reduced_form(model: Model, least: int = LEAST_PRIVATE) -> Problem | None:
    """Return the soft form, or a form of the presolved model if that is much smaller, or else None.

    Fewer than `least` private or local variables are not worth eliminating.
    """
    if not may_have_private_variables(model.R, least):
        return None
    soft = soft_form(model, least)
    m = _plain_m(model) if soft is None else soft.m
    if m < 2 * least:
        return soft
    # Widely used variables outlast presolve. If they are about half of the soft form's, it can gain little.
    if soft is not None and m < 2 * _count_widely_used(model) + least:
        return soft

    steps = presolve(model, least)
    if not steps:
        return soft
    presolved = steps[-1].model
    form = soft_form(presolved, least)
    if (_plain_m(presolved) if form is None else form.m) > _WORTHWHILE_SHARE * m:
        return soft
    return leading_back(form or _plain_form(presolved), model, steps)


def _count_widely_used(model: Model) -> int:
    """Return how many variables have too many entries for presolve to take them out."""
    return int(np.count_nonzero(np.diff(sp.csc_array(model.R).indptr) > FEW_ENTRIES))


def _plain_m(model: Model) -> int:
    """Return the m of the plain form, without any equations that only bound an x."""
    return int(min(_row_has_bound(model).sum(), (model.lower != model.upper).sum()))


def _row_has_bound(model: Model) -> Mask:
    return np.isfinite(model.row_lower) | np.isfinite(model.row_upper)


def has_impossible_bound(model: Model) -> bool:
    """Return whether a bound, on a variable or on a row, is infinite in the wrong direction."""
    highest_lower = max(model.lower.max(initial=0.0), model.row_lower.max(initial=0.0))
    lowest_upper = min(model.upper.min(initial=0.0), model.row_upper.min(initial=0.0))
    return bool(highest_lower == np.inf or lowest_upper == -np.inf)


def _plain_form(model: Model) -> Problem:
    """Return the orientation that suits the model. Fixed variables and rows without bounds do not count."""
    row_has_bound = _row_has_bound(model)
    not_fixed = model.lower != model.upper
    row_count = int(row_has_bound.sum())
    variable_count = int(not_fixed.sum())
    has_equation = bool((model.row_lower == model.row_upper).any())
    if _prefers_y(variable_count, row_count, has_equation):
        return variables_as_y(model, not_fixed)
    return variables_as_x(model, row_has_bound, not_fixed)


def _prefers_y(variable_count: int, row_count: int, has_equation: bool) -> bool:
    """Return whether an LP of this shape has its variables become y, and not x."""
    if variable_count == row_count:
        # A tie goes to y, where A'y <= c can have an interior, unless an equation rules that out.
        return variable_count > 0 and not has_equation
    return 0 < variable_count < row_count
