"""The constraints that matter at a point, and by how much the point violates them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from harness.verification import kernels
from harness.verification.matrices import products, take_rows
from lpbase.arrays import AnyMatrix, Array, Index
from problems.model import Model
from problems.units import Units

# A constraint binds if its slack is within this share of its activity.
BINDING = 1e-3

# A number is not clearly seen beside another if it is below this share of it.
RESOLUTION = 1e-5

# Beside dense rows, the bounds of up to this many variables are quicker to handle as dense rows too.
_LARGEST_DENSE_IDENTITY = 200


@dataclass(frozen=True)
class Constraints:
    """The examined constraints at a point: the rows that (V15) keeps, and then the bounds of every variable.

    The arrays from `activity` on have one entry for each of these, in that order.
    """

    model: Model
    units: Units  # those of (V13)
    point: Array  # v
    all_row_activity: Array  # Rv, with the rows that are not examined
    rows: Index  # the indices of the examined rows in the model
    activity: Array  # a_i, which for a variable's bounds is its value
    lower: Array  # lo_i
    upper: Array  # hi_i
    terms: Array  # t_i of (V14), the size of the activity before any cancellation
    violation: Array  # e_i of (V2), negative if there is room to spare
    nearest_bound: Array  # b_i of (V2)

    @cached_property
    def R(self) -> AnyMatrix:
        """The examined rows of the model's matrix. Only special checks need this copy."""
        return take_rows(self.model.R, self.rows)

    @property
    def of_rows(self) -> slice:
        """The part of an array that belongs to the rows."""
        return slice(len(self.rows))

    @property
    def of_variables(self) -> slice:
        """The part of an array that belongs to the variables' bounds."""
        return slice(len(self.rows), None)

    def matrix(self) -> AnyMatrix:
        """Return the matrix whose rows are the g_i: the examined rows, above an identity."""
        if not sp.issparse(self.R) and len(self.point) <= _LARGEST_DENSE_IDENTITY:
            return np.concatenate([self.R, np.eye(len(self.point))])
        return sp.vstack([sp.csr_array(self.R), sp.eye_array(len(self.point))], format="csr")


def examine(model: Model, units: Units, point: Array, row_multipliers: Array | None = None) -> Constraints:
    """Return the constraints at this point, less the rows that are clearly slack and have no multiplier."""
    row_activity, terms = products(model.R, point)
    if row_multipliers is None:
        row_multipliers = np.zeros(len(terms))
    rows = _rows_to_examine(model, row_activity, terms, row_multipliers)

    activity = np.concatenate([row_activity[rows], point])
    lower = np.concatenate([model.row_lower[rows], model.lower])
    upper = np.concatenate([model.row_upper[rows], model.upper])
    below = lower - activity
    above = activity - upper
    return Constraints(
        model=model,
        units=units,
        point=point,
        all_row_activity=row_activity,
        rows=rows,
        activity=activity,
        lower=lower,
        upper=upper,
        terms=np.concatenate([terms[rows], np.abs(point)]),
        violation=np.maximum(below, above),  # (V2)
        nearest_bound=np.where(below > above, lower, upper),
    )


def _rows_to_examine(model: Model, activity: Array, terms: Array, multipliers: Array) -> Index:
    """Return the rows that have a multiplier, or are not well inside both their bounds, (V15).

    A slack that is tiny beside the row's terms is not trusted. Here the second row seems to have a slack of
    1, but the search for conflicts needs it to show that the LP is infeasible:

        minimise     0
        rows         v1 - v2 >= 2, v1 - v2 <= 1
        bounds       v1 >= 1e20
        false claim  optimal, point [1e20, 1e20], multipliers [0, 0]
    """
    rows = np.empty(len(activity), np.intp)
    count = kernels.list_rows_in_doubt(
        activity, terms, model.row_lower, model.row_upper, BINDING, RESOLUTION, multipliers, rows
    )
    return rows[:count]
