"""The orientation in which the user's variables become x. It suits an LP with more variables than rows.

It takes three steps to reach: minimise c'x subject to A x = b and x >= 0.

1. Make each row an equation. An inequality becomes R_i v - s_i = 0, where the slack s_i has the row's bounds.
   Write w for v followed by the slacks.
2. Measure each entry of w from a value, its `shift`, so that w = shift + lift x with x >= 0. The shift is a
   bound of the entry where possible, and one x then goes up or down from it. If no bound is near, the shift
   is 0, and two entries of x go up and down. A fixed variable needs no x.
3. Where an x can go only a finite `width` before it meets a bound, add the equation x + z = width, whose z
   is one more entry of x. This is skipped if the other equations already imply the bound.

The objective c is the cost of each x, negated if the user maximises. The first entries of y are the
multipliers of the user's rows.

For example, minimise v0 + 2 v1 subject to v0 + v1 >= 4, 1 <= v0 <= 3 and a free v1 has v0 = 1 + x0,
v1 = x1 - x3 and the slack 4 + x2. It becomes:

    minimise   x0 + 2 x1      - 2 x3                 (and the constant 1)
    subject to x0 +   x1 - x2 -   x3      = 3        (y0, the multiplier of the row)
               x0                    + x4 = 2        (y1)
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Mask
from problems.convert.matrices import dense_if_filled, identity_columns, shifted_bounds
from problems.model import Model
from problems.origin import Origin
from problems.problem import Problem
from problems.units import balance

# A bound is far if it is more than this many times as large as the bound that it is compared with.
_FAR_RATIO = 1e3
# A bound of this magnitude or more may stand for infinity, whatever the other bounds are.
_FAR_MAGNITUDE = 1e6


class _Equations(NamedTuple):
    """The model's rows as matrix w = rhs, with lower <= w <= upper, where w is v and then the slacks."""

    matrix: AnyMatrix
    rhs: Array
    lower: Array
    upper: Array
    not_fixed: Mask


class _Substitution(NamedTuple):
    """The change of variables w = shift + lift x, under which the bounds on w are 0 <= x <= width."""

    shift: Array
    lift: AnyMatrix
    width: Array


def variables_as_x(model: Model, row_has_bound: Mask, not_fixed: Mask) -> Problem:
    """Return the standard form whose x stands for the variables that `not_fixed` marks.

    The rows that `row_has_bound` does not mark constrain nothing, and are left out.
    """
    equations = _with_slacks(model, row_has_bound, not_fixed)
    substitution = _substitution(model, equations)
    A = equations.matrix @ substitution.lift
    b = shifted_bounds(equations.rhs, equations.matrix, substitution.shift)
    A, b = _with_upper_bounds(A, b, substitution.width)

    origin = _origin(model, row_has_bound, substitution, A.shape)
    c = origin.sign * (origin.lift.T @ model.cost)
    return Problem(A, b, c, origin=origin, notices=model.notices)


def _with_slacks(model: Model, row_has_bound: Mask, not_fixed: Mask) -> _Equations:
    """Return the rows as equations, with a slack for each one that is an inequality (step 1)."""
    row_lower = model.row_lower[row_has_bound]
    row_upper = model.row_upper[row_has_bound]
    has_slack = row_lower != row_upper
    return _Equations(
        matrix=sp.hstack([sp.csr_array(model.R)[row_has_bound], -identity_columns(has_slack)], format="csc"),
        rhs=np.where(has_slack, 0.0, row_lower),
        lower=np.concatenate([model.lower, row_lower[has_slack]]),
        upper=np.concatenate([model.upper, row_upper[has_slack]]),
        not_fixed=np.concatenate([not_fixed, np.ones(has_slack.sum(), bool)]),
    )


def _substitution(model: Model, equations: _Equations) -> _Substitution:
    """Return the change to variables x >= 0: first those that go up, then those that go down (step 2)."""
    lower, upper = equations.lower, equations.upper

    # Measure from the lower bound, unless the upper one is far nearer to 0. Bounds that cross give a negative
    # width, so the LP stays infeasible.
    from_lower = (np.abs(lower) / _FAR_RATIO <= np.abs(upper)) | (lower > upper)
    shift = np.where(from_lower, lower, upper)
    is_far = _is_far(model, shift[: len(model.cost)])
    shift[np.flatnonzero(is_far)] = 0.0

    goes_up = equations.not_fixed & (shift != upper)
    goes_down = shift != lower
    lift = sp.hstack([identity_columns(goes_up), -identity_columns(goes_down)], format="csr")
    width = np.concatenate([(upper - shift)[goes_up], (shift - lower)[goes_down]])
    return _Substitution(shift, lift, width)


