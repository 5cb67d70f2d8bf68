"""The step in which a row with one entry becomes a bound on its variable.

On the way back, a variable's reduced cost belongs to its lower bound if it is positive, and to its upper
bound if it is negative. Where that bound came from a row, it becomes the row's multiplier.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lpbase.arrays import Array, Index
from problems.model import Model


class _Sources(NamedTuple):
    """The rows that give some variables their tightest bound on one side, and the entries of those rows."""

    variable: Index
    row: Index
    entry: Array


@dataclass(frozen=True)
class BoundRows:
    """The `model` after this step, and the way back to the one before it."""

    model: Model
    row_count: int  # before the step
    kept_rows: Index
    lower_sources: _Sources
    upper_sources: _Sources

    def point(self, v: Array, is_ray: bool) -> Array:
        """Return the variables, which this step leaves as they are."""
        return v

    def multipliers(self, of_kept_rows: Array, of_a_proof: bool) -> Array:
        """Return the multipliers of all rows. The objective has no part in a proof of infeasibility."""
        cost = 0.0 if of_a_proof else self.model.minimised_cost
        reduced_costs = cost - of_kept_rows @ self.model.R
        multipliers = np.zeros(self.row_count)
        multipliers[self.kept_rows] = of_kept_rows
        for sources, part in ((self.lower_sources, np.maximum), (self.upper_sources, np.minimum)):
            multipliers[sources.row] += part(reduced_costs[sources.variable], 0) / sources.entry
        return multipliers


def bounds_from_rows(model: Model) -> BoundRows | None:
    """Return the step, or None if no row can become a bound. R is in compressed rows with no stored 0."""
    R = model.R
    row = np.flatnonzero(np.diff(R.indptr) == 1)
    variable = R.indices[R.indptr[row]]
    entry = R.data[R.indptr[row]]
    implied_lower = np.where(entry > 0, model.row_lower[row], model.row_upper[row]) / entry
    implied_upper = np.where(entry > 0, model.row_upper[row], model.row_lower[row]) / entry
    lower = model.lower.copy()
    upper = model.upper.copy()
    np.maximum.at(lower, variable, implied_lower)
    np.minimum.at(upper, variable, implied_upper)

    # Rows that contradict each other stay, so that a solver can prove that. So do those that overflow.
    is_consistent = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    goes = is_consistent[variable]
    if not goes.any():
        return None
    kept_rows = np.delete(np.arange(R.shape[0]), row[goes])
    after = replace(
        model,
        R=R[kept_rows],
        row_lower=model.row_lower[kept_rows],
        row_upper=model.row_upper[kept_rows],
        lower=np.where(is_consistent, lower, model.lower),
        upper=np.where(is_consistent, upper, model.upper),
    )

    def sources(implied: Array, tightest: Array) -> _Sources:
        candidates = np.flatnonzero(goes & (implied == tightest[variable]) & np.isfinite(implied))
        source_of = np.full(R.shape[1], -1)
        source_of[variable[candidates]] = candidates  # where several tie, one of them remains
        chosen = source_of[source_of >= 0]
        return _Sources(variable[chosen], row[chosen], entry[chosen])

    return BoundRows(
        after, R.shape[0], kept_rows, sources(implied_lower, lower), sources(implied_upper, upper)
    )
