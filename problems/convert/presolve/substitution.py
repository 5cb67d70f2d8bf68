"""The step in which an equation eliminates a local variable, such as a residual that has a name.

The equation a t + r = h gives t = (h - r) / a, where r is the rest of its row. That is put into the
objective and into the variable's other rows. The equation itself is left to keep t within its bounds.

For example, with the equation t + r = 5, the cost 3 t, the row t - s <= 0 and the bound t >= -1, the
objective gains 15 - 3 r, and the rows become -r - s <= -5 and r <= 6.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from problems.convert.elimination import Requirements
from problems.convert.matrices import net_cost
from problems.convert.presolve.local import (
    Entries,
    Recombination,
    combined_rows,
    local_entries,
    rounded_sum,
    without_shared_rows,
)
from problems.model import Model


def substitute(model: Model, min_variables: int) -> Recombination | None:
    """Return the step, or None unless it eliminates at least `min_variables` variables."""
    if np.count_nonzero(model.row_lower == model.row_upper) < min_variables:
        return None
    row_count, variable_count = model.R.shape
    pivots, others = _pivots_and_other_entries(model)
    if len(pivots.row) < min_variables:
        return None

    # Each other row of a variable loses a multiple of its equation.
    pivot_of = np.zeros(variable_count, np.intp)
    pivot_of[pivots.variable] = np.arange(len(pivots.row))
    equation = pivots.row[pivot_of[others.variable]]
    factor = -others.value / pivots.value[pivot_of[others.variable]]
    added = sp.csr_array((factor, (others.row, equation)), shape=(row_count, row_count))
    row_map = sp.eye_array(row_count, format="csr") + added

    h = model.row_upper[pivots.row]
    row_lower = model.row_lower.copy()
    row_upper = model.row_upper.copy()
    for sides in (row_lower, row_upper):
        sides[others.row] = rounded_sum(sides[others.row], factor * model.row_upper[equation])
    # The equation becomes the range that h - a t has over the bounds of t.
    ends = [rounded_sum(h, -pivots.value * bounds[pivots.variable]) for bounds in (model.lower, model.upper)]
    row_lower[pivots.row] = np.minimum(*ends)
    row_upper[pivots.row] = np.maximum(*ends)

    cost_shares = np.zeros(row_count)  # the multiple of each equation that cancels its variable's cost
    cost_shares[pivots.row] = model.cost[pivots.variable] / pivots.value
    is_gone = np.zeros(variable_count, bool)
    is_gone[pivots.variable] = True
    after = replace(
        model,
        cost=np.where(is_gone, 0.0, net_cost(model.cost, cost_shares, model.R)),
        constant=model.constant + float(cost_shares[pivots.row] @ h),
        R=combined_rows(row_map, model.R, is_gone),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.where(is_gone, 0.0, model.lower),
        upper=np.where(is_gone, 0.0, model.upper),
    )
    return Recombination(
        before=model,
        model=after,
        row_map=row_map,
        fixed_multipliers=-cost_shares if model.maximise else cost_shares,
        direction=is_gone.astype(float),
        least_rise=np.where(is_gone, -np.inf, 0.0),
        requirements=Requirements(pivots.variable, pivots.row, h, pivots.value),
    )


def _pivots_and_other_entries(model: Model) -> tuple[Entries, Entries]:
    """Return an entry in an equation for each variable that is to go, and all their other entries.

    A variable with one entry and one bound stays, because the soft form deals with it. A free one goes
    first, since its equation then constrains nothing.
    """
    row_count, variable_count = model.R.shape
    entries = local_entries(model)
    is_equation = model.row_lower == model.row_upper
    has_equation = np.bincount(entries.variable[is_equation[entries.row]], minlength=variable_count) > 0
    has_one_entry = np.bincount(entries.variable, minlength=variable_count) == 1
    has_one_bound = np.isfinite(model.lower) != np.isfinite(model.upper)
    is_free = np.isinf(model.lower) & np.isinf(model.upper)
    entries = without_shared_rows(
        entries, has_equation & ~(has_one_entry & has_one_bound), is_free, row_count
    )

    in_equation = np.flatnonzero(is_equation[entries.row])
    _, first_of_variable = np.unique(entries.variable[in_equation], return_index=True)
    is_pivot = np.zeros(len(entries.row), bool)
    is_pivot[in_equation[first_of_variable]] = True
    return entries.only(is_pivot), entries.only(~is_pivot)
