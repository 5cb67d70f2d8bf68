"""The constraints that matter at a point, and by how much the point violates them."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from harness.verification.matrices import row_terms, take_rows
from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.model import Model

# A constraint binds if its slack is within this share of its activity.
BINDING = 1e-3

# A number is not clearly seen beside another if it is below this share of it.
RESOLUTION = 1e-5


@dataclass(frozen=True)
class Constraints:
    """The examined constraints at a point: the rows that (V15) keeps, and then the bounds of every variable.

    The arrays from `activity` on have one entry for each of these, in that order.
    """

    model: Model
    point: Array  # v
    rows: Index  # the indices of the examined rows in the model
    R: AnyMatrix  # those rows of the model's matrix
    activity: Array  # a_i, which for a variable's bounds is its value
    lower: Array  # lo_i
    upper: Array  # hi_i
    terms: Array  # t_i of (V14), the size of the activity before any cancellation
    violation: Array  # e_i of (V2), negative if there is room to spare
    nearest_bound: Array  # b_i of (V2)

    @property
    def of_rows(self) -> slice:
        """The part of an array that belongs to the rows."""
        return slice(len(self.rows))

    @property
    def of_variables(self) -> slice:
        """The part of an array that belongs to the variables' bounds."""
        return slice(len(self.rows), None)

    def matrix(self) -> AnyMatrix:
        """Return the sparse matrix whose rows are the g_i: the examined rows, above an identity."""
        return sp.vstack([sp.csr_array(self.R), sp.eye_array(len(self.point))], format="csr")


def examine(model: Model, point: Array, has_multiplier: Mask | bool = False) -> Constraints:
    """Return the constraints at this point, less the rows that are clearly slack and have no multiplier."""
    row_activity = model.R @ point
    terms = row_terms(model.R, point)
    rows = np.flatnonzero(~_is_clearly_slack(model, row_activity, terms) | has_multiplier)

    activity = np.append(row_activity[rows], point)
    lower = np.append(model.row_lower[rows], model.lower)
    upper = np.append(model.row_upper[rows], model.upper)
    below = lower - activity
    above = activity - upper
    return Constraints(
        model=model,
        point=point,
        rows=rows,
        R=take_rows(model.R, rows),
        activity=activity,
        lower=lower,
        upper=upper,
        terms=np.append(terms[rows], np.abs(point)),
        violation=np.maximum(below, above),  # (V2)
        nearest_bound=np.where(below > above, lower, upper),
    )


def _is_clearly_slack(model: Model, activity: Array, terms: Array) -> Mask:
    """Return which rows are well inside both their bounds, (V15).

    A slack that is tiny beside the row's terms is not trusted. Here the second row seems to have a slack of
    1, but the search for conflicts needs it to show that the LP is infeasible:

        minimise     0
        rows         v1 - v2 >= 2, v1 - v2 <= 1
        bounds       v1 >= 1e20
        false claim  optimal, point [1e20, 1e20], multipliers [0, 0]
    """
    margin = BINDING * np.abs(activity) + RESOLUTION * terms
    return (activity - margin > model.row_lower) & (activity + margin < model.row_upper)
