"""The two orientations for a dense matrix that is used where it lies, without a copy or a sparse map.

`harness.linprog` takes these forms where they apply, because on a large LP the general conversions cost more
than the solve, and on a tiny one more than all the rest. Both are for a minimisation whose rows are
inequalities R v <= r, followed by equations R v = r.

- As y, if no variable is fixed. A' is R, above the negated equations and a row for each finite bound.
- As x, if every variable has the lower bound 0. A is R, beside a column for each inequality's slack. An upper
  bound on a variable stays an upper bound on its x.

The problem refers to the caller's array, and so must not outlive the call.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array
from lpbase.blocks import SMALL_MATRIX, ColumnBlocks, joined, row_blocks
from lpbase.limits import MAX_ORDER
from problems.model import Model
from problems.origin import Origin, without_remains
from problems.problem import Problem


@dataclass(frozen=True)
class _FromY(Origin):
    """The way back when y is v. x begins with the multipliers of R, and then of the negated equations."""

    equation_count: int

    def point(self, solution: Array) -> Array:
        return solution

    def ray(self, direction: Array) -> Array:
        return direction

    def multipliers(self, solution: Array, of_a_proof: bool) -> Array:
        row_count = len(self.model.row_upper)
        multipliers = 0.0 - solution[:row_count]  # unlike a minus sign, this makes no -0.0
        of_lower_bounds = solution[row_count : row_count + self.equation_count]
        equations = slice(row_count - self.equation_count, None)
        multipliers[equations] += of_lower_bounds
        if of_a_proof:
            # Where an equation's two weights cancel they are equal, so their sum is twice either.
            multipliers[equations] = without_remains(multipliers[equations], 2 * of_lower_bounds)
        return multipliers


@dataclass(frozen=True)
class _FromX(Origin):
    """The way back when x is v and then the slacks, and y is the multipliers of the rows."""

    def point(self, solution: Array) -> Array:
        return solution[: len(self.model.cost)]

    def ray(self, direction: Array) -> Array:
        return self.point(direction)

    def multipliers(self, solution: Array, of_a_proof: bool) -> Array:
        return solution


def form_in_place(model: Model, as_y: bool) -> Problem | None:
    """Return the form with this orientation, or None if the model needs a general conversion."""
    if sp.issparse(model.R) or not 0 < min(model.R.shape) <= MAX_ORDER or model.maximise:
        return None
    if not (model.lower < model.upper).all():
        return None
    equation_count = int(np.count_nonzero(model.row_lower > -np.inf))
    last_rows = slice(len(model.row_upper) - equation_count, None)
    if not (model.row_lower[last_rows] == model.row_upper[last_rows]).all():
        return None

    if as_y:
        return _as_y(model, equation_count)
    if not model.lower.any() and model.row_upper.max() < np.inf:
        return _as_x(model, equation_count)
    return None


def _as_y(model: Model, equation_count: int) -> Problem:
    first_block, *other_blocks = row_blocks(model.R)
    first_equation = len(model.row_upper) - equation_count
    equations = model.R[np.arange(first_equation, len(model.row_upper))]
    has_upper = model.upper < np.inf
    has_lower = model.lower > -np.inf
    identity = np.eye(len(model.cost))

    added_rows = np.concatenate([*other_blocks, -equations, identity[has_upper], -identity[has_lower]])
    c = model.row_upper
    if len(added_rows):
        c = np.concatenate([c, -c[first_equation:], model.upper[has_upper], -model.lower[has_lower]])
    origin = _FromY(primal=False, model=model, sign=-1.0, equation_count=equation_count, **_unmapped(model))
    return Problem(
        _side_by_side(first_block.T, added_rows.T), -model.cost, c, origin=origin, notices=model.notices
    )


def _as_x(model: Model, equation_count: int) -> Problem:
    R = joined(model.R)
    slack_count = len(R) - equation_count
    A = _side_by_side(R, np.eye(len(R), slack_count, order="F"))
    c = np.concatenate([model.cost, np.zeros(slack_count)])
    upper = None
    if model.upper.min() < np.inf:
        upper = np.concatenate([model.upper, np.full(slack_count, np.inf)])
    origin = _FromX(primal=True, model=model, sign=1.0, **_unmapped(model))
    return Problem(A, model.row_upper, c, upper=upper, origin=origin, notices=model.notices)


def _unmapped(model: Model) -> dict[str, Any]:
    """Return the other fields of an origin that needs no shift and no matrices."""
    return {"constant": model.constant, "shift": np.zeros(len(model.cost)), "lift": None, "prices": None}


def _side_by_side(left: Array, right: Array) -> AnyMatrix:
    """Return the matrix with the columns of both."""
    if left.size > SMALL_MATRIX or right.size == 0:
        return ColumnBlocks(left, right)
    return np.concatenate([left.T, right.T]).T
