"""What substitution and projection share: the choice of their variables, and the way back.

Among the variables that are not fixed and have at most six entries, one is *local* unless it is in a row
with more than four of them, as a row that sums them all is. Both steps replace the rows of some local
variables by combinations of those rows, in which the variable cancels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpbase.arrays import AnyMatrix, Array, Index, Mask
from problems.convert.elimination import Requirements
from problems.model import Model

# A local variable has at most this many entries, ...
FEW_ENTRIES = 6
# ... and a row at most this many local variables.
_MOST_IN_ROW = 4

# Nor is a variable local if an entry of it is below this share of its row's largest.
# The steps would divide by that entry.
_LEAST_ENTRY = 1e-8

# An entry or a side of a combination is only rounding if it is at most this share of its terms.
_ROUNDING = 1e-15


class Entries(NamedTuple):
    """Some entries of a model's matrix."""

    row: Index
    variable: Index
    value: Array

    def only(self, kept: Mask) -> "Entries":
        """Return the entries that `kept` marks."""
        return Entries(self.row[kept], self.variable[kept], self.value[kept])


def local_entries(model: Model) -> Entries:
    """Return all entries of the local variables. R must be in compressed rows."""
    R = model.R
    has_few = (np.bincount(R.indices, minlength=R.shape[1]) <= FEW_ENTRIES) & (model.lower < model.upper)
    places = np.flatnonzero(has_few[R.indices])
    entries = Entries(np.searchsorted(R.indptr, places, side="right") - 1, R.indices[places], R.data[places])

    is_crowded = np.bincount(entries.row, minlength=R.shape[0]) > _MOST_IN_ROW
    largest = np.zeros(R.shape[0])
    has_entries = np.diff(R.indptr) > 0
    largest[has_entries] = np.maximum.reduceat(np.abs(R.data), R.indptr[:-1][has_entries])
    is_slight = np.abs(entries.value) < _LEAST_ENTRY * largest[entries.row]
    has_few[entries.variable[is_crowded[entries.row] | is_slight]] = False
    return entries.only(has_few[entries.variable])


def without_shared_rows(entries: Entries, is_wanted: Mask, goes_first: Mask, row_count: int) -> Entries:
    """Return the entries of wanted variables, of which no two are in one row.

    Of two that are, the one that `goes_first` marks is taken, or else the earlier one. There is one such
    round, so a variable can lose to one that is not taken either.
    """
    entries = entries.only(is_wanted[entries.variable])
    variable_count = len(is_wanted)
    rank = np.where(goes_first[entries.variable], 0, variable_count) + entries.variable
    best_rank = np.full(row_count, 2 * variable_count)
    np.minimum.at(best_rank, entries.row, rank)
    is_taken = is_wanted.copy()
    is_taken[entries.variable[rank > best_rank[entries.row]]] = False
    return entries.only(is_taken[entries.variable])


def combined_rows(combination: AnyMatrix, R: AnyMatrix, cancelled: Mask) -> AnyMatrix:
    """Return `combination @ R`, without the `cancelled` variables and without entries that are rounding."""
    rows = combination @ R
    rows.data[cancelled[rows.indices]] = 0.0
    rows.eliminate_zeros()

    # A bound on all terms at once mostly spares the second product, which finds those of each entry.
    largest_terms = 2 * np.abs(combination.data).max(initial=0.0) * np.abs(R.data).max(initial=0.0)
    if np.abs(rows.data).min(initial=np.inf) > _ROUNDING * largest_terms:
        return rows
    rows = sp.csr_array(rows.multiply(abs(rows) > _ROUNDING * (abs(combination) @ abs(R))))
    rows.eliminate_zeros()
    return rows


def rounded_sum(first: Array, second: Array) -> Array:
    """Return the sum of two sides, with 0 where that is only rounding. A solver would take it for data."""
    total = first + second
    return np.where(np.abs(total) < _ROUNDING * np.abs(first), 0.0, total)


@dataclass(frozen=True)
class Recombination:
    """The `model` after a step that combines rows, and the way back to the one `before` it.

    Attributes
    ----------
    row_map : sparse array
        The rows after the step are `row_map` times those before it, less the treated variables' columns.
    fixed_multipliers : ndarray or float
        What each earlier row's multiplier gains because the row has taken a variable's cost over.
    direction : ndarray
        For each variable, 1 or -1 if the step sets its value, and otherwise 0.
    least_rise, requirements
        That value is `direction` times the largest of `least_rise` and what each of its `requirements` asks.
        A substituted variable has -inf and one requirement, so it solves its equation.
    """

    before: Model
    model: Model
    row_map: AnyMatrix
    fixed_multipliers: Array | float
    direction: Array
    least_rise: Array
    requirements: Requirements

    def point(self, v: Array, is_ray: bool) -> Array:
        """Return the earlier model's variables, or its ray."""
        at_zero = np.where(self.direction == 0, v, 0.0)
        rise = self.requirements.rise(self.before.R, at_zero, self.least_rise, is_ray)
        return at_zero + self.direction * rise

    def multipliers(self, of_new_rows: Array, of_a_proof: bool) -> Array:
        """Return the multipliers of the earlier rows. The objective has no part in a proof."""
        return np.asarray(of_new_rows @ self.row_map + (0.0 if of_a_proof else self.fixed_multipliers))