def _is_far(model: Model, bound: Array) -> Mask:
    """Mark the variables to be measured from 0, because measuring from `bound` could lose their digits.

    Only a variable whose bounds lie on both sides of 0 has that choice. Its bound is far if it is huge, or
    if it is much larger than the smallest bound in its part of the LP. The second test is made in the units
    that balance the matrix, so that it does not depend on the user's units.
    """
    spans_zero = (model.lower < 0) & (model.upper > 0)
    is_huge = spans_zero & (np.abs(bound) >= _FAR_MAGNITUDE)
    if (is_huge == spans_zero).all():
        return is_huge

    units = balance(model.R, model.cost)
    row_unit, row_block = units.of_rows(model.R)
    row_unit[row_unit == 0] = np.inf  # so that the bounds of an empty row do not count
    with np.errstate(invalid="ignore"):
        row_bounds = [model.row_lower / row_unit, model.row_upper / row_unit]
    variable_bounds = [model.lower / units.size, model.upper / units.size]

    magnitudes = np.abs(np.concatenate(row_bounds + variable_bounds))
    blocks = np.concatenate([row_block, row_block, units.block, units.block])
    smallest_in_block = units.least(magnitudes, blocks)
    is_large = np.abs(bound) / units.size > _FAR_RATIO * smallest_in_block[units.block]
    return is_huge | (spans_zero & is_large)


def _with_upper_bounds(A: AnyMatrix, b: Array, width: Array) -> tuple[AnyMatrix, Array]:
    """Return the final A and b, with an equation x + z = width for each bound that needs one (step 3)."""
    if 0 in A.shape:
        # There is nothing to solve for, but A may not be empty. One more x, fixed at 1, fills it.
        A = sp.block_diag([A, [[1.0]]], format="csc")
        b = np.append(b, 1.0)
        width = np.append(width, np.inf)

    needs_equation = width < _implied_bounds(A, b)
    added = int(needs_equation.sum())
    A = sp.block_array([[A, None], [identity_columns(needs_equation).T, sp.eye_array(added)]], format="csc")
    b = np.concatenate([b, width[needs_equation]])
    if added:
        # The solvers that fold these equations back into bounds find them only in a sparse A.
        return A, b
    return dense_if_filled(A.T).T, b


def _implied_bounds(A: AnyMatrix, b: Array) -> Array:
    """Return the upper bound that A x = b and x >= 0 plainly imply for each x, or infinity.

    An equation whose entries all have one sign, as in set partitioning, implies x_j <= b_i / A_ij.
    """
    entries = sp.coo_array(A)
    entries.eliminate_zeros()
    row, column = entries.coords
    value = entries.data

    has_positive = np.bincount(row, weights=value > 0, minlength=len(b)) > 0
    has_negative = np.bincount(row, weights=value < 0, minlength=len(b)) > 0
    has_both_signs = has_positive & has_negative
    implied = np.full(A.shape[1], np.inf)
    np.minimum.at(implied, column, np.where(has_both_signs[row], np.inf, b[row] / value))
    return implied


def _origin(model: Model, row_has_bound: Mask, substitution: _Substitution, shape: tuple[int, int]) -> Origin:
    """Return the way back from a form whose A has this shape. It ignores the slacks, and all of step 3."""
    m, n = shape
    variable_count = len(model.cost)
    shift = substitution.shift[:variable_count]
    lift = substitution.lift[:variable_count]
    lift.resize((variable_count, n))
    multipliers_from_y = identity_columns(row_has_bound)
    multipliers_from_y.resize((len(row_has_bound), m))
    return Origin(
        primal=True,
        model=model,
        sign=-1.0 if model.maximise else 1.0,
        constant=model.constant + float(model.cost @ shift),
        shift=shift,
        lift=lift,
        prices=multipliers_from_y,
    )
