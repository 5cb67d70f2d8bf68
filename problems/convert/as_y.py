"""The orientation in which the user's variables become y. It suits an LP with more rows than variables.

A fixed variable is replaced by its value, and the others are y. So v = shift + lift y, where `shift` holds
the fixed values and `lift` puts each entry of y in its place.

Stack the rows and the variables as G = [R lift; I], with the bounds l <= G y <= u. Each finite bound is one
constraint of A'y <= c: first the upper bounds, G y <= u, and then the lower bounds, -G y <= -l. An equality
gives one of each. The objective b is the cost, negated if the user minimises.

The multiplier of a user's row is the x of its lower bound minus the x of its upper bound.

For example, minimise v0 + 2 v1 subject to 1 <= v0 + v1 <= 4, v0 - v1 <= 2 and v1 >= 0 becomes:

    maximise   -y0 - 2 y1
    subject to  y0 +   y1 <=  4     (x0)
                y0 -   y1 <=  2     (x1)
               -y0 -   y1 <= -1     (x2)
                   -   y1 <=  0     (x3)

The multipliers of the two rows are x2 - x0 and -x1.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Mask
from problems.convert.matrices import dense_if_filled, identity_columns, shifted_bounds
from problems.model import Model
from problems.origin import Origin
from problems.problem import Problem


class Penalties(NamedTuple):
    """The cost of each unit by which a row violates a bound. It is infinite where the bound is hard."""

    below: Array  # for each row, of falling below its lower bound
    above: Array  # for each row, of rising above its upper bound


def variables_as_y(model: Model, not_fixed: Mask, penalties: Penalties | None = None) -> Problem:
    """Return the standard form whose y is the variables that `not_fixed` marks.

    With `penalties`, the rows are soft constraints, and each penalty becomes the upper bound of an x.
    """
    shift = np.where(not_fixed, 0.0, model.lower)
    lower = np.concatenate([shifted_bounds(model.row_lower, model.R, shift), model.lower[not_fixed]])
    upper = np.concatenate([shifted_bounds(model.row_upper, model.R, shift), model.upper[not_fixed]])
    has_lower = np.isfinite(lower)
    has_upper = np.isfinite(upper)

    R = model.R if not_fixed.all() else model.R[:, np.flatnonzero(not_fixed)]
    A = _constraint_rows(dense_if_filled(R), has_upper, has_lower).T
    sign = 1.0 if model.maximise else -1.0
    b = sign * model.cost[not_fixed]
    c = np.concatenate([upper[has_upper], -lower[has_lower]])

    x_upper = None
    if penalties is not None:
        hard = np.full(len(b), np.inf)  # the bounds on the variables
        above = np.append(penalties.above, hard)
        below = np.append(penalties.below, hard)
        x_upper = np.concatenate([above[has_upper], below[has_lower]])

    multipliers_of_G = sp.hstack([-identity_columns(has_upper), identity_columns(has_lower)], format="csr")
    origin = Origin(
        primal=False,
        model=model,
        sign=sign,
        constant=model.constant + float(model.cost @ shift),
        shift=shift,
        lift=identity_columns(not_fixed),
        prices=multipliers_of_G[: len(model.row_lower)],
    )
    return Problem(A, b, c, upper=x_upper, origin=origin, notices=model.notices)


def _constraint_rows(R: AnyMatrix, has_upper: Mask, has_lower: Mask) -> AnyMatrix:
    """Return A': the rows of G = [R; I] that have an upper bound, then minus those that have a lower one."""
    row_count, variable_count = R.shape
    if sp.issparse(R):
        G = sp.vstack([R, sp.eye_array(variable_count)], format="csr")
        return sp.vstack([G[has_upper], -G[has_lower]], format="csr")

    # A dense R may be large, so its rows are copied straight to their places, and G is never formed.
    identity = np.eye(variable_count)
    blocks = [
        (R, has_upper[:row_count]),
        (identity, has_upper[row_count:]),
        (R, has_lower[:row_count]),
        (identity, has_lower[row_count:]),
    ]
    constraints = np.empty((has_upper.sum() + has_lower.sum(), variable_count))
    start = 0
    for matrix, chosen in blocks:
        end = start + chosen.sum()
        np.compress(chosen, matrix, axis=0, out=constraints[start:end])
        start = end
    constraints[has_upper.sum() :] *= -1
    return constraints
